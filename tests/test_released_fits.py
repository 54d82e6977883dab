"""Designs, draws, panels and fits that a release pickled still load, and show what they showed."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from simstudy import Design, Draw, Panel
from simstudy.analysis.biclustering import Biclustering
from tests.released_fits import FOLDER, as_plain, shown_by

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def load(version):
    return pickle.loads((FOLDER / f"{version}_fits.pickle").read_bytes())


@pytest.mark.parametrize(("version", "n_fits"), [("0.1.0", 4), ("0.2.0", 6)])
def test_a_pickle_shows_what_it_showed_in_its_release(version, n_fits):
    records = load(version).values()
    assert [type(thing) for thing, _ in records] == [Design, Draw, Panel] + [Biclustering] * n_fits
    for thing, expected in records:
        shown = shown_by(thing, version)
        if "summary" in expected:  # 0.2.0 stamped these sides, which are too small for a test
            expected["summary"] = [
                expected["summary"][0].replace(" (NOT supported by the data)", "")
            ]
        for key in expected:
            for part, expected_part in zip(as_plain(shown[key]), expected[key], strict=True):
                if isinstance(part, np.ndarray) and part.dtype == float:
                    np.testing.assert_allclose(part, expected_part, atol=1e-8, err_msg=key)
                else:
                    np.testing.assert_equal(part, expected_part, err_msg=key)


def test_a_fit_of_0_1_0_has_no_groups_and_is_pickled_again_under_todays_names():
    fit, _ = load("0.1.0")["paper, checked"]
    assert fit.agreement == {} and type(fit.panel) is Panel
    again = pickle.dumps(fit)
    assert b"simstudy.panel" not in again and pickle.loads(again).summary() == fit.summary()


def test_a_pickle_of_0_1_0_loads_in_a_process_that_has_imported_nothing():
    program = (
        "import pickle, sys; print(ascii(pickle.load(sys.stdin.buffer)['paper'][0].summary()))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", program],
        input=(FOLDER / "0.1.0_fits.pickle").read_bytes(),
        cwd=Path(__file__).parents[1],
    )
    [summary] = load("0.1.0")["paper"][1]["summary"]
    assert printed.decode().strip() == ascii(summary)

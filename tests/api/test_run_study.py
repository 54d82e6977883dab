"""Studies from Python."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError, ProjectedEstimation, run_study
from tests.studies import (
    TINY,
    computed,
    means,
    summary,
)

KEYS = {"scenario": {"name": "I", "T": 40}, "sizes": [[6, 6]], "reps": 2, "n_jobs": 1}


def test_python_and_the_command_line_share_a_store_and_their_files(cli):
    study = run_study(**KEYS, methods=["pe", "acce"])
    assert study.computed == 2 and not Path("tables").exists()
    assert computed(cli("compare", *TINY, "reps=2", "methods=pe,acce")) == 0
    stored = summary("tables/compare")
    pd.testing.assert_frame_equal(study.summary[stored.columns], stored, check_dtype=False)
    folder = study.write("other")
    for path in Path("tables/compare").iterdir():
        assert (folder / path.name).read_bytes() == path.read_bytes(), path
    by_hand = study.replications.groupby("method")["dist_R"].mean()
    assert by_hand.to_dict() == pytest.approx(means()["dist_R"].to_dict())


def test_partials_instances_and_named_methods(cli, no_workers):
    def cut(X, groups=2):
        return np.arange(X.shape[1]) % groups, None

    methods = {
        "three": partial(cut, groups=3),
        "two": cut,
        "own": ProjectedEstimation(center=False),
    }
    study = run_study(**KEYS, methods=methods | {"pe": "pe"}, labels={"two": "<b>$2$"})
    found = study.replications.groupby("method")[["m_hat", "groups", "dist_R"]].mean()
    assert found.loc[["three", "two"], ["m_hat", "groups"]].to_numpy().tolist() == [[3, 3], [2, 2]]
    assert found["dist_R"]["own"] == found["dist_R"]["pe"]
    assert "&lt;b&gt;" in study._repr_html_() and "<b>$2$" in repr(study)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"repps": 3}, "Did you mean 'reps'"),
        ({"methods": [lambda X: 1, lambda X: 2]}, "same name"),
        ({"methods": "pe", "method": {"pe": {"center": object()}}}, "must be a number, text"),
        ({"show": ["dist_r"]}, "Did you mean 'dist_R'"),
        ({"verb": "fit"}, "Unknown verb"),
    ],
)
def test_bad_keys_are_refused_before_any_work(cli, keys, message):
    with pytest.raises(InputError, match=message):
        run_study(**KEYS | keys)
    assert not Path("runs").exists()

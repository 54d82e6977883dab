"""The net for changes that cannot be observed: a stored replication is run again."""

from pathlib import Path

import pytest

from simstudy import read_runs
from tests.studies import (
    COMPARE,
    computed,
    means,
    write_method,
)

GROUPS = "self.column_labels_ = [j % {} for j in range(18)]"


@pytest.mark.parametrize("more", [("reps=4",), ("reps=2", "seed=1")])
def test_adding_to_a_plug_in_that_has_changed_unseen_mixes_nothing(cli, more):
    write_method("mine", GROUPS.format("int(open('K.txt').read())"))
    study = (*COMPARE, "methods=pe,mine")
    Path("K.txt").write_text("3")
    cli(*study, "reps=1")
    outcome = cli(*study, "reps=2")
    assert computed(outcome) == 1 and "no longer" not in outcome.err
    Path("K.txt").write_text("5")
    assert "The method mine no longer gives its stored results" in cli(*study, *more).err
    cli(*study, "reps=2")
    assert means()["n_hat", "mine"] == 5
    stored = read_runs().query("seed == 0 and rep < 2 and scorer == 'tables'")
    assert stored["method"].value_counts().to_dict() == {"mine": 4, "pe": 2}


def test_a_stored_success_that_now_fails_stops_the_top_up_and_loses_nothing(cli):
    write_method("mine", "open('needed')")
    Path("needed").touch()
    cli(*COMPARE, "methods=mine", "reps=2")
    Path("needed").unlink()
    assert "now fails" in cli(*COMPARE, "methods=mine", "reps=4", expect=2).err
    assert computed(cli(*COMPARE, "methods=mine", "reps=2")) == 0


def test_an_unseeded_generator_is_named_at_once(cli):
    body = "self.global_row_loadings_ = {}.normal(size=(18, 3))"
    write_method("wild", body.format("numpy.random.default_rng()"), "import numpy")
    write_method("tame", body.format("numpy.random"), "import numpy")
    err = cli(*COMPARE, "reps=2", "methods=wild,tame").err
    assert "wild is not reproducible" in err and "tame" not in err

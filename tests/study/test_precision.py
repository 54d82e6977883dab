"""A target for the standard error, in place of a number of replications."""

import pytest

from simstudy import read_runs
from tests.studies import COMPARE, computed, summary, tiny_study


def test_a_target_stops_at_the_first_batch_that_meets_it_whatever_is_stored(cli):
    words = (*COMPARE, "methods=pe")
    cli(*words, "reps=24")
    values = read_runs().query("scorer == 'pipeline'")["signal_error"]
    errors = {count: values.iloc[:count].sem() for count in range(4, 25, 4)}
    target = errors[16] * 1.001
    expected = min(count for count, error in errors.items() if error <= target)
    aim = ("target_metric=signal_error", "batch=4")
    for runs, work in (("runs", 0), ("fresh", expected)):
        assert computed(cli(*words, *aim, f"target_se={target}", f"runs_dir={runs}")) == work
        assert summary("tables/compare")["count"].max() == expected
    assert (
        "at 10 replications, target NOT met"
        in cli(*words, *aim, "target_se=1e-9", "max_reps=10").out
    )


@pytest.mark.parametrize(("target", "is_missed"), [(1e-9, True), (10, False)])
def test_python_is_told_of_a_missed_target(cli, said, target, is_missed):
    aim = {"target_metric": "signal_error", "target_se": target, "batch": 2, "max_reps": 3}
    study = tiny_study(methods="pe", **aim)
    assert ("at 3 replications, target NOT met" in said()) == is_missed
    assert len(study.replications) == (3 if is_missed else 2)


def test_an_infinite_value_never_meets_a_target(no_workers, said):
    def loss(model, draw):
        return float("inf")

    tiny_study(methods="pe", metrics=[loss], target_metric="loss", target_se=1, batch=2, max_reps=4)
    assert "standard error inf at 4 replications, target NOT met" in said()

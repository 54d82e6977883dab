"""A target for the standard error, in place of a number of replications."""

from simstudy import read_runs
from tests.studies import (
    COMPARE,
    computed,
    summary,
)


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

"""Adds replications in fixed batches until a metric's standard error is small enough."""

from collections.abc import Callable
from dataclasses import replace

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.study.plan import Experiment, Target
from simstudy.study.results import Results, load
from simstudy.study.store import Store


def largest_error(results: Results, metric: str) -> float:
    """The largest standard error among the methods and lags that give the metric."""
    if metric not in results.values:
        raise InputError(
            f"No method gave the metric {metric!r}, so it cannot be target_metric. "
            + suggest(metric, results.values.columns)
        )
    by_cell = results.values[metric].dropna().groupby(["method", "l0"])
    return float(by_cell.sem().fillna(float("inf")).max())


def settle(
    store: Store,
    experiments: list[Experiment],
    target: Target,
    complete: Callable[[list[Experiment]], None],
) -> list[Experiment]:
    """Each experiment with the reps at which it stops; `complete` computes what is missing.

    Only the first n replications are looked at when deciding at n, so the outcome does not
    depend on what was stored before.
    """

    def needs_more(experiment: Experiment) -> bool:
        results = load(store, experiment)
        if results.missing or results.values.empty or experiment.reps >= target.max_reps:
            return False
        return largest_error(results, target.metric) > target.standard_error

    settled = [replace(each, reps=0) for each in experiments]
    growing = list(range(len(settled)))
    while growing:
        for place in growing:
            reps = min(settled[place].reps + target.batch, target.max_reps)
            settled[place] = replace(settled[place], reps=reps)
        complete([settled[place] for place in growing])
        growing = [place for place in growing if needs_more(settled[place])]
    return settled

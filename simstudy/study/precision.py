"""Adds replications in fixed batches until a metric's standard error is small enough."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.study.plan import Experiment
from simstudy.study.store.folder import Store
from simstudy.study.store.results import Results, load


def largest_error(results: Results, metric: str) -> float:
    """The largest standard error among the methods and lags that give the metric."""
    if metric not in results.values:
        raise InputError(
            f"No method gave the metric {metric!r}, so it cannot be target_metric. "
            + suggest(metric, results.values.columns)
        )
    by_cell = results.values[metric].dropna().groupby(["method", "l0"])
    return float(by_cell.sem().fillna(float("inf")).max())


def grown_to_target(
    store: Store,
    experiments: list[Experiment],
    config: Any,
    complete: Callable[[list[Experiment]], None],
) -> list[Experiment]:
    """Each experiment with the reps at which it stops; `complete` computes what is missing.

    Only the first n replications are looked at when deciding at n, so the outcome does not
    depend on what was stored before.
    """

    metric, wanted = config.target_metric, config.target_se
    if metric is None or wanted is None:
        complete(experiments)
        return experiments

    def needs_more(experiment: Experiment) -> bool:
        results = load(store, experiment)
        if results.missing or results.values.empty or experiment.reps >= config.max_reps:
            return False
        return largest_error(results, metric) > wanted

    grown = [replace(each, reps=0) for each in experiments]
    growing = list(range(len(grown)))
    while growing:
        for place in growing:
            reps = min(grown[place].reps + config.batch, config.max_reps)
            grown[place] = replace(grown[place], reps=reps)
        complete([grown[place] for place in growing])
        growing = [place for place in growing if needs_more(grown[place])]
    return grown

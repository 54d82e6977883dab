"""Adds replications in fixed batches until a metric's standard error is small enough."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.study.plan import Experiment
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.pieces import TUNING
from simstudy.study.store.results import Results, load


class Target(NamedTuple):
    """The Monte-Carlo standard error that every method should reach."""

    error_of: Callable[[Results], float]  # gives the largest over the methods
    standard_error: float
    batch: int  # replications added at a time
    max_reps: int


def largest_error(results: Results, metric: str) -> float:
    """Return the largest standard error of a metric's mean, over the methods and tuning values.

    It is infinite where there is only one value, or an infinite one.
    """
    if metric not in results.values:
        raise InputError(
            f"No method gave the metric {metric!r}, so it cannot be target_metric. "
            + suggest(metric, results.values.columns)
        )
    values = results.values[metric].dropna()
    if not np.isfinite(values).all():
        return math.inf
    return float(values.groupby(["method", TUNING]).sem().fillna(math.inf).max())


def grown_to_target(
    lookup: Lookup,
    experiments: list[Experiment],
    target: Target,
    complete: Callable[[list[Experiment]], None],
) -> list[Experiment]:
    """Return each experiment with the replications at which it stops growing.

    `complete` computes what is missing. The decision at n replications looks only at the first n,
    so the outcome does not depend on what was stored before.
    """
    grown = _grow(lookup, experiments, target, complete)
    # A late batch may find that a plug-in has changed, and make stale the results on which another
    # experiment had already stopped.
    if any(load(lookup, experiment).stale for experiment in grown):
        grown = _grow(lookup, experiments, target, complete)
    return grown


def _grow(
    lookup: Lookup,
    experiments: list[Experiment],
    target: Target,
    complete: Callable[[list[Experiment]], None],
) -> list[Experiment]:
    """Add a batch to each experiment that misses the target, until none can or need grow."""

    def needs_more(experiment: Experiment) -> bool:
        results = load(lookup, experiment)
        if results.missing or results.values.empty or experiment.reps >= target.max_reps:
            return False
        return target.error_of(results) > target.standard_error

    grown = [replace(experiment, reps=0) for experiment in experiments]
    growing = list(range(len(grown)))
    while growing:
        for index in growing:
            reps = min(grown[index].reps + target.batch, target.max_reps)
            grown[index] = replace(grown[index], reps=reps)
        complete([grown[index] for index in growing])
        growing = [index for index in growing if needs_more(grown[index])]
    return grown

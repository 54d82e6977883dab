"""Turns an experiment's stored estimates into metrics such as theta_bias.

An *estimand* is a number in a draw's truth that some method estimates. A *measure* is a figure of
all the replications together, such as the bias. performance.py has the measures' formulas.
"""

import math
from itertools import product
from typing import NamedTuple

import pandas as pd

from simstudy.errors import InputError
from simstudy.report.study.performance import Performance, performance_of
from simstudy.study.plan import Goal
from simstudy.study.store.results import Results

USUAL_LEVEL = 0.95
NOMINAL = "nominal"  # the goal of a coverage, whose value is the study's `level`
_SUFFIXES = {"estimate": "", "true": "_true", "se": "_se", "low": "_low", "high": "_high"}


class Measure(NamedTuple):
    """How a performance measure is shown."""

    words: str  # its name in a table, which "of" and the estimand follow
    goal: Goal
    span: tuple[float, float] = (-math.inf, math.inf)  # of its possible values
    is_rate: bool = False  # whether it is a share of the replications
    is_headline: bool = False  # whether a sweep's tables and the pictures show it by default


MEASURES = {
    "bias": Measure("bias", 0.0, is_headline=True),
    "empse": Measure("empirical SE", "min", (0, math.inf), is_headline=True),
    "mse": Measure("MSE", "min", (0, math.inf)),
    "rmse": Measure("RMSE", "min", (0, math.inf), is_headline=True),
    "relprec": Measure("% gain in precision", "max", (-100, math.inf)),
    "modelse": Measure("model SE", None, (0, math.inf)),
    "relerror": Measure("% error in model SE", 0.0, (-100, math.inf)),
    "cover": Measure("coverage", NOMINAL, (0, 1), is_rate=True, is_headline=True),
    "becover": Measure("bias-eliminated coverage", NOMINAL, (0, 1), is_rate=True),
    # Where the truth is 0 this is the size of a test, and so more is not always better.
    "power": Measure("power of the test", None, (0, 1), is_rate=True),
}
Measures = dict[str, dict[str, Performance]]  # by method, and then by metric
Estimates = dict[str, pd.DataFrame]  # one method's, by estimand; see performance.py for the columns


def stored_columns(results: Results) -> list[str]:
    """Return the columns of `results.values` that hold estimates, such as theta and theta_se."""
    names = []
    for estimand in results.estimands:
        names += [estimand + suffix for suffix in _SUFFIXES.values()]
    return [name for name in names if name in results.values]


def estimates_of(results: Results, method: str, l0: int) -> Estimates:
    """Return one method's estimates at one lag, indexed by replication."""
    if not results.estimands:
        return {}
    index = results.values.index
    is_wanted = (index.get_level_values("method") == method) & (index.get_level_values("l0") == l0)
    values = results.values[is_wanted].droplevel(["method", "l0"])
    estimates = {}
    for estimand in results.estimands:
        columns = {estimand + suffix: name for name, suffix in _SUFFIXES.items()}
        stored = values.reindex(columns=list(columns)).astype(float)
        estimates[estimand] = stored.rename(columns=columns)
    return estimates


def measures_by_method(
    results: Results, l0: int, level: float = USUAL_LEVEL, reference: str | None = None
) -> Measures:
    """Return each method's measures at one lag, under names such as theta_bias.

    A measure that no method has is left out. By default the reference is the first method.
    """
    methods = [method.name for method in results.experiment.methods]
    estimates = {method: estimates_of(results, method, l0) for method in methods}
    of_reference = estimates[reference or methods[0]]
    by_method: Measures = {method: {} for method in methods}
    for estimand, measure in product(results.estimands, MEASURES):
        performances = {}
        for method in methods:
            performances[method] = performance_of(
                measure, estimates[method][estimand], of_reference[estimand], level
            )
        if any(performance.figures.count for performance in performances.values()):
            metric = _unclaimed_name(estimand, measure, results)
            for method in methods:
                by_method[method][metric] = performances[method]
    return by_method


def _unclaimed_name(estimand: str, measure: str, results: Results) -> str:
    """Return a measure's name as a metric, which none of the user's own metrics may have."""
    metric = f"{estimand}_{measure}"
    if metric in results.goals:
        raise InputError(
            f"Your metric {metric} has the name of a measure that simstudy computes for the "
            f"estimand {estimand}. Rename your metric, or leave it out."
        )
    return metric


def largest_mcse(
    results: Results, metric: str, level: float, reference: str | None
) -> float | None:
    """Return a measure's largest Monte-Carlo standard error, over the methods and lags.

    It is infinite if a method has the measure without a standard error, and None if `metric` is
    not a measure that some method has.
    """
    errors = []
    for l0 in results.experiment.tunings:
        for measures in measures_by_method(results, l0, level, reference).values():
            if metric in measures and measures[metric].figures.count:
                mcse = measures[metric].figures.mcse
                errors.append(math.inf if math.isnan(mcse) else mcse)
    return max(errors, default=None)

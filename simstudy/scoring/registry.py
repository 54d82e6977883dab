"""Says how a built-in metric is declared, and scores a group of them. metrics.py has them all."""

import math
from collections.abc import Callable
from typing import NamedTuple

from simstudy.scoring.estimates import score_estimates
from simstudy.scoring.outputs import warn_of_misspelt_outputs
from simstudy.scoring.rescored import RESCORED_NAMES, rescored_accuracies
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Scorer, Scores
from simstudy.study.store.pieces import COLUMNS

Measure = Callable[[Trial], float | None]
# Two scorers hold several metrics each. Neither can take another, since its stored results would
# lack it. So a new metric is a scorer of its own, and only that is computed.
TABLES = "tables"  # the metrics of the paper's tables and any estimates, which every study has
PIPELINE = "pipeline"  # those that only a comparison adds
RESCORED = "rescored"  # no metric, but what the audit lacks in an earlier release's TABLES


class Metric(NamedTuple):
    """A built-in metric."""

    measure: Measure
    plain: str  # its name in a table
    tex: str  # the same in LaTeX
    goal: str | None  # "min", "max", or None where neither is better
    scorer: str  # metrics that share this are computed and stored together
    compared: bool  # whether `compare` gives it a line
    revision: int  # raised by a release that changes its figures
    span: tuple[float, float]  # of its possible values
    is_rate: bool  # whether each value is 0 or 1


METRICS: dict[str, Metric] = {}


def metric(
    plain: str,
    goal: str | None,
    tex: str | None = None,
    *,
    scorer: str | None = None,
    compared: bool = True,
    revision: int = 1,
    span: tuple[float, float] = (-math.inf, math.inf),
    is_rate: bool = False,
) -> Callable[[Measure], Measure]:
    """Return a decorator that declares a function of a `Trial` as the metric of its name.

    The function returns None where the method or the draw lacks what it needs.
    """

    def declare(measure: Measure) -> Measure:
        METRICS[measure.__name__] = Metric(
            measure=measure,
            plain=plain,
            tex=tex or plain.replace("_", r"\_"),
            goal=goal,
            scorer=scorer or measure.__name__,
            compared=compared,
            revision=revision,
            span=(0, 1) if is_rate else span,
            is_rate=is_rate,
        )
        return measure

    return declare


def metrics_of(scorer_name: str) -> dict[str, Metric]:
    """Return the metrics that a built-in scorer computes."""
    return {name: metric for name, metric in METRICS.items() if metric.scorer == scorer_name}


def taken_names() -> set[str]:
    """Return the names that a study's stored rows and DataFrames use for something else."""
    return {*METRICS, *RESCORED_NAMES.values(), *COLUMNS, "piece", "scenario", "seed"}


def score_built_in(scorer: Scorer, trial: Trial) -> Scores:
    """Return the values of a built-in scorer's metrics, without those that do not apply."""
    scores = {}
    if scorer.name == TABLES:
        warn_of_misspelt_outputs(trial.informed_fit, trial.fitter.parameters)
        scores = score_estimates(trial.informed_fit, trial.draw, taken_names())
    for name, declared in metrics_of(scorer.name).items():
        value = declared.measure(trial)
        if value is not None:
            scores[name] = float(value)
    if scorer.name in (TABLES, RESCORED):
        scores |= rescored_accuracies(trial, scores)
    return scores

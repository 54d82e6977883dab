"""How a metric is declared, and how a group of them is scored."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.scoring.trial import Trial

Scores = dict[str, float]
Measure = Callable[[Trial], float | None]


class Metric(NamedTuple):
    measure: Measure
    plain: str
    tex: str
    goal: str | None  # "min", "max", or None where neither is better
    scorer: str  # metrics that share this are computed and stored together
    compared: bool  # whether `compare` gives it a line
    revision: int  # raised by a release that changes its figures


METRICS: dict[str, Metric] = {}


def metric(
    plain: str,
    goal: str | None,
    tex: str | None = None,
    *,
    scorer: str | None = None,
    compared: bool = True,
    revision: int = 1,
) -> Callable[[Measure], Measure]:
    """Declares a function of a Trial, under its own name. It returns None for a blank."""

    def declare(measure: Measure) -> Measure:
        name, latex = measure.__name__, tex or plain.replace("_", r"\_")
        METRICS[name] = Metric(measure, plain, latex, goal, scorer or name, compared, revision)
        return measure

    return declare


def metrics_of(scorer: str) -> dict[str, Metric]:
    return {name: each for name, each in METRICS.items() if each.scorer == scorer}


def score(scorer: str, trial: Trial) -> Scores:
    if scorer == "tables":  # which every study has
        trial.check_scorable()
    values = {name: each.measure(trial) for name, each in metrics_of(scorer).items()}
    return {name: float(value) for name, value in values.items() if value is not None}


def score_plug_in(function: Callable[..., Any], trial: Trial) -> Scores:
    """A user's metric(model, draw), on the fit that was told the factor numbers."""
    model = trial.informed_fit
    try:
        value = function(model, trial.draw)
    except AttributeError as error:
        if error.obj is not model:
            raise
        return {}
    values = value if isinstance(value, Mapping) else {function.__name__: value}
    try:
        return {str(name): float(each) for name, each in values.items() if each is not None}
    except (TypeError, ValueError):
        raise InputError(
            f"The metric {function.__name__} must return a number, a dict of numbers or None; "
            f"got {type(value).__name__}."
        ) from None

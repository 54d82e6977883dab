"""How a metric is declared, and how a group of them is scored."""

import math
import warnings
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.scoring.trial import OUTPUTS, Trial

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
    """Declares a function of a Trial, under its own name. It returns None for a blank."""

    def declare(measure: Measure) -> Measure:
        name, latex = measure.__name__, tex or plain.replace("_", r"\_")
        traits = compared, revision, span, is_rate
        METRICS[name] = Metric(measure, plain, latex, goal, scorer or name, *traits)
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
    model, name = trial.informed_fit, function.__name__
    try:
        value = function(model, trial.draw)
    except AttributeError as error:
        if error.obj is not model or not error.name:
            raise
        if error.name not in OUTPUTS:  # which a method may well lack
            near = get_close_matches(error.name, [*dir(model), *OUTPUTS], 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            warnings.warn(f"Left blank: the model has no {error.name!r}.{hint}", stacklevel=1)
        return {}
    values = value if isinstance(value, Mapping) else {name: value}
    try:
        scores = {str(key): float(each) for key, each in values.items() if each is not None}
    except (TypeError, ValueError):
        raise InputError(
            f"The metric {name} must return a number, a dict of numbers or None; "
            f"got {type(value).__name__}."
        ) from None
    if lost := [key for key, each in scores.items() if not math.isfinite(each)]:
        warnings.warn(f"Left out, being NaN or infinite: {', '.join(lost)}.", stacklevel=1)
    return {key: each for key, each in scores.items() if key not in lost}

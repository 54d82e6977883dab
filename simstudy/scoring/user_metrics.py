"""Applies a metric of the user's own, `metric(model, draw)`, and checks what it returns."""

import math
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.scoring.outputs import OUTPUTS
from simstudy.scoring.registry import METRICS
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Scorer, Scores
from simstudy.study.store.pieces import COLUMNS

# The other columns of stored rows and of a study's DataFrames.
_TAKEN_NAMES = {*COLUMNS, "piece", "T", "m", "n", "p1", "q1", "seed"}


def score_users_metric(scorer: Scorer, trial: Trial) -> Scores:
    """Return the values of a user's metric on the fit that was given the factor numbers."""
    model, function = trial.informed_fit, scorer.code.load()
    try:
        with trial.attempt.measuring(scorer.code):
            returned = function(model, trial.draw)
    except AttributeError as error:
        if error.obj is not model or not error.name:
            raise
        if error.name not in OUTPUTS:  # which a method may well lack
            near = get_close_matches(error.name, [*dir(model), *OUTPUTS], n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            warnings.warn(f"Left blank: the model has no {error.name!r}.{hint}", stacklevel=1)
        return {}

    values = returned if isinstance(returned, Mapping) else {scorer.metric: returned}
    scores = {}
    for name, value in values.items():
        if name in _TAKEN_NAMES or name in METRICS:
            raise InputError(f"The metric name {name!r} is taken by simstudy. Choose another.")
        if value is not None:
            scores[str(name)] = _as_number(value, scorer)
    # An infinite loss is a value, and leaving it out would flatter the method. NaN is none.
    undefined = [name for name, score in scores.items() if math.isnan(score)]
    if undefined:
        warnings.warn(f"Left out, being NaN: {', '.join(undefined)}.", stacklevel=1)
    return {name: score for name, score in scores.items() if name not in undefined}


def _as_number(value: Any, scorer: Scorer) -> float:
    """Return a real number, also from an array that holds just one, as R gives it."""
    try:
        if np.ma.is_masked(value):
            return math.nan
        return float(np.real_if_close(value).item() if np.size(value) == 1 else value)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"The metric {scorer.metric} must return a number, a dict of numbers or None; "
            f"got {type(value).__name__}."
        ) from None

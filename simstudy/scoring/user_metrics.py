"""Applies a metric of the user's own, `metric(model, draw)`, and checks what it returns.

By naming further arguments, it may ask for the scenario's parameters and for the blind fit.
"""

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from copy import copy, deepcopy
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.scoring.estimates import columns_of, true_values
from simstudy.scoring.fitting import parameters_asked_for
from simstudy.scoring.for_r import draw_for_r, model_for_r
from simstudy.scoring.outputs import OUTPUTS
from simstudy.scoring.real_data import REAL_DATA_ONLY, PanelTrial
from simstudy.scoring.registry import taken_names
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Scorer, Scores
from simstudy.study.plugins.r_functions import RMetric

BLIND_MODEL = "blind_model"  # the argument that asks for the fit that was told no factor numbers
_DIMENSIONS = ("T", "m", "n", "p1", "q1")  # which are columns of a study's DataFrames


def further_arguments(metric: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Return a metric's named arguments after the model and the draw."""
    signature = inspect.signature(metric)
    first_two = signature.bind_partial("model", "draw").arguments
    further = {}
    for name, argument in signature.parameters.items():
        is_named = argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        if is_named and name not in first_two:
            further[name] = argument
    return further


def score_users_metric(scorer: Scorer, trial: Trial) -> Scores:
    """Return the values of a user's metric on the fit that was given the factor numbers."""
    function = scorer.code.load()
    model = blind_model = trial.informed_fit
    arguments = further_arguments(function)
    if BLIND_MODEL in arguments:
        if not trial.can_fit_blind:
            return {}
        blind_model = trial.blind_fit
    of_estimands = [column for name in true_values(trial.draw) for column in columns_of(name)]
    try:
        with trial.attempt.measuring(scorer.code):
            returned = _call(function, arguments, model, blind_model, trial)
    except AttributeError as error:
        if not (error.name and (error.obj is model or error.obj is blind_model)):
            raise
        may_well_lack = [*OUTPUTS, *(f"{name}_" for name in of_estimands)]
        if error.name not in may_well_lack:
            near = get_close_matches(error.name, [*dir(model), *OUTPUTS], n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            message = f"The metric has no value, since the fitted model has no {error.name!r}."
            warnings.warn(message + hint, stacklevel=1)
        return {}

    values = returned if isinstance(returned, Mapping) else {scorer.metric: returned}
    on_real_data = REAL_DATA_ONLY if isinstance(trial, PanelTrial) else ()
    scores = {}
    for name, value in values.items():
        if name in (*on_real_data, *taken_names(), *_DIMENSIONS, *of_estimands):
            raise InputError(f"The metric name {name!r} is taken by simstudy. Choose another.")
        if value is not None:
            scores[str(name)] = _as_number(value, scorer)
    # An infinite loss is a value, and leaving it out would flatter the method. NaN is none.
    undefined = [name for name, score in scores.items() if math.isnan(score)]
    if undefined:
        message = f"The value of {', '.join(undefined)} is NaN, so it is left out of the mean."
        warnings.warn(message, stacklevel=1)
    return {name: score for name, score in scores.items() if name not in undefined}


def _call(
    metric: Callable[..., Any],
    arguments: Mapping[str, inspect.Parameter],
    model: Any,
    blind_model: Any,
    trial: Trial,
) -> Any:
    """Call a metric with the model, the draw, and whatever else its arguments ask for."""
    draw: Any = trial.draw
    if isinstance(metric, RMetric):
        model, blind_model, draw = model_for_r(model), model_for_r(blind_model), draw_for_r(draw)
    else:  # a dict or a DataFrame cannot be made read-only, as an array is
        X = draw.X if isinstance(draw.X, np.ndarray) else deepcopy(draw.X)
        draw = replace(draw, X=X, truth=copy(draw.truth))
    told = parameters_asked_for(arguments, trial.attempt.load_parameters)
    if BLIND_MODEL in arguments:
        told[BLIND_MODEL] = blind_model
    return metric(model, draw, **told)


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

"""Reads a method's estimates of the numbers in a draw's `truth`, which are called estimands.

The estimates themselves are stored, and not a measure of them. So bias, coverage and any measure
that is added later come from the store, and nothing is fitted again.
"""

import math
import warnings
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.study.plan import Scores, UnfitDraw
from simstudy.study.store.pieces import TRUE_VALUE

# What a method may give beside an estimate, each with the endings that people write in its place.
_FURTHER_OUTPUTS = {
    "_se": ("_SE", ".se", "_sd", "_std", "_stderr", "_std_error", "_var"),
    "_low": (".low", "_lo", "_lower", ".lower", "_lb", "_lwr", "_ci", "_interval"),
    "_high": (".high", "_hi", "_upper", ".upper", "_up", "_ub", "_upr"),
}


def true_values(draw: Draw) -> dict[str, float]:
    """Return the single numbers in a draw's truth. Its arrays and texts are no estimands."""
    values = {}
    for name, value in (draw.truth or {}).items():
        number = _single_number(value)
        if number is not None:
            values[name] = number
    return values


def columns_of(estimand: str) -> list[str]:
    """Return the names under which an estimand's figures are stored."""
    return [estimand + ending for ending in ("", TRUE_VALUE, *_FURTHER_OUTPUTS)]


def score_estimates(model: Any, draw: Draw, taken_names: Collection[str]) -> Scores:
    """Return each estimand's true value, and what the model gives for it.

    The true value is stored even without an estimate, to tell the user what nobody estimates.
    """
    truth = true_values(draw)
    _check_names(truth, taken_names)
    scores = {name + TRUE_VALUE: value for name, value in truth.items()}
    for name, true_value in truth.items():
        outputs = _outputs_for(name, model)
        if outputs and not math.isfinite(true_value):
            raise InputError(
                f"The generator's true value of {name} is {true_value}, so an estimate of it "
                "cannot be scored. Make it a finite number."
            )
        scores |= outputs
    return scores


def _check_names(estimands: Collection[str], taken_names: Collection[str]) -> None:
    """Refuse an estimand whose figures could not be told from some others."""
    owners = dict.fromkeys(taken_names, "simstudy")
    for estimand in sorted(estimands):
        if f"{estimand}_" in estimands:
            raise UnfitDraw(
                f"The truth has both {estimand} and {estimand}_, and a method's output counts as "
                "the same with or without a last underscore. Rename one of them."
            )
        for column in columns_of(estimand):
            if column in owners:
                raise UnfitDraw(
                    f"The name {column!r} is taken by {owners[column]}. Rename {estimand} in the "
                    "generator's truth, and in the methods."
                )
            owners[column] = f"the estimand {estimand}"


def _outputs_for(name: str, model: Any) -> Scores:
    """Return a model's estimate of one estimand, with any standard error and interval."""
    estimate = _output(model, name)
    se, low, high = (_output(model, name + ending) for ending in _FURTHER_OUTPUTS)
    if estimate is None:
        if (se, low, high) != (None, None, None):
            raise InputError(
                f"The method gives a standard error or an interval for {name}, but no estimate. "
                f"Have it return {name} too."
            )
        return {}
    if not math.isfinite(estimate):
        raise InputError(f"The estimate {name} must be a finite number; got {estimate}.")
    _warn_of_misspelt_endings(name, model)
    return {name: estimate} | _standard_error(name, se) | _interval(name, low, high)


def _standard_error(name: str, se: float | None) -> Scores:
    if se is None:
        return {}
    if math.isnan(se):
        message = f"{name}_se is NaN, so it is left out. The estimate is kept."
        warnings.warn(message, stacklevel=1)
        return {}
    if not 0 <= se < math.inf:
        raise InputError(
            f"{name}_se is a standard error, and cannot be negative or infinite; got {se:g}."
        )
    return {f"{name}_se": se}


def _interval(name: str, low: float | None, high: float | None) -> Scores:
    if low is None and high is None:
        return {}
    if low is None or high is None:
        raise InputError(
            f"An interval needs both {name}_low and {name}_high. For a one-sided one, make the "
            "other end infinite."
        )
    if math.isnan(low) or math.isnan(high):
        message = f"An end of {name}'s interval is NaN, so it is left out. The estimate is kept."
        warnings.warn(message, stacklevel=1)
        return {}
    if low > high:
        raise InputError(f"{name}_low must not exceed {name}_high; got {low:g} and {high:g}.")
    return {f"{name}_low": low, f"{name}_high": high}


def _output(model: Any, name: str) -> float | None:
    """Return the number that a model holds as `name_`, or None if it has none."""
    given = getattr(model, f"{name.removesuffix('_')}_", None)
    if given is None:
        return None
    number = _single_number(given)
    if number is None:
        shown = " ".join(repr(given).split())
        raise InputError(f"The method's {name} must be one real number; got {shown:.60}.")
    return number


def _single_number(value: Any) -> float | None:
    """Return a real number, also from an array that holds just one, and else None."""
    if isinstance(value, Real):
        return float(value)
    if not hasattr(value, "dtype") or np.size(value) != 1:
        return None
    if np.ma.is_masked(value):
        return math.nan
    array = np.real_if_close(value)
    return float(array.item()) if array.dtype.kind in "biuf" else None


def _warn_of_misspelt_endings(name: str, model: Any) -> None:
    for ending, misspellings in _FURTHER_OUTPUTS.items():
        for misspelt in misspellings:
            if hasattr(model, f"{name}{misspelt}_") and _output(model, name + ending) is None:
                warnings.warn(
                    f"{name}{misspelt} is not scored. A standard error is {name}_se, and an "
                    f"interval is {name}_low and {name}_high.",
                    stacklevel=1,
                )

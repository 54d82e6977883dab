"""Reads the outputs of a fitted model, and checks each before a metric trusts it."""

import warnings
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.dgp.draw_checks import is_series
from simstudy.dgp.model import Draw
from simstudy.errors import InputError

# What the built-in metrics look for. A method sets those that it can.
OUTPUTS = (
    "row_labels_",
    "row_loadings_",
    "global_row_loadings_",
    "local_row_loadings_",
    "column_labels_",
    "column_loadings_",
    "global_column_loadings_",
    "local_column_loadings_",
    "n_global_",
    "n_local_",
    "n_factors_",
    "reconstruct",
)
# How alike a name must be to an output to count as its misspelling. col_labels_ is this near to
# column_labels_, and block_row_loadings_ is this near to none.
_MISSPELT = 0.85


class Side(NamedTuple):
    """The rows or the columns."""

    name: str
    axis: int  # of X


ROW, COLUMN = Side("row", 1), Side("column", 2)


def size_of(side: Side, draw: Draw) -> int | None:
    """Return the number of rows or columns. Unless X is a series, only the truth can tell."""
    if is_series(draw.X):
        return draw.X.shape[side.axis]
    for name in ("{}_labels", "global_{}_loadings", "local_{}_loadings"):
        truth = getattr(draw, name.format(side.name))
        if truth is not None:
            return len(truth)
    return None


def labels_of(model: Any, side: Side, draw: Draw) -> np.ndarray | None:
    """Return a model's `row_labels_` or `column_labels_`, or None if it has none."""
    name = f"{side.name}_labels_"
    given, size = getattr(model, name, None), size_of(side, draw)
    if given is None or size is None:
        return None
    labels = np.asarray(given)
    if labels.shape != (size,):
        raise InputError(f"{name} must have shape ({size},); got {labels.shape}.")
    if np.ma.is_masked(given) or pd.isna(labels).any():
        raise InputError(f"{name} holds NaN or missing values. Give every {side.name} a label.")
    return real_and_finite(name, labels) if labels.dtype.kind in "fc" else labels


def loadings_of(model: Any, name: str, side: Side, draw: Draw) -> np.ndarray | None:
    """Return a model's loadings of this name, or None if it has none."""
    given, size = getattr(model, name, None), size_of(side, draw)
    if given is None or size is None:
        return None
    loadings = np.asarray(given)
    if loadings.ndim != 2 or len(loadings) != size:
        raise InputError(
            f"{name} must have shape ({size}, number of factors); got {loadings.shape}."
        )
    return real_and_finite(name, given)


def numbers_of(model: Any, name: str) -> tuple[float, float] | None:
    """Return a model's (row, column) numbers of factors of this name, or None if it has none."""
    given = getattr(model, name, None)
    if given is None:
        return None
    if np.shape(given) != (2,):
        raise InputError(f"{name} must be a (row, column) pair such as (3, 2); got {given!r}.")
    for_rows, for_columns = real_and_finite(name, given)
    return for_rows, for_columns


def real_and_finite(name: str, given: Any) -> np.ndarray:
    """Return an output as an array of floats, or say what is wrong with it."""
    array = np.asarray(given)
    if np.iscomplexobj(array):
        if array.imag.any():
            raise InputError(
                f"{name} holds complex numbers, as the eigenvectors of a matrix that is not "
                "symmetric do. Return real ones."
            )
        array = array.real
    array = array.astype(float, copy=False)
    if np.ma.is_masked(given) or not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return array


def warn_of_misspelt_outputs(model: Any, arguments: Collection[str]) -> None:
    """Warn of each attribute that is nearly the name of an output which the model lacks."""
    lacking = [name for name in OUTPUTS if _lacks(model, name)]
    if type(model).__module__.startswith("simstudy.estimators."):
        return
    hints = []
    for name in dir(model):
        if not name.startswith("_") and name not in OUTPUTS and name not in arguments:
            for meant in get_close_matches(name, lacking, n=1, cutoff=_MISSPELT):
                hints.append(f"{name} is not scored. Did you mean {meant}?")
    if hints:
        warnings.warn(" ".join(hints), stacklevel=1)


def _lacks(model: Any, name: str) -> bool:
    """Return whether a model lacks an attribute, and warn if a fault in a property hides it."""
    try:
        getattr(model, name)
    except AttributeError as error:
        is_about_another_name = error.name not in (name, None) and not error.name.endswith("_")
        if is_about_another_name:
            warnings.warn(f"{name} is left blank, as reading it failed: {error}", stacklevel=1)
        return True
    return False

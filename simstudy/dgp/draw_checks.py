"""Checks the draw that a generator returns, and lists the numbers that it holds."""

from collections.abc import Iterator, Mapping
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.study.draws import as_numbers

# The axis of a T×p×q series that each array of labels or loadings runs along.
_LABELS = {"row_labels": 1, "column_labels": 2}
_LOADINGS = {
    "global_row_loadings": 1,
    "global_column_loadings": 2,
    "local_row_loadings": 1,
    "local_column_loadings": 2,
}
_ARRAYS_OF_TRUTH = (*_LABELS, *_LOADINGS, "signal")


def check_is_draw(returned: Any) -> None:
    """Refuse anything that is not a `Draw`."""
    if not isinstance(returned, Draw):
        raise InputError(
            f"The generator must return a simstudy.Draw; got {type(returned).__name__}. End it "
            'with such as: return simstudy.Draw(X=sample, truth={"theta": 1.0})'
        )


def checked_draw(draw: Draw, X: Any) -> Draw:
    """Return a draw of the data X, with read-only arrays, so that no metric can change them."""
    parts = {"X": X, "truth": _checked_truth(draw.truth)}
    for name in _ARRAYS_OF_TRUTH:
        if getattr(draw, name) is not None:
            parts[name] = _checked_array(name, np.asarray(getattr(draw, name)), X)
    return Draw(**{name: _read_only(part) for name, part in parts.items()})


def is_series(X: Any) -> bool:
    """Return whether data are an array with three axes, as a T×p×q series is."""
    return isinstance(X, np.ndarray) and X.ndim == 3


def in_words(X: Any) -> str:
    """Return the form of some data for a message, such as "an array of shape (50,)"."""
    if isinstance(X, pd.DataFrame):
        return f"a DataFrame with the columns {first_few(X.columns)}"
    if isinstance(X, Mapping):
        return f"a dict with the keys {first_few(X)}"
    if isinstance(X, np.ndarray):
        return f"an array of shape {X.shape}"
    return f"a {type(X).__name__}"


def arrays_in(draw: Draw) -> list[np.ndarray]:
    """Return the values of a draw's data as one array, and then the arrays of its truth."""
    data = np.concatenate([[], *(as_numbers(array) for array in _arrays_within(draw.X))])
    truth = [getattr(draw, name) for name in _ARRAYS_OF_TRUTH]
    return [data, *_arrays_within([*truth, draw.truth])]


def holds_values(X: Any) -> bool:
    """Return whether data hold any number or text."""
    return any(array.size for array in _arrays_within(X))


def _arrays_within(value: Any) -> Iterator[np.ndarray]:
    """Yield all arrays, columns, numbers and texts in a value. Other objects are passed over."""
    if isinstance(value, pd.DataFrame):
        for _, column in value.items():
            yield column.to_numpy()
    elif isinstance(value, Mapping):
        for name in sorted(value, key=str):
            yield from _arrays_within(value[name])
    elif isinstance(value, list | tuple):
        for member in value:
            yield from _arrays_within(member)
    elif hasattr(value, "tocoo"):  # a sparse matrix
        yield value.tocoo().data
    elif isinstance(value, Number | str) or hasattr(value, "dtype"):
        yield np.asarray(value)


def _read_only(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    view = value.view()
    view.flags.writeable = False
    return view


def _checked_truth(truth: Any) -> dict[str, Any] | None:
    if truth is None:
        return None
    if not isinstance(truth, Mapping | pd.Series):
        raise InputError(
            'The generator\'s truth must name its values, as {"theta": 1.0} does; got '
            f"{type(truth).__name__}."
        )
    return {str(name): _read_only(value) for name, value in truth.items()}


def _checked_array(name: str, array: np.ndarray, X: Any) -> np.ndarray:
    """Return labels, loadings or a signal, which must suit the shape of X if that is a series."""
    if array.ndim == 0:
        raise InputError(
            f"The generator's {name} must be an array. Give other true values by name, as "
            'truth={"theta": 1.0}.'
        )
    if name == "signal":
        shape = X.shape if isinstance(X, np.ndarray) else array.shape
    else:
        size = X.shape[(_LABELS | _LOADINGS)[name]] if is_series(X) else len(array)
        if name in _LOADINGS and array.ndim == 1:  # a single factor
            array = array[:, None]
        shape = (size, array.shape[-1]) if name in _LOADINGS else (size,)
    if array.shape != shape:
        raise InputError(f"The generator's {name} must have shape {shape}; got {array.shape}.")
    if np.iscomplexobj(array):
        raise InputError(f"The generator's {name} must be real, and is complex.")
    return array

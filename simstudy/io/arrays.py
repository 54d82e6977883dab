"""Makes a panel of a plain T×p×q array, which has no labels."""

import numpy as np

from simstudy.errors import InputError
from simstudy.io.formats.axes import floats_with_nan
from simstudy.io.limits import check_shape
from simstudy.io.panel import Panel


def panel_of_array(array: np.ndarray) -> Panel:
    """Return a panel whose periods, rows and columns count from 0. Masked values become gaps."""
    check_array(array.shape, array.dtype)
    values = floats_with_nan(array)
    T, p, q = values.shape
    periods = tuple(str(t) for t in range(T))
    panel = Panel(values, periods, rows=tuple(range(p)), columns=tuple(range(q)))
    is_infinite = np.isinf(values)
    if is_infinite.any():
        raise InputError(
            f"Infinite values: {panel.name_cells(is_infinite)}. Make them NaN to mark gaps."
        )
    return panel


def check_array(shape: tuple[int, ...], dtype: np.dtype) -> None:
    """Refuse an array that does not hold real numbers on three axes, or that is too large."""
    if dtype.kind not in "biuf":
        raise InputError(
            f"The array holds {dtype} and not real numbers; pickled objects are never loaded. Save "
            "it as floats."
        )
    if len(shape) != 3 or 0 in shape:
        raise InputError(f"The array must have shape (T, p, q): time, rows, columns; got {shape}.")
    check_shape(*shape)

"""Makes a panel of a plain T×p×q array, which has no labels."""

from dataclasses import replace

import numpy as np

from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.io.formats.axes import floats_with_nan
from simstudy.io.limits import check_shape
from simstudy.io.options import remedy
from simstudy.io.panel import WARNING, Panel

_FAR_LONGER = 2  # times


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


def panel_of_saved_array(array: np.ndarray, time_axis: str | None) -> Panel:
    """Return the panel of an array from a file, whose time is the first axis or the one named.

    Many rows are usual. So only a last axis far longer than the others draws a warning.
    """
    lengths = {f"axis{number}": length for number, length in enumerate(array.shape, start=1)}
    if time_axis is not None:
        position = list(lengths).index(check_choice("time", time_axis, lengths))
        return panel_of_array(np.moveaxis(array, position, 0))
    panel = panel_of_array(array)
    T, p, q = panel.shape
    if q > _FAR_LONGER * max(T, p):
        return replace(panel, notes=(doubt_about_time(lengths),))
    return panel


def doubt_about_time(length_by_axis: dict[str, int]) -> str:
    """Return the warning that the first of these axes is the time, although another is longer."""
    first = next(iter(length_by_axis))
    longest = max(length_by_axis, key=length_by_axis.__getitem__)
    return (
        f"{WARNING}No axis has dates, so {first}, of length {length_by_axis[first]}, was taken for "
        f"the time. If that is {longest}, of length {length_by_axis[longest]}, add "
        f"{remedy('time', longest)}."
    )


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

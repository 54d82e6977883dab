"""Makes a table of an array with labelled axes, from R, MATLAB, NetCDF or xarray."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.arrays import doubt_about_time
from simstudy.io.cells import as_cell
from simstudy.io.layout.tables import Table, from_frame
from simstudy.io.layout.time_columns import USUAL_TIME_HEADINGS, kind_of_time
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, as_list, remedy

_SAMPLE_LABELS = 50  # of an axis, to judge whether they are dates


def table_of_labelled_array(array: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Return a DataArray as a table with time down, and a level of headings for each other axis."""
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise InputError(
            f"The array must hold numbers by time, row and column; got {array.dtype} of shape "
            f"{array.shape}."
        )
    check_size(array.size, "cells", ARRAY_WEIGHT)
    labels_by_axis = {str(axis): array.get_index(axis) for axis in array.dims}
    time_axis = _evident_time_axis(labels_by_axis, options) or _guess_time(labels_by_axis, notes)
    time_position = list(labels_by_axis).index(time_axis)
    values = np.moveaxis(array.to_numpy(), time_position, 0).astype(float)

    times = labels_by_axis[time_axis].to_flat_index().rename(time_axis)
    other_axes = [axis for axis in labels_by_axis if axis != time_axis]
    other_labels = [labels_by_axis[axis].to_flat_index() for axis in other_axes]
    header = pd.MultiIndex.from_product(other_labels, names=other_axes)
    if len(other_axes) == 1:
        header = header.get_level_values(0)

    frame = pd.DataFrame(values.reshape(len(times), -1), index=times, columns=header)
    return replace(from_frame(frame, None), is_array=True, time=time_axis)


def _evident_time_axis(labels_by_axis: dict[str, pd.Index], options: ReadOptions) -> str | None:
    """Return the axis that its name or its dates show to be the time, or None if none does."""
    named_by_user = [check_choice("time", name, labels_by_axis) for name in as_list(options.time)]
    with_usual_name = [axis for axis in labels_by_axis if axis.casefold() in USUAL_TIME_HEADINGS]
    with_dates = [axis for axis, labels in labels_by_axis.items() if _kind(labels) == "calendar"]
    with_both = [axis for axis in with_usual_name if axis in with_dates]

    for candidates in (named_by_user, with_both, with_usual_name, with_dates):
        if len(candidates) > 1:
            raise InputError(
                f"It is not clear which of {first_few(candidates)} is the time. Name it, as with "
                f"{remedy('time', candidates[0])}."
            )
        if candidates:
            return candidates[0]
    return None


def _guess_time(labels_by_axis: dict[str, pd.Index], notes: list[str]) -> str:
    """Return the first axis whose labels are numbers, and say so if there are others."""
    lengths = {axis: len(labels) for axis, labels in labels_by_axis.items() if _kind(labels)}
    first = next(iter(lengths or labels_by_axis))
    if len(lengths) > 1 and max(lengths.values()) > lengths[first]:
        notes.append(doubt_about_time(lengths))
    elif len(lengths) > 1:
        notes.append(f"No axis has dates, so {first} was taken for the time; time= names another.")
    return first


def _kind(labels: pd.Index) -> str | None:
    return kind_of_time([as_cell(label) for label in labels[:_SAMPLE_LABELS]])

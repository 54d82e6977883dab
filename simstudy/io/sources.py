"""Makes one table of what a file, several files, a DataFrame or an xarray object holds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.cells import Grid, as_cell
from simstudy.io.formats.files import read_file
from simstudy.io.formats.netcdf import array_of_dataset
from simstudy.io.formats.parts import choose_part
from simstudy.io.layout.tables import Table, from_frame, from_grid, joined, titled_tables
from simstudy.io.layout.time_columns import TIME_NAMES, kind_of_time
from simstudy.io.limits import ARRAY_WEIGHT, check_size
from simstudy.io.options import ReadOptions, as_list, remedy

_SAMPLE_LABELS = 50  # of an axis, to judge whether they are dates


def table_of_files(paths: dict[str, Path], options: ReadOptions, notes: list[str]) -> Table:
    """Return the files' tables one beneath another, with the keys of `paths` in a column "file"."""
    check_size(sum(path.stat().st_size for path in paths.values()), "bytes")
    tables = {}
    n_cells = 0
    for name, path in paths.items():
        file_notes: list[str] = []
        try:
            tables[name] = table_of_file(path, options, file_notes)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        n_cells += tables[name].body.size
        check_size(n_cells, "cells")
        notes.extend(f"{path.name}: {note}" for note in file_notes)
    file_names = tuple(path.name for path in paths.values())  # for messages that name a line
    return replace(joined(tables, "file"), parts=file_names)


def table_of_file(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    """Return the table in a file. Where there are several, the option `table` chooses."""
    content = read_file(path, options, notes)
    if isinstance(content, Grid):
        return _choose_table(titled_tables(content), options, notes)
    if isinstance(content, dict):
        return _choose_table(content, options, notes)
    return as_table(content, options, notes)


def as_table(content: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Return the table of a `Grid`, a DataFrame, or an xarray Dataset or DataArray."""
    if isinstance(content, Grid):
        return from_grid(content, notes)
    if isinstance(content, pd.DataFrame):
        return from_frame(content, notes)
    is_dataset = hasattr(content, "data_vars")
    if is_dataset:
        content = array_of_dataset(content, options, notes)
    return _table_of_labelled_array(content, options)


def _choose_table(contents: dict[str, Any], options: ReadOptions, notes: list[str]) -> Table:
    """Return the table of one of a file's named contents, or with table=all of them all."""
    if contents and options.table == "all" and "all" not in contents:
        tables = {name: as_table(content, options, notes) for name, content in contents.items()}
        return joined(tables, "table")

    sizes = {}
    for name, content in contents.items():
        # Among the titled tables of a grid, the largest is no likelier to be meant than another.
        sizes[name] = 1 if isinstance(content, Grid) else content.size
    try:
        name = choose_part(sizes, "table", options.table, notes)
    except InputError as error:
        if len(contents) > 1 and options.table is None and _are_alike(contents, options):
            raise InputError(f"{error} Or set table=all, which makes their names a key.") from None
        raise
    return as_table(contents[name], options, notes)


def _are_alike(contents: dict[str, Any], options: ReadOptions) -> bool:
    """Return whether the contents all give tables with the same headings and number of lines."""
    try:
        first, *others = [as_table(content, options, []).body for content in contents.values()]
    except InputError:
        return False
    return all(body.columns.equals(first.columns) and len(body) == len(first) for body in others)


def _table_of_labelled_array(array: Any, options: ReadOptions) -> Table:
    """Return a DataArray as a table with time down, and a level of headings for each other axis."""
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise InputError(
            f"The array must hold numbers by time, row and column; got {array.dtype} of shape "
            f"{array.shape}."
        )
    check_size(array.size, "cells", ARRAY_WEIGHT)
    labels_by_axis = {str(axis): array.get_index(axis) for axis in array.dims}
    time_axis = _find_time_axis(labels_by_axis, options)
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


def _find_time_axis(labels_by_axis: dict[str, pd.Index], options: ReadOptions) -> str:
    """Return the name of the axis that holds the time. The first rule that finds any decides."""
    named_by_user = [check_choice("time", name, labels_by_axis) for name in as_list(options.time)]
    with_usual_name = [axis for axis in labels_by_axis if axis.casefold() in TIME_NAMES]
    with_dates = [axis for axis, labels in labels_by_axis.items() if _are_dates(labels)]
    with_both = [axis for axis in with_usual_name if axis in with_dates]

    for candidates in (named_by_user, with_both, with_usual_name, with_dates):
        if len(candidates) > 1:
            raise InputError(
                f"It is not clear which of {first_few(candidates)} is the time. Name it, as with "
                f"{remedy('time', candidates[0])}."
            )
        if candidates:
            return candidates[0]
    return next(iter(labels_by_axis))  # the first axis


def _are_dates(labels: pd.Index) -> bool:
    sample = [as_cell(label) for label in labels[:_SAMPLE_LABELS]]
    return kind_of_time(sample) == "calendar"

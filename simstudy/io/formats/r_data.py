"""Reads the data frames, arrays and time series in R's .rds and .rda files, without R."""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.formats.axes import with_numbered_axes
from simstudy.io.formats.contents import Noted, Objects
from simstudy.io.formats.damage import reporting_damage
from simstudy.io.formats.r_objects import RObject
from simstudy.io.formats.r_times import as_times, periods_of_series
from simstudy.io.layout.time_columns import is_time_column
from simstudy.io.options import ReadOptions

_RDA_FIRST_BYTES = (b"RDX", b"RDA")  # a workspace, in binary or as text
_RDS_FIRST_BYTES = (b"X\n\0", b"A\n2\n", b"A\n3\n")  # a single object
_LIKELY_YEARS = (1500, 2200)


def is_r_data(content: bytes) -> bool:
    has_short_first_line = b"\n" in content[:5]  # unlike a CSV file whose first heading is RDA
    return content.startswith(_RDA_FIRST_BYTES + _RDS_FIRST_BYTES) and has_short_first_line


def read_r_data(content: bytes, options: ReadOptions, notes: list[str]) -> Objects:
    """Return the file's data frames, arrays and time series, also those within lists."""
    import rdata

    is_workspace = content.startswith(_RDA_FIRST_BYTES)
    with reporting_damage("R data file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        content_by_path = dict(_tables_within(RObject(parsed.object), path=()))
    if not content_by_path:
        raise InputError(
            "The file holds no data frame, no array of numbers and no time series. Save one of "
            "those from R, with saveRDS."
        )
    return Objects(content_by_path, is_workspace)


def _tables_within(
    value: RObject, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Noted]]:
    """Yield each table or array within a value, with the names of the lists that lead to it.

    An element whose name is missing or not unique gets its number.
    """
    notes: list[str] = []
    if value.inherits("data.frame"):
        yield path, Noted(_data_frame(value, notes), notes)
    elif value.holds_numbers:
        array = _labelled_array(value, notes)
        if array is not None:
            yield path, Noted(array, notes)
    else:
        elements = value.elements()
        names = [name for name, _ in elements]
        for number, (name, element) in enumerate(elements, start=1):
            is_unique = name != "" and names.count(name) == 1
            unique_name = name if is_unique else f"{name} {number}".strip()
            yield from _tables_within(element, (*path, unique_name))


def _data_frame(frame: RObject, notes: list[str]) -> pd.DataFrame:
    """Return a data frame. A column that is an array gives several, named as R prints them."""
    columns = []
    for name, column in frame.elements():
        values = _vector(column, notes)
        if values is None:
            notes.append(f"Left out {name!r}: a column of R objects.")
        elif math.prod(_shape(column)[1:]) > 1:
            columns += _columns_of_array(name, column, values)
        else:
            columns.append(pd.Series(values, name=name))
    if not columns:
        return pd.DataFrame()

    table = pd.concat(columns, axis=1)
    index = _periods_of_columns(frame)
    row_names = frame.attributes.get("row.names")
    if index is None and row_names and not _only_count_the_lines(row_names, table):
        index = pd.Index(_vector(row_names, notes))
    return table if index is None else table.set_axis(index)


def _only_count_the_lines(row_names: RObject, table: pd.DataFrame) -> bool:
    """Return whether a data frame's row names are line numbers, as `frame[1600:1900, ]` leaves.

    Numbers are the time only if they can be years, and the table has no column of periods.
    """
    if row_names.holds_texts:
        return False
    if not _are_years(row_names.numbers()):
        return True
    return any(is_time_column(str(name), column) for name, column in table.items())


def _columns_of_array(name: str, array: RObject, values: Any) -> list[pd.Series]:
    """Return a column for each combination of labels on the axes after the first."""
    n_lines, *lengths = _shape(array)
    labels_by_axis = []
    for (_, labels), length in zip(_axes(array)[1:], lengths, strict=True):
        labels_by_axis.append(labels or range(1, length + 1))

    columns = []
    # In R's order of the values, an earlier axis runs faster.
    for position, last_axis_first in enumerate(itertools.product(*reversed(labels_by_axis))):
        heading = ".".join(map(str, [name, *reversed(last_axis_first)]))
        column = values[position * n_lines : (position + 1) * n_lines]
        columns.append(pd.Series(column, name=heading))
    return columns


def _periods_of_columns(frame: RObject) -> pd.Index | None:
    """Return the periods of a data frame whose columns are all ts objects over the same years."""
    columns = [column for _, column in frame.elements()]
    if not all("tsp" in column.attributes for column in columns):
        return None
    spans = {tuple(column.attributes["tsp"].numbers()) for column in columns}
    start, end, _ = min(spans)
    if len(spans) > 1 or not _are_years(np.array([start, end])):
        return None
    return periods_of_series(columns[0], notes=[])


def _are_years(numbers: np.ndarray) -> bool:
    first_year, last_year = _LIKELY_YEARS
    return bool(((first_year < numbers) & (numbers < last_year)).all())


def _vector(vector: RObject, notes: list[str]) -> Any:
    """Return a vector's numbers, texts or times, or None if it holds something else."""
    times = as_times(vector, notes)
    if times is not None:
        return times
    if vector.holds_texts:
        return np.array(vector.texts(), object)
    if vector.inherits("factor"):
        labels = np.array([None, *vector.texts_of("levels")], object)  # the codes count from 1
        return labels[np.nan_to_num(vector.numbers()).astype(int)]
    if vector.type == "LGL":
        numbers = vector.numbers()
        return pd.arrays.BooleanArray(numbers == 1, mask=np.isnan(numbers))
    if vector.type == "INT":
        return pd.array(vector.numbers(), "Int64")
    if vector.holds_numbers:
        return vector.numbers()
    return None


def _labelled_array(array: RObject, notes: list[str]) -> Any:
    """Return an array or a time series as a DataArray, or None for a plain vector."""
    import xarray

    periods = periods_of_series(array, notes)
    if periods is None and array.inherits("zoo") and "index" in array.attributes:
        periods = _vector(array.attributes["index"], notes)

    shape = _shape(array)
    axes = _axes(array)
    if len(shape) < 2:
        if periods is None:
            return None
        shape = (len(periods), 1)
        axes = [("", []), ("", ["value"])]

    names = [name for name, _ in axes]
    labels_by_axis: dict[str, Any] = {}
    for position, (name, labels) in enumerate(axes):
        if position == 0 and periods is not None:
            labels_by_axis["time"] = periods
        elif name and name not in labels_by_axis and names.count(name) == 1:
            labels_by_axis[name] = np.array(labels, object)
        else:
            labels_by_axis[f"dim_{position}"] = np.array(labels, object)

    values = array.numbers().reshape(shape, order="F")
    coordinates = {axis: labels for axis, labels in labels_by_axis.items() if len(labels)}
    return with_numbered_axes(xarray.DataArray(values, coordinates, dims=list(labels_by_axis)))


def _shape(array: RObject) -> tuple[int, ...]:
    if "dim" not in array.attributes:
        return ()
    return tuple(array.attributes["dim"].numbers().astype(int))


def _axes(array: RObject) -> list[tuple[str, list[Any]]]:
    """Return the name and the labels of each of an array's axes. Either may be empty."""
    if "dimnames" not in array.attributes:
        return [("", [])] * len(_shape(array))
    axes = []
    for name, labels in array.attributes["dimnames"].elements():
        axes.append((name, labels.texts() if labels.holds_texts else []))
    return axes

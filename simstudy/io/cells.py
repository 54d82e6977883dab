"""Defines cells and grids, the common form of what the different formats hold.

A cell is text without padding, or a number or a date where the format stores one. An empty cell
is "". A grid is the cells of a file, before any line is known to be the header.
"""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import InputError

# The start of a line that is no data, such as "# made by" or "Source: OECD".
REMARK = re.compile(r"#|(sources?|notes?|quelle|fuente|last updated?|data from)\b.*:", re.I)

_LAST_SPACE = ord("\N{IDEOGRAPHIC SPACE}")  # in Unicode's order
_SPACES = "".join(chr(code) for code in range(_LAST_SPACE + 1) if chr(code).isspace())
PADDING = _SPACES + "\N{BYTE ORDER MARK}\N{ZERO WIDTH SPACE}"


class Grid(NamedTuple):
    """A file's cells, indexed by line number, and their delimiter if the file is text."""

    cells: pd.DataFrame
    delimiter: str = ""


def as_cell(value: Any) -> Any:
    """Return a value from any library as a cell: a str, an int, a float, a time or a duration.

    A missing value becomes "", and a whole number an int, so that 2020.0 is the label 2020.
    """
    if isinstance(value, str):
        return value.strip(PADDING)
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="replace"))
    if value is None or pd.isna(value) is True:  # of a list, isna gives an array
        return ""
    if isinstance(value, datetime.datetime | datetime.timedelta):
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating):
        number = float(value)
        fits_int64 = number.is_integer() and abs(number) < 2**63
        return int(value) if fits_int64 else number
    if isinstance(value, pd.Period) and not _is_year_quarter_or_month(value):
        return value.start_time
    return str(value)


def _is_year_quarter_or_month(period: pd.Period) -> bool:
    unit = period.freqstr.lstrip("0123456789")  # "Q-DEC" of "2Q-DEC"
    return unit.startswith(("Y", "Q", "M"))


def as_label(cell: Any) -> Any:
    """Return a cell as a label. Times and durations become text, and midnight is left out."""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.timedelta):
        return str(cell)
    return cell


def is_array_of_objects(cells: pd.DataFrame) -> bool:
    """Return whether all the columns hold Python's objects, and so can be handled as one array."""
    return all(dtype == np.dtype(object) for dtype in cells.dtypes)


def are_filled(cells: pd.DataFrame) -> np.ndarray:
    """Return whether each cell is not empty, as an array of lines by columns."""
    if is_array_of_objects(cells):
        return cells.to_numpy() != ""
    by_column = []
    for _, column in cells.items():
        if isinstance(column.dtype, pd.ArrowDtype):  # text, which Arrow compares faster by itself
            by_column.append(np.asarray(pc.binary_length(pa.array(column.array))) > 0)
        else:
            by_column.append((column != "").to_numpy(bool))
    return np.array(by_column, bool).reshape(cells.shape[::-1]).T


def grid_of(cells: pd.DataFrame, delimiter: str = "") -> Grid:
    """Return the grid of these cells, without empty lines and columns. Two lines must be left."""
    is_filled = are_filled(cells)
    is_filled_line = is_filled.any(axis=1)
    if is_filled_line.sum() < 2:
        raise InputError("There is no table here: it needs a header and lines of data.")
    is_filled_column = is_filled.any(axis=0)
    if not is_filled_column.all():  # selecting copies the cells
        cells = cells.loc[:, is_filled_column]
    if not is_filled_line.all():
        cells = cells[is_filled_line]
    return Grid(cells, delimiter)

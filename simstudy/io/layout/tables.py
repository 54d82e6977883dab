"""Defines the Table, which has headings and only lines of data, and makes one of a DataFrame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.cells import as_cell, as_label
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.footer import without_footer
from simstudy.io.limits import check_size

UNNAMED = "Unnamed: 0"  # a first column with no heading, as pandas too calls it
LINES_PER_PART = 10**9  # line n of the joined part k has the index k × LINES_PER_PART + n


@dataclass(frozen=True)
class Table:
    """Lines of data under their headings, and what is known of where they came from."""

    body: pd.DataFrame  # indexed by the number of the line in its file
    delimiter: str = ""  # of a text file
    levels: tuple[str, ...] = ()  # their names, if the header has several; headings are then tuples
    parts: tuple[str, ...] = ()  # the names of the files or tables that were joined
    part_key: str = ""  # the column that says which part a line is from
    is_array: bool = False  # whether it was a labelled array
    time: str = ""  # the column that holds the time, if the source says so
    is_consecutive: bool = False  # whether the source says that no period is skipped

    def name_line(self, index: int) -> str:
        """Return "Line 7" or "Line 7 of a.csv", for an index of the body."""
        part, line = divmod(int(index), LINES_PER_PART)
        if self.parts:
            return f"Line {line} of {self.parts[part]}"
        return f"Line {line}"


def from_frame(frame: pd.DataFrame, notes: list[str] | None) -> Table:
    """Return a DataFrame as a table, with its index as the first columns and its types unchanged.

    Lines are numbered as in the frame's CSV file. Without `notes`, none is taken for a footer.
    """
    check_size(frame.size, "cells")
    n_levels = frame.columns.nlevels
    if n_levels > 1:
        levels = tuple(str(name or "") for name in frame.columns.names)
        headings = [_heading_of_levels(labels) for labels in frame.columns]
    else:
        levels = ()
        headings = [as_cell(label) for label in frame.columns]

    index_columns, index_headings = _index_as_columns(frame)
    other_columns = frame.reset_index(drop=True).set_axis(range(frame.shape[1]), axis=1)
    lines = pd.concat([index_columns, other_columns], axis=1)
    lines = lines.set_axis(np.arange(len(frame)) + n_levels + 1)
    return Table(tidy_body(lines, index_headings + headings, notes), levels=levels)


def _heading_of_levels(labels: tuple[Any, ...]) -> Any:
    """Return a column's labels as a tuple, or only the first if the others are empty.

    They are empty in a column that `reset_index` has made.
    """
    heading = tuple(as_label(as_cell(label)) for label in labels)
    if all(label == "" for label in heading[1:]):
        return heading[0]
    return heading


def _index_as_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Any]]:
    """Return a column for each level of the frame's index, and their headings.

    The default index 0, 1, 2, ... is left out, unless the frame has only floats. Then nothing else
    could be the time.
    """
    index = frame.index
    columns = index.set_names(range(index.nlevels)).to_frame(index=False)
    headings = ["" if index.names[0] is None else index.names[0]]
    for level in range(1, index.nlevels):
        headings.append(index.names[level] or f"Unnamed: {level}")

    is_default = headings == [""] and index.equals(pd.RangeIndex(len(frame)))
    if is_default and not all(pd.api.types.is_float_dtype(dtype) for dtype in frame.dtypes):
        return columns.iloc[:, :0], []
    return columns, headings


def tidy_body(
    lines: pd.DataFrame, headings: Sequence[Any], notes: list[str] | None
) -> pd.DataFrame:
    """Return the lines under tidy headings, without columns that have neither heading nor cells.

    The footer is cut off if there are `notes` in which to say so.
    """
    if lines.empty:
        raise InputError("There is a header but no line of data.")
    if notes is not None:
        lines = without_footer(lines, notes)

    stand_in = f"{UNNAMED}.1" if UNNAMED in headings else UNNAMED
    name_by_position: dict[int, Any] = {}
    for position, heading in enumerate(headings):
        if isinstance(heading, tuple):
            name_by_position[position] = heading
        elif heading != "" or _keeps_column_without_heading(lines, position):
            single_spaced = " ".join(str(as_label(heading)).split())
            name_by_position[position] = single_spaced or stand_in

    if len(name_by_position) < lines.shape[1]:
        lines = lines.iloc[:, list(name_by_position)]
    return lines.set_axis(pd.Index(name_by_position.values(), object, tupleize_cols=False), axis=1)


def _keeps_column_without_heading(lines: pd.DataFrame, position: int) -> bool:
    """Return whether such a column has cells. Only the first may, and another is refused."""
    column = lines.iloc[:, position]
    cells = column[column.notna() & (column != "")]
    if cells.empty:
        return False
    if position == 0:
        return True
    line, cell = next(iter(cells.items()))
    raise LayoutError(
        f"Line {line} has {cell!r} in a column with no heading. Name the column, or put quotes "
        "round a cell that holds the separator."
    )

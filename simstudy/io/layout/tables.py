"""Makes a Table, which has headings and nothing but lines of data, from a grid or a DataFrame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.cells import Grid, as_cell, as_label
from simstudy.io.layout.footer import without_footer
from simstudy.io.layout.header import (
    TwoLevelHeader,
    find_header,
    find_two_level_header,
    first_lines,
)
from simstudy.io.layout.stacked import find_table_starts
from simstudy.io.limits import check_size
from simstudy.io.periods.spellings import is_period

UNNAMED = "Unnamed: 0"  # a first column with no heading, as pandas too calls it
_LINES_PER_PART = 10**9  # line n of the joined part k has the index k × _LINES_PER_PART + n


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

    def name_line(self, index: int) -> str:
        """Return "Line 7" or "Line 7 of a.csv", for an index of the body."""
        part, line = divmod(int(index), _LINES_PER_PART)
        if self.parts:
            return f"Line {line} of {self.parts[part]}"
        return f"Line {line}"


def split_at_titles(grid: Grid) -> dict[str, Grid]:
    """Cut a grid into the tables that stand one below another in it, and return them by title.

    A title that is missing or not unique gets the table's number.
    """
    starts = find_table_starts(grid.cells)
    titles = [start.title for start in starts]
    bounds = [start.position for start in starts] + [len(grid.cells)]

    grid_by_name = {}
    for i, title in enumerate(titles):
        is_unique = title != "" and titles.count(title) == 1
        name = title if is_unique else f"{title} {i + 1}".strip()
        grid_by_name[name] = grid._replace(cells=grid.cells.iloc[bounds[i] : bounds[i + 1]])
    return grid_by_name


def from_grid(grid: Grid, notes: list[str]) -> Table:
    """Return the table in a grid, without the titles above it and the footer below it."""
    head = first_lines(grid.cells)
    header_position = find_header(head)
    if two_levels := find_two_level_header(head, header_position):
        return _under_two_levels(grid, head, two_levels, notes)

    headings = head.iloc[header_position].to_numpy()
    if is_period(headings[0]) and not all(is_period(heading) for heading in headings):
        raise InputError(
            f"Line {grid.cells.index[header_position]} looks like data. Add a header line, such as "
            "time,row,col,value. Under a two-level header, time must be the first column."
        )
    lines = _without_repeated_headers(grid.cells.iloc[header_position + 1 :], headings)
    return Table(_body(lines, list(headings), notes), grid.delimiter)


def _under_two_levels(
    grid: Grid, head: pd.DataFrame, header: TwoLevelHeader, notes: list[str]
) -> Table:
    """Return a table whose first column is the time, and whose other headings are pairs."""
    upper = head.iloc[header.upper, 1:].map(as_label)
    lower = head.iloc[header.lower, 1:].map(as_label)
    upper = upper.mask(upper == "").ffill()  # a merged cell has its label only on the left
    headings = ["time", *zip(upper, lower, strict=True)]

    level_names = grid.cells.iloc[[header.upper, header.lower], 0]
    body = _body(grid.cells.iloc[header.first_data :], headings, notes)
    return Table(body, grid.delimiter, tuple(str(name) for name in level_names), time="time")


def _without_repeated_headers(lines: pd.DataFrame, headings: np.ndarray) -> pd.DataFrame:
    """Drop the lines that repeat the header, as they do in files that were joined end to end."""
    ends_like_header = (lines.iloc[:, -1] == headings[-1]).to_numpy(bool)
    suspects = lines[ends_like_header]  # comparing only these in full is much faster
    is_repeat = (suspects.to_numpy(object) == headings).all(axis=1)
    if not is_repeat.any():
        return lines
    return lines.drop(index=suspects.index[is_repeat])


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
    return Table(_body(lines, index_headings + headings, notes), levels=levels)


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


def _body(lines: pd.DataFrame, headings: Sequence[Any], notes: list[str] | None) -> pd.DataFrame:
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
    raise InputError(
        f"Line {line} has {cell!r} in a column with no heading. Name the column, or put quotes "
        "round a cell that holds the separator."
    )


def join_tables(tables: Mapping[str, Table], key: str) -> Table:
    """Return the tables one below another, matched by heading, with their names in a new column.

    That column is headed `key`, with " name" added if the heading is taken.
    """
    first_name, first_table = next(iter(tables.items()))
    check_size(sum(table.body.size for table in tables.values()), "cells")
    while key in first_table.body:
        key += " name"

    bodies = []
    for part, (name, table) in enumerate(tables.items()):
        if not _can_be_matched(table.body.columns, first_table.body.columns):
            raise InputError(f"{name} has other headings than {first_name}. Give them the same.")
        body = table.body.set_axis(table.body.index + part * _LINES_PER_PART)
        name_column = pd.Series(name, index=body.index, dtype=object, name=key)
        bodies.append(pd.concat([body, name_column], axis=1))
    return replace(first_table, body=pd.concat(bodies), parts=tuple(tables), part_key=key)


def _can_be_matched(headings: pd.Index, first_headings: pd.Index) -> bool:
    """Return whether the headings are the same, or share more than half of the shorter list."""
    if headings.equals(first_headings):
        return True
    if headings.has_duplicates:
        return False
    n_shared = headings.isin(first_headings).sum()
    return 2 * n_shared > min(len(headings), len(first_headings))

"""Makes a Table of a grid: finds its header, and drops the titles above and the footer below."""

from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import Grid
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.footer import without_annotations
from simstudy.io.layout.header import find_header, first_lines, text_of
from simstudy.io.layout.joining import join_tables
from simstudy.io.layout.levels import Levels, find_levels, labels_of_level
from simstudy.io.layout.periods_across import (
    find_years_above_parts,
    starts_with_periods,
    with_keys_first,
    with_keys_named,
    with_outer_key_repeated,
    with_titles_as_a_key,
    with_years_beside_parts_joined,
)
from simstudy.io.layout.side_by_side import split_at_date_columns
from simstudy.io.layout.stacked import find_table_starts
from simstudy.io.layout.tables import Table, tidy_body
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import is_gap, is_number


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
    """Return the table in a grid. The first kind of header that fits is taken."""
    if grid.cells.shape[1] < 2:
        raise LayoutError(
            "The table has only one column. Put a comma, a semicolon or a tab between its cells."
        )
    head = first_lines(grid.cells)
    joined_cells = with_years_beside_parts_joined(grid.cells, head)
    if joined_cells is not None:
        notes.append("Took the first two columns for the years and their parts.")
        grid = grid._replace(cells=joined_cells)
        head = first_lines(grid.cells)
    header_position = find_header(head)

    if years_above_parts := find_years_above_parts(head, header_position):
        last_position, headings = years_above_parts
        return _under_one_level(grid, last_position, headings, notes)

    if blocks := split_at_date_columns(grid.cells, head, header_position):
        tables = {}
        for name, (headings, lines) in blocks.items():
            tables[name] = Table(tidy_body(lines, headings, notes), grid.delimiter, time="time")
        notes.append(f"Read {len(tables)} blocks side by side, each by its own dates.")
        return join_tables(tables, "block")

    levels = find_levels(head, header_position)
    if levels and len(levels.positions) > 1:
        return _under_several_levels(grid, head, levels, notes)
    if levels:
        [header_position] = levels.positions
    return _under_one_level(grid, header_position, list(head.iloc[header_position]), notes)


def _under_one_level(grid: Grid, position: int, headings: list[Any], notes: list[str]) -> Table:
    """Return the table that begins below the line at this position, under these headings."""
    lines = _without_repeated_headers(grid.cells.iloc[position + 1 :], headings)
    if _begins_like_data(headings):
        if not starts_with_periods(headings):
            raise LayoutError(
                f"Line {grid.cells.index[position]} looks like data. Add a header line, such as "
                "time,row,col,value. Under a two-level header, time must be the first column."
            )
        lines, headings = with_keys_first(lines, headings)
    lines = without_annotations(lines, headings, notes)
    body = tidy_body(lines, with_keys_named(headings), notes)
    body = with_titles_as_a_key(body, notes)
    body = with_outer_key_repeated(body, notes)
    return Table(body, grid.delimiter)


def _begins_like_data(headings: list[Any]) -> bool:
    """Return whether a line begins with a period, and has both a value and something else."""
    has_a_value = any(is_period(cell) or is_number(cell) or is_gap(cell) for cell in headings[1:])
    return is_period(headings[0]) and has_a_value and not all(map(is_period, headings))


def _under_several_levels(
    grid: Grid, head: pd.DataFrame, levels: Levels, notes: list[str]
) -> Table:
    """Return a table whose first column is the time, and whose other headings are tuples."""
    labels_by_level = [labels_of_level(head, position) for position in levels.positions]
    headings = ["time", *zip(*labels_by_level, strict=True)]
    for position in range(levels.positions[0], levels.first_data):
        if position not in levels.positions and any(head.iloc[position, 1:] != ""):
            text = text_of(head.iloc[position, :4])
            notes.append(f"Skipped line {grid.cells.index[position]} of the header: {text!r}.")

    level_names = grid.cells.iloc[levels.positions, 0]
    body = tidy_body(grid.cells.iloc[levels.first_data :], headings, notes)
    return Table(body, grid.delimiter, tuple(str(name) for name in level_names), time="time")


def _without_repeated_headers(lines: pd.DataFrame, headings: list[Any]) -> pd.DataFrame:
    """Drop the lines that repeat the header, as they do in files that were joined end to end."""
    ends_like_header = (lines.iloc[:, -1] == headings[-1]).to_numpy(bool)
    suspects = lines[ends_like_header]  # comparing only these in full is much faster
    is_repeat = (suspects.to_numpy(object) == np.array(headings, object)).all(axis=1)
    if not is_repeat.any():
        return lines
    return lines.drop(index=suspects.index[is_repeat])

"""Finds the tables that stand one below another in a grid, each under a title."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.io.cells import are_filled
from simstudy.io.layout.header import find_header, first_lines, text_of
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import is_gap, is_number


class TableStart(NamedTuple):
    """Where one of several tables in a file begins."""

    position: int  # of the table's first line in the grid, counting its titles
    title: str  # the text of the line above the header, or "" if there is none


def find_table_starts(cells: pd.DataFrame) -> list[TableStart]:
    """Return where each table starts. A further table starts at a title that a header follows.

    A title is a short line: beyond the first column, it has at most a quarter of the first
    header's cells.
    """
    header_position = find_header(first_lines(cells))
    first_header = cells.iloc[header_position].to_numpy(object)
    first_title = text_of(cells.iloc[header_position - 1]) if header_position else ""
    starts = [TableStart(0, first_title)]

    n_filled = are_filled(cells.iloc[:, 1:]).sum(axis=1)
    is_short = n_filled <= n_filled[header_position] // 4

    def may_be_title(position: int) -> bool:
        return is_short[position] and not is_period(cells.iat[position, 0])

    short_above_long = np.flatnonzero(is_short[:-2] & ~is_short[1:-1])
    candidates = short_above_long[short_above_long > header_position + 1]
    lines_below = cells.iloc[candidates + 1].to_numpy(object)
    for position, line_below in zip(candidates, lines_below, strict=True):
        if _is_header(line_below, first_header) and may_be_title(position):
            start = int(position)
            while may_be_title(start - 1):
                start -= 1
            starts.append(TableStart(start, text_of(cells.iloc[position])))
    return starts


def _is_header(line: np.ndarray, first_header: np.ndarray) -> bool:
    """Return whether a line repeats the first header, or is all words and over half as long."""
    if (line == first_header).all():
        return True
    cells = [cell for cell in line if cell != ""]
    if 2 * len(cells) <= (first_header != "").sum():
        return False
    return not any(is_number(cell) or is_gap(cell) or is_period(cell) for cell in cells)

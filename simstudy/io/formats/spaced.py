"""Reads text with spaces between its cells, as a grid.

Such a file cannot show an empty cell, and one that is left blank would shift the rest of its
line. So every line of data must have the same width, which is its number of cells.
"""

import re
from collections import Counter
from functools import cached_property

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.cells import REMARK, Grid, grid_of
from simstudy.io.limits import check_size
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import is_gap, is_number

# A cell is within quotes, or else it ends at a space, or at two spaces.
_CELL_UP_TO_ONE_SPACE = re.compile(r'"[^"]*"|\S+')
_CELL_UP_TO_TWO_SPACES = re.compile(r'"[^"]*"|\S+(?: \S+)*')


def read_spaced(text: str) -> Grid:
    """Return the text's cells. A title or a remark stays whole, in the first cell of its line."""
    text_by_line = {}
    for line, line_text in enumerate(text.splitlines(), start=1):
        if line_text.strip():
            text_by_line[line] = line_text
    split = _best_split(text_by_line)
    check_size(split.width * len(text_by_line), "cells")

    lines = list(text_by_line)
    next_lines = [*lines[1:], None]
    cells = np.full((len(lines), split.width), "", object)
    for position, (line, next_line) in enumerate(zip(lines, next_lines, strict=True)):
        row = split.rows[line]
        is_above_data = next_line in split.full_lines
        if split.is_ragged_data(line, is_above_data):
            raise InputError(
                f"Line {line} has {len(row)} cells between spaces, and most have {split.width}. "
                "Write NA for a gap, and put quotes round a label that holds spaces."
            )
        if line in split.full_lines or (is_above_data and split.could_be_header(line)):
            cells[position, split.width - len(row) :] = row
        else:
            cells[position, 0] = text_by_line[line].strip()
    return grid_of(pd.DataFrame(cells, index=lines, dtype=object), " ")


def split_at_spaces(text: str, cell_pattern: re.Pattern[str] = _CELL_UP_TO_ONE_SPACE) -> list[str]:
    """Return the cells of one line, without their quotes."""
    return [cell.strip('"') for cell in cell_pattern.findall(text)]


class _Split:
    """The lines of a file, split into cells in one way.

    rows         the cells of each line that is not blank, by its number
    data_lines   the lines that have several cells, end in a number or a gap, and are no remarks
    width        the commonest width of those
    full_lines   the data lines that have this width
    """

    def __init__(self, text_by_line: dict[int, str], cell_pattern: re.Pattern[str]) -> None:
        self.rows: dict[int, list[str]] = {}
        self.data_lines: set[int] = set()
        widths = []
        for line, text in text_by_line.items():
            row = split_at_spaces(text, cell_pattern)
            self.rows[line] = row
            ends_in_value = len(row) > 1 and (is_number(row[-1]) or is_gap(row[-1]))
            if ends_in_value and not REMARK.match(text.strip()):
                self.data_lines.add(line)
                widths.append(len(row))

        # A file with no data counts as one line of one cell.
        self.width, self.n_full_lines = Counter(widths or [1]).most_common(1)[0]
        self.full_lines = {line for line in self.data_lines if len(self.rows[line]) == self.width}
        self._first_full_line = min(self.full_lines, default=0)

    def could_be_header(self, line: int) -> bool:
        """Return whether a line has a header's width. R and others leave the first heading out."""
        return len(self.rows[line]) in (self.width, self.width - 1)

    def has_header(self) -> bool:
        """Return whether the line above the first full one could be a header."""
        lines_above = [line for line in self.rows if line < self._first_full_line]
        return bool(lines_above) and self.could_be_header(lines_above[-1])

    def is_ragged_data(self, line: int, is_above_data: bool) -> bool:
        """Return whether a line is data with too few or too many cells.

        A title or a footer may hold a number too. So the line must lie below the header, and must
        either have more data below it, hold several numbers, or begin as the data do.
        """
        if line in self.full_lines:
            return False
        if line - 1 in self.full_lines and self._begins_like_data(self.rows[line]):
            return True
        if line not in self.data_lines:
            return False
        width_above = len(self.rows.get(line - 1, []))
        is_past_header = line > self._first_full_line or width_above == self.width
        n_numbers = sum(is_number(cell) for cell in self.rows[line])
        return is_past_header and (is_above_data or n_numbers > 1)

    def _begins_like_data(self, row: list[str]) -> bool:
        """Return whether a short line has only periods, numbers, and labels that the data have."""
        if not 1 < len(row) < self.width:
            return False
        words = [cell for cell in row if not is_period(cell) and not is_number(cell)]
        return all(word in self._cells_of_data for word in words)

    @cached_property
    def _cells_of_data(self) -> set[str]:
        return {cell for line in self.full_lines for cell in self.rows[line]}


def _best_split(text_by_line: dict[int, str]) -> _Split:
    """Split at every space, or only at two or more so that a label may hold one.

    The split with more full lines wins. A tie goes to two spaces if that split finds a header.
    """
    at_one = _Split(text_by_line, _CELL_UP_TO_ONE_SPACE)
    at_two = _Split(text_by_line, _CELL_UP_TO_TWO_SPACES)
    if at_two.n_full_lines > at_one.n_full_lines:
        return at_two
    if at_two.n_full_lines == at_one.n_full_lines and at_two.has_header():
        return at_two
    return at_one

"""Reads text with a comma, a semicolon, a tab or a bar between its cells, as a grid.

A row is one line of the text, or several if a quoted cell holds a line break. pyarrow is fast, but
reads only rows of one width, so Python's parser takes the others, such as titles and footers.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simstudy.errors import InputError
from simstudy.io.cells import PADDING, Grid, grid_of
from simstudy.io.limits import check_size

_Columns = list[pa.ChunkedArray]
_Rows = dict[int, list[str]]  # by their position among all the rows, from 0

_TEXT = pa.large_string()
_BLOCK_BYTES = 2**24  # pyarrow cannot read a row that is longer
# pandas handles Arrow's columns one by one, and an array of Python's strings all at once. The array
# is the faster for a grid with many columns that are not very long.
_FEWEST_COLUMNS_IN_AN_ARRAY = 50
_MOST_LINES_IN_AN_ARRAY = 5000


def read_delimited(text: str, delimiter: str, usual_width: int) -> Grid:
    """Return the text's cells. `usual_width` is the number of cells in most of its rows."""
    columns, other_rows = _parse(text, delimiter, usual_width)
    for position, row in other_rows.items():
        other_rows[position] = _unwrapped(row, delimiter, usual_width)
    columns = _insert_rows(columns, other_rows)

    n_rows = len(columns[0]) if columns else 0
    lines = np.arange(1, n_rows + 1)
    if '"' in text:
        lines = _first_lines_of_rows(columns, delimiter)

    return grid_of(_frame_of(columns, lines), delimiter)


def _frame_of(columns: _Columns, lines: np.ndarray) -> pd.DataFrame:
    """Return the columns as a DataFrame, with the padding cut off each cell."""
    if len(columns) >= _FEWEST_COLUMNS_IN_AN_ARRAY and len(lines) <= _MOST_LINES_IN_AN_ARRAY:
        end_to_end = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
        texts = pc.utf8_trim(end_to_end, PADDING).to_numpy(zero_copy_only=False)
        return pd.DataFrame(texts.reshape(len(columns), -1).T, lines, dtype=object, copy=False)

    cells = {}
    for position, column in enumerate(columns):
        cells[position] = pd.arrays.ArrowExtensionArray(pc.utf8_trim(column, PADDING))
    return pd.DataFrame(cells, index=lines)


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield the cells of each row, with Python's parser."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    next_line = 1
    try:
        for row in reader:
            yield row
            next_line = reader.line_num + 1
    except csv.Error:
        raise _unclosed_quote(next_line) from None


def _unwrapped(row: list[str], delimiter: str, usual_width: int) -> list[str]:
    """Return the row, or the row within it if a spreadsheet has put quotes round it all.

    One that has kept each line in a single cell does so for the lines that have quotes themselves.
    """
    if len(row) != 1 or '"' not in row[0]:
        return row
    inner_row = next(split_rows(row[0], delimiter))
    return inner_row if len(inner_row) == usual_width else row


def _parse(text: str, delimiter: str, usual_width: int) -> tuple[_Columns, _Rows]:
    """Return the columns of the rows that pyarrow can read, and all the other rows."""
    # pyarrow would take a quote that follows a space for part of the cell.
    has_space_before_quote = '"' in text and re.search(f'[{delimiter}] +"', text)
    if not has_space_before_quote:
        with suppress(pa.ArrowInvalid):
            return _parse_with_pyarrow(text, delimiter, usual_width)
    return [], dict(enumerate(split_rows(text, delimiter)))


def _parse_with_pyarrow(text: str, delimiter: str, width: int) -> tuple[_Columns, _Rows]:
    """Return the columns of the rows that have this width, and the other rows."""
    skipped_texts = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        skipped_texts[row.number - 1] = row.text
        return "skip"

    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text.encode()),
        # With threads, pyarrow would not know the number of a row that it skips.
        pyarrow.csv.ReadOptions(use_threads=False, block_size=_BLOCK_BYTES, column_names=names),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values='"' in text,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, _TEXT)),
    )
    other_rows = {}
    for position, row_text in skipped_texts.items():
        other_rows[position] = next(split_rows(row_text, delimiter), [])
    return table.columns, other_rows


def _insert_rows(columns: _Columns, other_rows: _Rows) -> _Columns:
    """Return the columns with the other rows in their places. Short rows end in empty cells."""
    n_usual = len(columns[0]) if columns else 0
    n_rows = n_usual + len(other_rows)
    widest_other = max((len(row) for row in other_rows.values()), default=0)
    width = max(len(columns), widest_other)
    check_size(n_rows * width, "cells")
    if not other_rows:
        return columns

    # The other rows are first put beneath the usual ones. Then `order` restores the file's order.
    is_other = np.zeros(n_rows, bool)
    is_other[list(other_rows)] = True
    order = np.empty(n_rows, np.int64)
    order[~is_other] = np.arange(n_usual)
    order[is_other] = np.arange(n_usual, n_rows)

    full_columns = []
    for position in range(width):
        if position < len(columns):
            usual_chunks = columns[position].chunks
        else:
            usual_chunks = [pa.repeat(pa.scalar("", _TEXT), n_usual)]
        other_cells = [row[position] if position < len(row) else "" for row in other_rows.values()]
        stacked = pa.chunked_array([*usual_chunks, pa.array(other_cells, _TEXT)])
        full_columns.append(stacked.take(order))
    return full_columns


def _first_lines_of_rows(columns: _Columns, delimiter: str) -> np.ndarray:
    """Return the number of the line on which each row begins.

    A cell that holds a line break and the delimiters of a whole row is taken for the work of an
    unclosed quote, and refused.
    """
    breaks_by_column = [pc.count_substring(column, "\n").to_numpy() for column in columns]
    breaks_in_row = np.sum(breaks_by_column, axis=0)
    breaks_above_row = np.cumsum(breaks_in_row) - breaks_in_row
    first_lines = np.arange(1, len(breaks_in_row) + 1) + breaks_above_row

    delimiters_in_row = len(columns) - 1
    for row, column in np.argwhere(np.transpose(breaks_by_column)):
        cell = columns[column][row].as_py()
        if delimiters_in_row > 0 and cell.count(delimiter) >= delimiters_in_row:
            raise _unclosed_quote(first_lines[row])
    return first_lines


def _unclosed_quote(line: int) -> InputError:
    return InputError(
        f"Line {line} cannot be read: a quoted cell runs on. Close or remove its quote."
    )

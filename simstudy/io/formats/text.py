"""Reads a text file as a grid. Its first lines show what separates the cells."""

import re
from collections import Counter
from itertools import islice

from simstudy.errors import InputError
from simstudy.io.cells import Grid
from simstudy.io.formats.delimited import read_delimited, split_rows
from simstudy.io.formats.encoding import decode
from simstudy.io.formats.spaced import read_spaced, split_at_spaces
from simstudy.io.options import ReadOptions

# In order of preference. A comma comes last, since it may be a decimal mark or join several keys.
_DELIMITERS = ("\t", ";", "|", ",")
_ANY_DELIMITER = re.compile(r"[\t;|]|,(?!\d)|(?<!\d),")  # but not a comma between two digits
_QUOTED = re.compile('".*?"')
_MARKUP = re.compile(r'\s*(<\?xml|<!doctype|<html|<table|\[?\s*\{\s*")', re.IGNORECASE)
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 100_000


def read_text(content: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    """Return the cells of a text file."""
    text = decode(content, options.encoding, notes)
    if _MARKUP.match(text):
        raise InputError(
            "This is a web page, or XML or JSON, which are not read. Download the data as CSV."
        )
    return split_single_column(_split_text(text))


def split_single_column(grid: Grid) -> Grid:
    """Return the grid, or if it has only one column, the cells that the texts in it hold.

    A spreadsheet that expects semicolons puts each line of a CSV file into one cell, and saves it
    within quotes.
    """
    if grid.cells.shape[1] > 1:
        return grid
    column = grid.cells.iloc[:, 0]
    lines = column.astype(object).reindex(range(1, column.index[-1] + 1), fill_value="")
    return _split_text("\n".join(str(line) for line in lines))


def _split_text(text: str) -> Grid:
    """Return the text's cells, split at whatever gives the most lines of one width.

    A line's width is its number of cells. In a tie, a delimiter is preferred to spaces.
    """
    sample = text[:_SAMPLE_CHARACTERS]

    best_delimiter, best_width, most_lines = _DELIMITERS[0], 1, 0
    for delimiter in _DELIMITERS:
        width, n_lines = _commonest(_delimited_widths(sample, delimiter))
        if n_lines > most_lines:
            best_delimiter, best_width, most_lines = delimiter, width, n_lines

    _, n_spaced_lines = _commonest(_spaced_widths(sample))
    if n_spaced_lines > most_lines:
        return read_spaced(text)
    return read_delimited(text, best_delimiter, best_width)


def _delimited_widths(sample: str, delimiter: str) -> list[int]:
    """Return the widths of those first lines that this delimiter splits."""
    rows = islice(split_rows(sample, delimiter), _SAMPLE_LINES)
    return [len(row) for row in rows if len(row) > 1]


def _spaced_widths(sample: str) -> list[int]:
    """Return the widths of those first lines that have three or more words, and no delimiter."""
    widths = []
    for line in sample.splitlines()[:_SAMPLE_LINES]:
        width = len(split_at_spaces(line))
        outside_quotes = _QUOTED.sub("", line)
        has_spaces = " " in outside_quotes
        if width >= 3 and has_spaces and not _ANY_DELIMITER.search(outside_quotes):
            widths.append(width)
    return widths


def _commonest(widths: list[int]) -> tuple[int, int]:
    """Return the commonest width and the number of lines that have it, or two zeros."""
    if not widths:
        return 0, 0
    return Counter(widths).most_common(1)[0]

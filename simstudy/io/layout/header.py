"""Finds the header of a grid, which may stand below titles and may have two levels."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.io.cells import REMARK
from simstudy.io.periods.spellings import is_period

_LINES_SEARCHED = 40
_FULL_ENOUGH = 0.55  # a header has more cells than this share of those of the fullest line
_MOST_LINES_TO_DATA = 3  # from a two-level header's first full line to its first line of data


class TwoLevelHeader(NamedTuple):
    """The positions of the lines in a header such as this, whose third line is optional.

    country, FR,  FR,  DE,  DE     upper
    series,  cpi, gdp, cpi, gdp    lower
    date,    ,    ,    ,
    2020,    1.5, 2.5, 3.5, 4.5    first_data
    """

    upper: int
    lower: int
    first_data: int


def first_lines(cells: pd.DataFrame) -> pd.DataFrame:
    """Return as many lines as a search for the header needs, as plain Python objects."""
    n_lines = _LINES_SEARCHED + _MOST_LINES_TO_DATA + 1
    return pd.DataFrame(cells.iloc[:n_lines].to_numpy(object), dtype=object)


def text_of(line: Iterable[Any]) -> str:
    """Return the cells of a title or a footer as one text."""
    return " ".join(str(cell) for cell in line if cell != "")


def find_header(head: pd.DataFrame) -> int:
    """Return the position of the first line that is neither a remark nor mostly empty."""
    lines = head.iloc[:_LINES_SEARCHED]
    n_filled = (lines != "").sum(axis=1).to_numpy()
    is_remark = np.array([bool(REMARK.match(str(cell))) for cell in lines.iloc[:, 0]])
    most_filled = n_filled[~is_remark].max(initial=0)
    is_full = n_filled > _FULL_ENOUGH * most_filled
    return int(np.argmax(is_full & ~is_remark))


def find_two_level_header(head: pd.DataFrame, header: int) -> TwoLevelHeader | None:
    """Return the two-level header at the line that `find_header` gave, or None if it has one level.

    The upper level may be the line before, since merged cells leave it mostly empty.
    """
    first_data = _first_line_with_a_period(head, header)
    if first_data is None:
        return None

    above_data = range(max(header - 1, 0), first_data)
    with_labels = [line for line in above_data if any(head.iloc[line, 1:] != "")]
    if len(with_labels) < 2:
        return None
    upper, lower = with_labels[-2:]
    if lower == upper + 1 and _are_two_levels(head.iloc[upper, 1:], head.iloc[lower, 1:]):
        return TwoLevelHeader(upper, lower, first_data)
    return None


def _first_line_with_a_period(head: pd.DataFrame, header: int) -> int | None:
    """Return the first of the few lines below the header that begins with a period, if any does."""
    last = min(header + _MOST_LINES_TO_DATA, len(head) - 1)
    for line in range(header + 1, last + 1):
        if is_period(head.iloc[line, 0]):
            return line
    return None


def _are_two_levels(upper: pd.Series, lower: pd.Series) -> bool:
    """Return whether every column has both labels, and neither level alone names the columns.

    An empty cell in the upper level continues the label on its left.
    """
    if upper.iloc[0] == "" or any(lower == ""):
        return False
    return bool(lower.duplicated().any() or upper[upper != ""].duplicated().any())

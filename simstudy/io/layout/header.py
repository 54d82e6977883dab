"""Finds where the header of a grid stands, below any titles."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import REMARK
from simstudy.io.periods.spellings import is_period

_LINES_SEARCHED = 40
_LINES_TRIED = 4
_FULL_ENOUGH = 0.55  # a header has more cells than this share of those of the fullest line
MOST_LINES_TO_DATA = 12  # from a header's first full line, past any units or codes


def first_lines(cells: pd.DataFrame) -> pd.DataFrame:
    """Return as many lines as a search for the header needs, as plain Python objects."""
    n_lines = _LINES_SEARCHED + MOST_LINES_TO_DATA + 1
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


def first_line_with_a_period(head: pd.DataFrame, header: int) -> int | None:
    """Return the first of the few lines below the header that begins with a period.

    None means that time does not run down the first column: most lines from there must have one.
    """
    begins_with_period = [is_period(cell) for cell in head.iloc[header + 1 :, 0]]
    if not any(begins_with_period[:MOST_LINES_TO_DATA]):
        return None
    n_lines_between = begins_with_period.index(True)
    next_lines = begins_with_period[n_lines_between:][:_LINES_TRIED]
    return header + 1 + n_lines_between if 2 * sum(next_lines) >= len(next_lines) else None

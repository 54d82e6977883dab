"""Cells, and grids of them.

A cell is stripped text, or a number or date where the format stores one. An empty cell is "".
A grid has no header yet, and its index is the line number.
"""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.errors import InputError

REMARK = re.compile(r"#|(sources?|notes?|quelle|fuente|last updated?|data from)\b.*:", re.I)
PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\ufeff\u200b"


class Grid(NamedTuple):
    cells: pd.DataFrame
    delimiter: str = ""


def as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip(PADDING)
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="replace"))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, datetime.datetime | datetime.timedelta):
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating):
        return (
            int(value) if float(value).is_integer() and abs(float(value)) < 2**63 else float(value)
        )
    if isinstance(value, pd.Period) and not value.freqstr.lstrip("0123456789").startswith(
        ("Y", "Q", "M")
    ):
        return value.start_time
    return str(value)


def as_label(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell) if isinstance(cell, datetime.timedelta) else cell


def filled(cells: pd.DataFrame) -> np.ndarray:
    """Lines by columns."""
    return np.array([(column != "").to_numpy(bool) for _, column in cells.items()]).T


def grid_of(cells: pd.DataFrame, delimiter: str = "") -> Grid:
    """Without the empty lines and columns."""
    is_filled = filled(cells)
    if is_filled.ndim < 2 or (lines := is_filled.any(axis=1)).sum() < 2:
        raise InputError("There is no table here: it needs a header and lines of data.")
    cells = cells.loc[:, is_filled.any(axis=0)]
    return Grid(cells if lines.all() else cells[lines], delimiter)

"""A grid of cells in any of the layouts, to one table with a header and a line for each value."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.numbers import numeric_share
from simstudy.io.options import ReadOptions
from simstudy.io.spellings import is_period

_REMARK = re.compile(
    r"#|(sources?|notes?|quelle|fuente|last updated?|data from)\b.*:", re.IGNORECASE
)
_HEADER_SEARCH = 40  # lines


class Long(NamedTuple):
    """Indexed by line. `roles` holds the columns whose role the layout has settled."""

    table: pd.DataFrame
    roles: dict[str, list[str]]


def to_long(cells: pd.DataFrame, options: ReadOptions, notes: list[str]) -> Long:
    cells = _without_footer(cells, notes)
    filled = (cells.iloc[:_HEADER_SEARCH] != "").sum(axis=1).to_numpy()
    is_remark = np.array(
        [bool(_REMARK.match(str(cell))) for cell in cells.iloc[:_HEADER_SEARCH, 0]]
    )
    # Title lines are told from the header by being mostly empty.
    top = int(np.argmax((filled > 0.55 * filled[~is_remark].max(initial=0)) & ~is_remark))
    header = list(cells.iloc[top])
    if two_levels := _two_level_header(cells, top):
        return _time_down(cells, *two_levels)
    body = cells.iloc[top + 1 :]
    # Files joined end to end repeat their header.
    body = body[(body.to_numpy() != cells.iloc[top].to_numpy()).any(axis=1)]
    if body.empty:
        raise InputError("There is a header but no line of data.")
    table = _named(body, header)
    periods = [place for place, name in enumerate(table.columns) if is_period(name)]
    named_time = options.time is not None and str(options.time).casefold() in map(
        str.casefold, table.columns
    )
    if periods[:1] == [0] and len(periods) < table.shape[1]:
        raise InputError(
            f"Line {cells.index[top]} looks like data. Add a header line, such as "
            "time,row,col,value. Under a two-level header, time must be the first column."
        )
    if 3 <= len(periods) < table.shape[1] and not named_time:
        return _periods_across(table, periods, notes)
    return Long(_distinct(table), {})


def _without_footer(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    end = len(cells)
    while end > 2:
        first, *rest = cells.iloc[end - 1]
        is_remark = _REMARK.match(str(first)) and rest.count("") > len(rest) / 2
        if not is_remark and (is_period(first) or any(cell != "" for cell in rest)):
            break
        end -= 1
    if end < len(cells):
        notes.append(
            f"Skipped the footer from line {cells.index[end]}: {str(cells.iloc[end, 0])[:60]!r}."
        )
    return cells.iloc[:end]


def _two_level_header(cells: pd.DataFrame, top: int) -> tuple[int, int] | None:
    """The positions of the upper header line and of the first line of data."""
    starts = [
        place
        for place in range(top + 1, min(top + 4, len(cells)))
        if is_period(cells.iloc[place, 0])
    ]
    if not starts:
        return None
    labelled = [
        place for place in range(max(top - 1, 0), starts[0]) if any(cells.iloc[place, 1:] != "")
    ]
    if len(labelled) < 2 or labelled[-1] != labelled[-2] + 1 or cells.iloc[labelled[-2], 1] == "":
        return None
    upper, lower = (cells.iloc[place, 1:] for place in labelled[-2:])
    repeats = lower.duplicated().any() or upper[upper != ""].duplicated().any()
    return (labelled[-2], starts[0]) if repeats and all(lower != "") else None


def _time_down(cells: pd.DataFrame, upper: int, start: int) -> Long:
    body = cells.iloc[start:]
    rows, cols = cells.iloc[upper, 1:], cells.iloc[upper + 1, 1:]
    keys = pd.DataFrame({"row": rows.mask(rows == "").ffill(), "col": cols})  # a merged cell spans
    table = _stack(body.iloc[:, :1].set_axis(["time"], axis=1), keys, body.iloc[:, 1:])
    for key, place in (("row", upper), ("col", upper + 1)):
        if (name := str(cells.iloc[place, 0])) and name.casefold() not in table:
            table[name] = table[key]  # so that options can use the level's own name
    return Long(table, {role: [role] for role in ("time", "row", "col", "value")})


def _periods_across(table: pd.DataFrame, periods: list[int], notes: list[str]) -> Long:
    others = [place for place in range(table.shape[1]) if place not in periods]
    for place in others:
        if periods[0] < place < periods[-1]:
            raise InputError(
                f"In the header, {table.columns[place]!r} stands among the periods but is not one. "
                "Correct or remove that column."
            )
    for place in [place for place in others if place > periods[-1]]:
        if numeric_share(table.iloc[:, place]) > 0.5:  # a total or an average, and no key
            notes.append(f"Left out the column {table.columns[place]!r}, which is not a period.")
            others.remove(place)
    keys = _distinct(_unpacked(table.iloc[:, others]), taken=("time", "value"))
    long = _stack(
        keys, pd.DataFrame({"time": table.columns[periods]}, dtype=object), table.iloc[:, periods]
    )
    return Long(long, {"time": ["time"], "value": ["value"]})


def stack_values(table: pd.DataFrame, names: list[str], key: str) -> pd.DataFrame:
    """A column for each variable, to one column of values and the new column `key`."""
    return _stack(
        table.drop(columns=names),
        pd.DataFrame({key: names}, dtype=object),
        table[names],
        f"{key} value",
    )


def _stack(
    of_line: pd.DataFrame, of_column: pd.DataFrame, values: pd.DataFrame, name: str = "value"
) -> pd.DataFrame:
    lines, columns = np.divmod(np.arange(values.size), values.shape[1])
    table = of_line.iloc[lines].copy()
    for key, cells in [
        *((key, of_column[key].to_numpy()[columns]) for key in of_column),
        (name, values.to_numpy().ravel()),
    ]:
        table[key] = pd.Series(cells, table.index, dtype=object)
    return table


def _unpacked(keys: pd.DataFrame) -> pd.DataFrame:
    r"""Eurostat packs its keys into one column, headed unit,sex,geo\time."""
    if keys.shape[1] == 0:
        return keys
    names, packed, _ = keys.columns[0].partition("\\")
    parts = [str(cell).split(",") for cell in keys.iloc[:, 0]]
    if not (packed or "," in names) or any(len(part) != names.count(",") + 1 for part in parts):
        return keys
    return pd.concat(
        [pd.DataFrame(parts, keys.index, names.split(","), dtype=object), keys.iloc[:, 1:]], axis=1
    )


def _named(body: pd.DataFrame, header: Sequence[Any]) -> pd.DataFrame:
    filled = body != ""
    keep = []
    for place, name in enumerate(header):
        column = body[place]
        if name == "" and place and filled[place].any():
            line = filled[place].idxmax()
            raise InputError(
                f"Line {line} has {column[line]!r} in a column with no heading. Name the column, "
                "or put quotes round a cell that holds the separator."
            )
        numbers_the_lines = (
            place == 0 and column.is_unique and all(str(cell).isdigit() for cell in column)
        )
        if name != "" or (filled[place].any() and not numbers_the_lines):
            keep.append(place)
    names = [" ".join(str(header[place]).split()) or "index" for place in keep]
    return body[keep].set_axis(pd.Index(names, dtype=object), axis=1)


def _distinct(table: pd.DataFrame, taken: tuple[str, ...] = ()) -> pd.DataFrame:
    table = table.rename(columns={name: f"{name} key" for name in taken})
    if table.columns.duplicated().any():
        raise InputError(
            f"The heading {table.columns[table.columns.duplicated()][0]!r} stands twice. Rename "
            "one; in a two-level header, give every column both labels."
        )
    return table

"""A grid or a DataFrame, to tables that have a header and only lines of data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.io.cells import REMARK, Grid, as_cell, as_label, filled
from simstudy.io.limits import check_size
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import is_gap, is_number

UNNAMED = "Unnamed: 0"  # a first column with no heading, as pandas too calls it
_HEADER_SEARCH = 40  # lines
_LINES_IN_A_PART = 10**9


@dataclass(frozen=True)
class Table:
    """`body` is indexed by line. Under a header of several `levels`, a heading is a tuple."""

    body: pd.DataFrame
    delimiter: str = ""
    levels: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()  # the files or tables that were joined
    part_key: str = ""  # the column that has their names
    is_array: bool = False
    time: str = ""  # the column that holds it, where the source has said so

    def line(self, index: int) -> str:
        part, line = divmod(int(index), _LINES_IN_A_PART)
        return f"Line {line} of {self.parts[part]}" if self.parts else f"Line {line}"


def joined(tables: Mapping[str, Table], key: str) -> Table:
    """One beneath another, matched by heading, with their names in the column `key`."""
    (first_name, first), bodies = next(iter(tables.items())), []
    check_size(sum(each.body.size for each in tables.values()), "cells")
    while key in first.body:
        key += " name"
    for place, (name, table) in enumerate(tables.items()):
        headings, wanted = table.body.columns, first.body.columns
        if not headings.equals(wanted) and (
            headings.has_duplicates
            or 2 * headings.isin(wanted).sum() <= min(len(headings), len(wanted))
        ):
            raise InputError(f"{name} has other headings than {first_name}. Give them the same.")
        body = table.body.set_axis(table.body.index + place * _LINES_IN_A_PART)
        bodies.append(pd.concat([body, pd.Series(name, body.index, object, key)], axis=1))
    return replace(first, body=pd.concat(bodies), parts=tuple(tables), part_key=key)


def from_frame(frame: pd.DataFrame, notes: list[str] | None) -> Table:
    """Its columns keep their types. Without `notes`, no line is taken for a footer."""
    check_size(frame.size, "cells")
    levels = tuple(str(name or "") for name in frame.columns.names)
    headings = [
        tuple(as_label(as_cell(part)) for part in each) if len(levels) > 1 else as_cell(each)
        for each in frame.columns
    ]
    # reset_index() leaves a column whose lower headings are empty.
    headings = [each[0] if len(levels) > 1 and set(each[1:]) == {""} else each for each in headings]
    index = frame.index.set_names(range(frame.index.nlevels)).to_frame(index=False)
    names = ["" if name is None else name for name in frame.index.names]
    is_default = names == [""] and frame.index.equals(pd.RangeIndex(len(frame)))
    if is_default and not all(map(pd.api.types.is_float_dtype, frame.dtypes)):  # else, the time
        index, names = index.iloc[:, :0], []
    names[1:] = [name or f"Unnamed: {place + 1}" for place, name in enumerate(names[1:])]
    parts = (
        each.set_axis(range(each.shape[1]), axis=1)
        for each in (index, frame.reset_index(drop=True))
    )
    body = pd.concat(parts, axis=1).set_axis(np.arange(len(frame)) + 1 + len(levels))
    return _table(body, [*names, *headings], "", levels if len(levels) > 1 else (), notes)


def titled_tables(grid: Grid) -> dict[str, Grid]:
    """A table starts at a title that a header follows."""
    cells, top = grid.cells, _header_line(_head(grid.cells))
    header, counts = cells.iloc[top].to_numpy(object), filled(cells.iloc[:, 1:]).sum(axis=1)
    starts, titles = [0], [_title(cells.iloc[top - 1]) if top else ""]
    is_short = counts <= counts[top] // 4
    places = np.flatnonzero(is_short[:-2] & ~is_short[1:-1])
    for place, line in zip(places, cells.iloc[places + 1].to_numpy(object), strict=True):
        below = [cell for cell in line if cell != ""]
        is_header = (line == header).all() or (
            2 * len(below) > (header != "").sum()
            and not any(is_number(cell) or is_gap(cell) or is_period(cell) for cell in below)
        )
        if place > top + 1 and is_header and not is_period(cells.iat[place, 0]):
            titles.append(_title(cells.iloc[place]))
            while is_short[place - 1] and not is_period(cells.iat[place - 1, 0]):
                place -= 1
            starts.append(int(place))
    names = [
        title if title and titles.count(title) == 1 else f"{title} {place + 1}".strip()
        for place, title in enumerate(titles)
    ]
    ends = [*starts[1:], len(cells)]
    return {
        name: grid._replace(cells=cells[start:end])
        for name, start, end in zip(names, starts, ends, strict=True)
    }


def from_grid(grid: Grid, notes: list[str]) -> Table:
    cells, head = grid.cells, _head(grid.cells)
    top = _header_line(head)
    if two_levels := _two_level_header(head, top):
        upper, start = two_levels
        rows, columns = (head.iloc[place, 1:].map(as_label) for place in (upper, upper + 1))
        headings = zip(rows.mask(rows == "").ffill(), columns, strict=True)  # a merged cell spans
        levels = tuple(map(str, cells.iloc[upper : upper + 2, 0]))
        table = _table(cells[start:], ["time", *headings], grid.delimiter, levels, notes)
        return replace(table, time="time")
    header, body = head.iloc[top].to_numpy(), cells[top + 1 :]
    # Files joined end to end repeat their header.
    suspects = body[(body.iloc[:, -1] == header[-1]).to_numpy(bool)]
    if len(repeats := suspects.index[(suspects.to_numpy(object) == header).all(axis=1)]):
        body = body.drop(index=repeats)
    if is_period(header[0]) and not all(map(is_period, header)):
        raise InputError(
            f"Line {cells.index[top]} looks like data. Add a header line, such as "
            "time,row,col,value. Under a two-level header, time must be the first column."
        )
    return _table(body, header, grid.delimiter, (), notes)


def _head(cells: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(cells[: _HEADER_SEARCH + 4].to_numpy(object), dtype=object)


def _title(line: Any) -> str:
    return " ".join(str(cell) for cell in line if cell != "")


def _header_line(cells: pd.DataFrame) -> int:
    """Title lines are told from the header by being mostly empty."""
    counts = (cells.iloc[:_HEADER_SEARCH] != "").sum(axis=1).to_numpy()
    is_remark = np.array([bool(REMARK.match(str(cell))) for cell in cells.iloc[:_HEADER_SEARCH, 0]])
    return int(np.argmax((counts > 0.55 * counts[~is_remark].max(initial=0)) & ~is_remark))


def _two_level_header(cells: pd.DataFrame, top: int) -> tuple[int, int] | None:
    """The positions of the upper header line and of the first line of data."""
    below = range(top + 1, min(top + 4, len(cells)))
    if (start := next((place for place in below if is_period(cells.iloc[place, 0])), None)) is None:
        return None
    labelled = [
        place for place in range(max(top - 1, 0), start) if any(cells.iloc[place, 1:] != "")
    ]
    if len(labelled) < 2 or labelled[-1] != labelled[-2] + 1 or cells.iloc[labelled[-2], 1] == "":
        return None
    upper, lower = (cells.iloc[place, 1:] for place in labelled[-2:])
    repeats = lower.duplicated().any() or upper[upper != ""].duplicated().any()
    return (labelled[-2], start) if repeats and all(lower != "") else None


def _table(
    body: pd.DataFrame,
    header: Any,
    delimiter: str,
    levels: tuple[str, ...],
    notes: list[str] | None,
) -> Table:
    if body.empty:
        raise InputError("There is a header but no line of data.")
    body, names = body if notes is None else _without_footer(body, notes), {}
    unnamed = UNNAMED + ".1" * (UNNAMED in list(header))
    for place, heading in enumerate(header):
        if heading == "":
            cells = body.iloc[:, place]
            if not (first := next(iter(cells[cells.notna() & (cells != "")].items()), None)):
                continue
            if place:
                raise InputError(
                    f"Line {first[0]} has {first[1]!r} in a column with no heading. Name the "
                    "column, "
                    "or put quotes round a cell that holds the separator."
                )
        is_text = not isinstance(heading, tuple)
        names[place] = " ".join(str(as_label(heading)).split()) or unnamed if is_text else heading
    if len(names) < body.shape[1]:
        body = body.iloc[:, list(names)]
    body = body.set_axis(pd.Index(names.values(), object, tupleize_cols=False), axis=1)
    return Table(body, delimiter, levels)


def _without_footer(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Remarks, a legend or totals: last lines with no period, and no label of the lines above."""
    tail = [[as_cell(cell) for cell in line] for line in body[-_HEADER_SEARCH:].to_numpy(object)]
    end = solid = len(body)
    for line in reversed(tail[1:]):
        if any(map(is_number, line[1:])):
            break
        solid -= 1
    for line in reversed(tail[1:]):
        is_remark = REMARK.match(str(line[0])) and 2 * line.count("") >= len(line)
        if not is_remark and not _is_foreign(line, body[: min(end - 1, solid)]):
            break
        end -= 1
    if end < len(body):
        text = _title(body.iloc[end].map(as_cell).to_numpy())
        notes.append(f"Skipped the footer from line {body.index[end]}: {text[:60]!r}.")
    return body[:end]


def _is_foreign(line: Sequence[Any], above: pd.DataFrame) -> bool:
    if is_period(line[0]) or above.empty:
        return False
    if not any(cell != "" for cell in line[1:]):
        return True
    sample = [[as_cell(cell) for cell in each] for each in above[-_HEADER_SEARCH:].to_numpy(object)]
    lacks_a_label = False
    for place, (cell, usual) in enumerate(zip(line, zip(*sample, strict=True), strict=True)):
        is_time = all(is_period(each) and not isinstance(each, float) for each in usual)
        if is_time and place == 0 or not any(is_number(each) or is_gap(each) for each in usual):
            if cell != "" and (
                is_period(cell) or cell in map(as_cell, above.iloc[:, place].unique())
            ):
                return False
            lacks_a_label |= cell == "" or (is_time and not any(map(str.isdigit, str(cell))))
    return lacks_a_label or not any(is_number(cell) or is_period(cell) for cell in line[1:])

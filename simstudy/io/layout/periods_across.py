"""Brings a table with periods across the top into its plain form: named keys, and then periods.

    ,     ,     2001,     ,         2002          a year may stand above its months
    ,     ,     November, December, January       the keys may have no headings
    Alba, jobs, 1.5,      2.5,      3.5
    ,     pay,  4.5,      5.5,      6.5           an outer key may be given only once

The keys may also stand after the periods, and an outer key may have lines of its own, as titles.
"""

from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import are_filled
from simstudy.io.layout.keys import sample_of
from simstudy.io.periods.spellings import is_calendar_period, is_period, parse_in_either_order
from simstudy.io.values.numbers import is_gap, is_number

FEWEST_PERIODS_ACROSS = 3
_TITLE = "title"  # the heading of the key that titles give
_QUARTER_BY_NUMERAL = {"I": "Q1", "II": "Q2", "III": "Q3", "IV": "Q4"}


def find_years_above_parts(head: pd.DataFrame, header: int) -> tuple[int, list[Any]] | None:
    """Return the position of a line of months or quarters under one of years, and their headings.

    Either line may be the one that `find_header` gave. None means that there are no such lines.
    """
    for upper in (header - 1, header):
        if 0 <= upper < len(head) - 1:
            headings = _joined_headings(list(head.iloc[upper]), list(head.iloc[upper + 1]))
            if headings:
                return upper + 1, headings
    return None


def with_years_beside_parts_joined(cells: pd.DataFrame, head: pd.DataFrame) -> pd.DataFrame | None:
    """Return the cells with a first column of years and a second of months or quarters made one.

    This is a year above its months, turned on its side. None means that it is not of this kind.
    With a heading for the months and a year on every line, it is left for `time_parts` to join.
    """
    first = next((line for line, cell in enumerate(head.iloc[:, 0]) if _year_in(cell)), 0)
    if first == 0 or head.shape[1] < 4:
        return None
    has_no_heading = (head.iloc[:first, 1] == "").all()
    omits_years = (head.iloc[first : first + 3, 0] == "").any()
    if not has_no_heading and not omits_years:
        return None
    periods = _joined_headings(list(cells.iloc[first:, 0]), list(cells.iloc[first:, 1]))
    if not periods:
        return None
    above = [upper or lower for upper, lower in head.iloc[:first, :2].to_numpy()]
    time = pd.Series([*above, *periods], cells.index, object, name=cells.columns[0])
    return pd.concat([time, cells.iloc[:, 2:]], axis=1)


def _joined_headings(upper: list[Any], lower: list[Any]) -> list[Any]:
    """Return headings such as 2001-July from two lines, or nothing if they are not of this kind."""
    years = [_year_in(cell) for cell in upper]
    if not any(years):
        return []
    first = next(position for position, year in enumerate(years) if year)
    if len(set(years[first:]) - {None}) == len(years[first:]):  # each column has a year of its own
        return []

    headings = [below or above for above, below in zip(upper[:first], lower[:first], strict=True)]
    if any(_is_part_of_a_year(f"2000-{heading}") for heading in headings):  # left of any year
        return []
    year = years[first]
    for cell, part in zip(upper[first:], _spelled_parts(lower[first:]), strict=True):
        year = _year_in(cell) or year
        if cell != "" and not _year_in(cell):  # a total, say
            headings.append(cell)
        else:
            headings.append(f"{year}-{part}".removesuffix("-"))

    periods = [heading for heading in headings[first:] if _is_part_of_a_year(heading)]
    are_most = 2 * len(periods) > len(headings[first:])
    return headings if are_most and _are_in_order(periods) else []


def _year_in(cell: Any) -> int | None:
    moment = parse_in_either_order(cell)
    return int(moment.at) if moment and moment.kind == "yearly" else None


def _spelled_parts(cells: list[Any]) -> list[str]:
    """Return the parts of a year as text. Numbers that run from 1 to 4 are quarters."""
    texts = [_QUARTER_BY_NUMERAL.get(str(cell), str(cell)) for cell in cells]
    numbers = {text for text in texts if text.isdigit()}
    if numbers == set("1234"):
        return [f"Q{text}" if text in numbers else text for text in texts]
    return texts


def _is_part_of_a_year(heading: Any) -> bool:
    return is_calendar_period(heading) and not _year_in(heading)


def _are_in_order(periods: list[Any]) -> bool:
    """Return whether there are enough periods for a header, and they only rise or only fall."""
    moments = [moment for moment in map(parse_in_either_order, periods) if moment]
    directions = {np.sign(later.at - earlier.at) for earlier, later in pairwise(moments)}
    return len(moments) >= FEWEST_PERIODS_ACROSS and directions in ({1}, {-1})


def starts_with_periods(headings: list[Any]) -> bool:
    """Return whether a line begins with periods in order, and not just with numbers."""
    periods = list(takewhile(is_period, headings))
    count_from_one = [str(period) for period in periods] == [
        str(t + 1) for t in range(len(periods))
    ]
    if count_from_one or all(is_calendar_period(period) for period in periods):
        # 01/02/2020 may be read either way round here, so dates need only differ.
        are_dates = not any(map(is_number, periods)) and len(set(periods)) >= FEWEST_PERIODS_ACROSS
        return are_dates or _are_in_order(periods)
    return False


def with_keys_first(lines: pd.DataFrame, headings: list[Any]) -> tuple[pd.DataFrame, list[Any]]:
    """Move the keys from after the periods to before them. A total stays where it is."""
    keys = []
    for position, heading in enumerate(headings):
        if not is_period(heading) and _holds_labels(lines.iloc[:, position]):
            keys.append(position)
    order = keys + [position for position in range(len(headings)) if position not in keys]
    return lines.iloc[:, order], [headings[position] for position in order]


def _holds_labels(column: pd.Series) -> bool:
    """Return whether a column holds words, or numbers that each recur."""
    cells = [cell for cell in sample_of(column) if not is_gap(cell)]
    return not all(is_number(cell) for cell in cells) or 2 * len(cells) <= len(column)


def _n_keys(headings: list[Any]) -> int:
    """Return the number of columns before the periods, or 0 if time does not run across."""
    positions = (i for i, heading in enumerate(headings) if is_calendar_period(heading))
    first_positions = list(islice(positions, FEWEST_PERIODS_ACROSS))
    return first_positions[0] if len(first_positions) == FEWEST_PERIODS_ACROSS else 0


def with_keys_named(headings: list[Any]) -> list[Any]:
    """Give a heading to each key that has none, as pandas does. The first column gets its own."""
    named = list(headings)
    for position in range(1, _n_keys(headings)):
        if named[position] == "":
            named[position] = f"Unnamed: {position}"
    return named


def with_outer_key_repeated(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Repeat the labels of the first of several keys, if each heads a run of lines that lack it."""
    if _n_keys(list(body.columns)) < 2:
        return body
    outer = body.iloc[:, 0]
    is_blank = (outer == "").to_numpy(bool)
    if is_blank[0] or 2 * is_blank.sum() < len(outer) or not outer[~is_blank].is_unique:
        return body
    notes.append(f"Repeated each label of {outer.name!r} on the lines below it that have none.")
    body = body.copy()
    body.isetitem(0, outer.array[_last_marked(~is_blank)])
    return body


def with_titles_as_a_key(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Make a key of the lines that hold only a title, if the same labels recur under each."""
    if _TITLE in body or are_filled(body.iloc[:1, 1:]).any():
        return body
    n_keys = _n_keys(list(body.columns))
    if not n_keys:
        return body
    is_title = ~np.any(are_filled(body.iloc[:, 1:]), axis=1)
    lines = body[~is_title]
    if is_title.sum() < 2 or not lines.iloc[:, :n_keys].duplicated().any():
        return body
    titles = body.iloc[:, 0].to_numpy(object)[_last_marked(is_title)]
    notes.append(f"Took the titles, such as {titles[0]!r}, for a key of the lines below them.")
    title_column = pd.Series(titles[~is_title], lines.index, object, name=_TITLE)
    return pd.concat([title_column, lines], axis=1)


def _last_marked(is_marked: np.ndarray) -> np.ndarray:
    """Return for each position the last marked one up to there. The first must be marked."""
    return np.maximum.accumulate(np.where(is_marked, np.arange(len(is_marked)), 0))

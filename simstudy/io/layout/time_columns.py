"""Finds the column that holds the time, when the user has not named it.

A column can be the time only if its cells are periods or numbers. Among such columns, one with a
usual heading, such as "date", is preferred. `_TIME_RULES` has the order of preference.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.key_search import best_keys
from simstudy.io.layout.keys import determines, sample_of
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.layout.tables import UNNAMED
from simstudy.io.layout.time_parts import PARTS_OF_A_YEAR, year_with_finer_parts
from simstudy.io.options import remedy
from simstudy.io.periods.column import TimeColumn, parse_column
from simstudy.io.periods.spellings import parse_in_either_order
from simstudy.io.periods.ticks import scale_of
from simstudy.io.values.numbers import is_number

USUAL_TIME_HEADINGS = {
    "time",
    "t",
    "date",
    "time_period",
    "time period",
    "timestamp",
    "datetime",
    "year",
    "day",
    *PARTS_OF_A_YEAR,
}
_CELLS_TRIED = 50
_MOSTLY = 0.8  # more than this share of a time column's cells are periods
_MUCH_BETTER = 3  # how many times lower a column's cost must be to overrule the headings


def kind_of_time(cells: list[Any]) -> str | None:
    """Return what the first cells would be as the time, or None if too few of them are periods.

    The kind is "calendar" for periods such as 2020 or 2020-Q1. It is "count" if any cell is a
    number that is no year, as in 1, 2, 3.
    """
    moments = [parse_in_either_order(cell) for cell in cells[:_CELLS_TRIED]]
    kinds = [moment.kind for moment in moments if moment]
    if len(kinds) <= _MOSTLY * len(moments):
        return None
    return "count" if "count" in kinds else "calendar"


def are_calendar_periods(cells: list[Any]) -> bool:
    """Return whether `kind_of_time` is "calendar". Mostly, the first cell shows that it is not."""
    first = parse_in_either_order(cells[0]) if cells else None
    if first and first.kind == "count":
        return False
    return kind_of_time(cells) == "calendar"


def is_time_column(name: str, column: pd.Series) -> bool:
    """Return whether a column, taken by itself, surely holds the time.

    Under another heading than the usual ones, numbers that look like years must also step evenly.
    """
    sample = sample_of(column)
    if len(sample) < 2:
        return False
    if name.casefold() in USUAL_TIME_HEADINGS:
        return kind_of_time(sample) is not None
    return are_calendar_periods(sample) and (not is_number(sample[0]) or _steps_evenly(sample))


class _Column:
    """What the rules need to know of a column. Its cells are looked at only if a rule asks."""

    def __init__(self, layout: Layout, name: str) -> None:
        self._layout = layout
        self.name = name

    @cached_property
    def sample(self) -> list[Any]:
        return sample_of(self._layout.frames[DOWN][self.name])

    @cached_property
    def kind(self) -> str | None:
        return kind_of_time(self.sample)

    @property
    def varies(self) -> bool:
        return len(self.sample) > 1

    @property
    def has_usual_heading(self) -> bool:
        return self.name.casefold() in USUAL_TIME_HEADINGS


def _calendar_periods_under_a_usual_heading(column: _Column) -> bool:
    return column.has_usual_heading and _calendar_periods(column)


def _whole_numbers_under_a_usual_heading(column: _Column) -> bool:
    has_decimals = any("." in str(cell) for cell in column.sample)
    return _anything_under_a_usual_heading(column) and column.kind is not None and not has_decimals


def _calendar_periods(column: _Column) -> bool:
    return column.varies and are_calendar_periods(column.sample)


def _anything_under_a_usual_heading(column: _Column) -> bool:
    return column.varies and column.has_usual_heading


def _a_single_period_under_a_usual_heading(column: _Column) -> bool:
    return not column.varies and column.has_usual_heading and column.kind is not None


def _periods_in_the_index(column: _Column) -> bool:
    return column.name.casefold() in (UNNAMED.casefold(), "index") and column.kind is not None


# The first rule that any column meets gives the candidates.
_TIME_RULES = (
    _calendar_periods_under_a_usual_heading,
    _whole_numbers_under_a_usual_heading,
    _calendar_periods,
    _anything_under_a_usual_heading,
    _a_single_period_under_a_usual_heading,
    _periods_in_the_index,
)


def time_columns(layout: Layout, names: list[str]) -> list[str]:
    """Return the one of these columns that holds the time, or a year and its finer parts."""
    columns = [_Column(layout, name) for name in names]

    usual_columns = [column for column in columns if column.has_usual_heading]
    varying_names = [column.name for column in usual_columns if column.varies]
    parts = year_with_finer_parts(names, varying_names)
    if parts and not _has_the_whole_time_in_one(columns):
        return parts

    if with_a_line_each := _with_a_line_for_each_period(layout, columns):
        return with_a_line_each

    candidates = _by_the_first_rule_that_applies(columns)
    candidates = _much_better_rivals(layout, columns, candidates) or candidates
    if len(candidates) > 1:
        if not set(candidates) <= {column.name for column in usual_columns}:
            candidates = _recurring(layout, candidates) or candidates
        candidates = _finest(layout, candidates) or candidates
    if len(candidates) != 1:
        raise _unclear_time_error(layout, columns, candidates)
    return candidates


def _has_the_whole_time_in_one(columns: list[_Column]) -> bool:
    """Return whether a column such as "date" makes it needless to join a year to its parts."""
    return any(
        _calendar_periods_under_a_usual_heading(column) and column.name.casefold() != "year"
        for column in columns
    )


def _with_a_line_for_each_period(layout: Layout, columns: list[_Column]) -> list[str]:
    """Return a column of dates, months or quarters that are all different and follow one another.

    The table is then wide, and a year or a month beside that column is neither the time nor a key.
    """
    usual_first = sorted(columns, key=lambda column: not column.has_usual_heading)
    for column in usual_first:
        may_all_differ = len(column.sample) >= min(len(layout.cells), _CELLS_TRIED)
        if not _calendar_periods(column) or not may_all_differ:
            continue
        spellings = layout.key(column.name).levels
        if len(spellings) == len(layout.cells) and _steps_evenly(spellings):
            are_plain_years = all(len(str(spelling)) == 4 for spelling in spellings)
            if column.has_usual_heading or not are_plain_years:
                return [column.name]
    return []


def _steps_evenly(spellings: list[Any]) -> bool:
    """Return whether most steps between these periods are equal, as those between data are not."""
    try:
        moments, _ = parse_column(TimeColumn(spellings, [""], str), day_first=None)
    except InputError:  # perhaps only the order of day and month is in doubt
        moments = [moment for moment in map(parse_in_either_order, spellings) if moment]
    if len({moment.kind for moment in moments}) != 1:
        return False
    steps = np.diff(np.unique(scale_of(moments).ticks))
    if not len(steps):
        return False
    return np.isclose(steps, np.quantile(steps, 0.5, method="lower"), rtol=0.15).mean() > _MOSTLY


def _by_the_first_rule_that_applies(columns: list[_Column]) -> list[str]:
    for rule in _TIME_RULES:
        if names := [column.name for column in columns if rule(column)]:
            return names
    return []


def _much_better_rivals(layout: Layout, columns: list[_Column], candidates: list[str]) -> list[str]:
    """Return the other columns of calendar periods that tell the lines apart much better.

    A variable may be called "day" or "t". Taken as the time, it leaves many doubled lines and gaps,
    whichever columns of text are the keys. `key_search` turns those into a cost.
    """
    calendar_names = [column.name for column in columns if _calendar_periods(column)]
    rivals = _recurring(layout, [name for name in calendar_names if name not in candidates])
    if not rivals:
        return []

    text_keys = {}
    for column in columns:
        if column.varies and column.kind is None and not is_number(column.sample[0]):
            text_keys[column.name] = layout.key(column.name)

    def cost_as_time(name: str) -> int:
        time = layout.key(name).codes
        return best_keys(time, np.zeros_like(time), text_keys).cost

    costs = [cost_as_time(name) for name in _recurring(layout, candidates)]
    cost_to_beat = min(costs, default=np.inf)
    return [name for name in rivals if _MUCH_BETTER * cost_as_time(name) < cost_to_beat]


def _recurring(layout: Layout, names: list[str]) -> list[str]:
    """Return the columns whose values each occur twice or more on average, as periods do.

    A variable in whole numbers may look like years, but seldom repeats so much.
    """
    return [name for name in names if 2 * len(layout.key(name).levels) <= len(layout.cells)]


def _finest(layout: Layout, names: list[str]) -> list[str]:
    """Return the first column from which the others follow, as years do from dates, or nothing."""
    for name in names:
        if all(determines(layout.key(name).codes, layout.key(other).codes) for other in names):
            return [name]
    return []


def _unclear_time_error(
    layout: Layout, columns: list[_Column], candidates: list[str]
) -> InputError:
    numeric = [column.name for column in columns if column.varies and column.kind]
    likely = candidates or [name for name in numeric if _steps_evenly(layout.key(name).levels)]
    if not likely:
        names = first_few([column.name for column in columns], 12)
        return LayoutError(
            f"None of the columns ({names}) holds periods, such as 2020, 2020-Q1, 2020-01-31 or "
            "1, 2, 3. Add one, name one with time=NAME, or put the periods in the header."
        )
    name_the_time = remedy("time", likely[0])
    return InputError(
        f"It is not clear which column holds the time. Name it, as with {name_the_time}, "
        f"from: {first_few(likely, 12)}."
    )

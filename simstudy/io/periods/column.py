"""Reads all the periods of a time column in the same way.

A cell alone can be ambiguous: 01/02/2020 is one of two days, and 2020 is a year or a count. The
other cells of the column, or the user's options, settle it.
"""

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from simstudy.errors import InputError
from simstudy.io.giving_up import LayoutError
from simstudy.io.options import remedy
from simstudy.io.panel import WARNING
from simstudy.io.periods.moment import SECONDS_PER_DAY, Moment
from simstudy.io.periods.spellings import parse_period

_STARTS_WITH_DAY_OR_MONTH = re.compile(r"\d\d?\D")
_DATE_WITH_POINTS = re.compile(r"\d+\.\d+\.")  # 01.02.2020, in which the day always comes first
_DIGITS_AND_POINTS = re.compile(r"-?[\d.]+")
_MOST_TO_EXCLUDE = 5  # cells that are no periods; for more, a filter is not suggested
_SERIAL_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()


class TimeColumn(NamedTuple):
    """The distinct cells of a time column, and what a message needs in order to point at one."""

    spellings: list[Any]
    headings: list[str]  # several if the spellings were joined from a year and a month, say
    name_line: Callable[[int], str]  # gives "Line 7" if spellings[i] first stands on line 7


def parse_column(column: TimeColumn, day_first: bool | None) -> tuple[list[Moment], bool]:
    """Return the period of each spelling, and whether dates were read with the day first.

    If `day_first` is None, the order that reads more of the dates is taken.
    """
    readings: dict[bool, list[Moment | None]] = {}
    for order in _orders_to_try(column.spellings, day_first):
        readings[order] = [parse_period(spelling, order) for spelling in column.spellings]
    best_order = min(readings, key=lambda order: readings[order].count(None))

    moments = _require_periods(column, readings[best_order])
    if len(readings) == 2 and None not in readings[False]:
        _refuse_ambiguous_dates(column, moments, month_first=readings[False])
    return _with_years_among_counts_as_counts(column.spellings, moments), best_order


def _orders_to_try(spellings: list[Any], day_first: bool | None) -> list[bool]:
    """Return the values of `day_first` with which to read the column."""
    if day_first is not None:
        return [day_first]
    for spelling in spellings:
        if isinstance(spelling, str) and _STARTS_WITH_DAY_OR_MONTH.match(spelling):
            return [True, False]
    return [True]


def _require_periods(column: TimeColumn, reading: list[Moment | None]) -> list[Moment]:
    """Return the reading if every spelling is a period, and refuse the first that is not."""
    moments = [moment for moment in reading if moment]
    if len(moments) == len(reading):
        return moments

    pairs = zip(column.spellings, reading, strict=True)
    unread = [spelling for spelling, moment in pairs if moment is None]
    are_few = len(unread) <= _MOST_TO_EXCLUDE and len(unread) < len(moments)
    advice = "Correct it"
    if are_few and len(column.headings) == 1 and "" not in unread:
        exclude = remedy(f"exclude.{column.headings[0]}", *unread)
        advice += f", or leave it out with {exclude}"
    kind_of_error = InputError if are_few else LayoutError
    raise kind_of_error(
        f"{column.name_line(reading.index(None))}: {unread[0]!r} is not a period such as 2020, "
        f"2020-Q1, 2020-01 or 2020-01-31, or is spelt unlike the others. {advice}."
    )


def _refuse_ambiguous_dates(
    column: TimeColumn, moments: list[Moment], month_first: list[Moment | None]
) -> None:
    """Refuse a date that would be another day if the whole column had the month first."""
    for i, spelling in enumerate(column.spellings):
        if moments[i] != month_first[i] and not _DATE_WITH_POINTS.match(spelling):
            raise InputError(
                f"{column.name_line(i)}: in {spelling!r} the day and the month cannot be told "
                "apart. Set day_first=true or day_first=false."
            )


def _with_years_among_counts_as_counts(spellings: list[Any], moments: list[Moment]) -> list[Moment]:
    """Take every number as a count if some can only be counts: after 998 and 999, 1000 is no year.

    This holds only in a column that has nothing but digits and points.
    """
    if not any(moment.kind == "count" for moment in moments):
        return moments
    if not all(_DIGITS_AND_POINTS.fullmatch(str(spelling)) for spelling in spellings):
        return moments
    counts = []
    for spelling, moment in zip(spellings, moments, strict=True):
        is_date = str(spelling).count(".") >= 2
        counts.append(moment if is_date else Moment("count", float(spelling)))
    return counts


def with_serial_dates(
    moments: list[Moment], serial_dates: bool | None, notes: list[str]
) -> list[Moment]:
    """Turn a spreadsheet's day numbers into dates, if the user asks: 43831 is 1 January 2020.

    If the user says nothing, numbers that would be dates from 1927 to 2064 draw a warning.
    """
    if serial_dates:
        # Up to day 60 spreadsheets disagree, since some have a 29 February 1900.
        if not _are_counts_between(moments, 60, 2_000_000):
            raise InputError(
                "The periods are not a spreadsheet's day numbers. Leave serial_dates out."
            )
        ordinals = [moment.at + _SERIAL_DAY_ZERO for moment in moments]
        return [Moment("date", round(ordinal * SECONDS_PER_DAY)) for ordinal in ordinals]

    if serial_dates is None and _are_counts_between(moments, 10_000, 60_000):
        notes.append(
            f"{WARNING}Periods such as {moments[0].at:g} look like a spreadsheet's serial dates, "
            "and were kept as numbers. serial_dates=true makes them dates."
        )
    return moments


def _are_counts_between(moments: list[Moment], low: int, high: int) -> bool:
    return all(moment.kind == "count" and low < moment.at < high for moment in moments)

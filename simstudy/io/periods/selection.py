"""Selects the periods that the options frequency=, start= and end= ask for."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.io.periods.column import TimeColumn
from simstudy.io.periods.moment import (
    NANOSECONDS_PER_SECOND,
    PERIODS_PER_YEAR,
    SECONDS_PER_DAY,
    Moment,
    midnight_of,
)
from simstudy.io.periods.spellings import parse_period

Instant = tuple[float, int]  # the `at` of a date, a duration or a count, and nanoseconds

_FREQUENCY_BY_KIND = {"date": "daily", "count": "numbered"}  # the other kinds go by their own name
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def select_periods(
    column: TimeColumn, moments: list[Moment], options: ReadOptions, day_first: bool
) -> np.ndarray:
    """Return for each period whether it is kept. Those that are kept are all of one kind.

    A period is kept if it begins within the bounds. A bound may be coarser than the data:
    end=2019 keeps all of 2019.
    """
    is_kept = _are_of_one_frequency(column, moments, options.frequency)
    if options.start is not None:
        start = _parse_bound("start", options.start, moments[is_kept.argmax()].kind, day_first)
        earliest = _first_instant(start)
        is_kept &= np.array([_first_instant(moment) >= earliest for moment in moments])
    if options.end is not None:
        end = _parse_bound("end", options.end, moments[is_kept.argmax()].kind, day_first)
        latest = _last_instant(end)
        is_kept &= np.array([_first_instant(moment) <= latest for moment in moments])
    if not is_kept.any():
        raise InputError("No period is left after start=, end= and frequency=. Widen them.")
    return is_kept


def _are_of_one_frequency(
    column: TimeColumn, moments: list[Moment], frequency: str | None
) -> np.ndarray:
    """Return for each period whether it has this frequency, which must be given if they are mixed.

    Dates and counts can stand for any frequency, so a column of nothing else is kept whole.
    """
    kinds = [moment.kind for moment in moments]
    if len(set(kinds)) == 1 and (frequency is None or kinds[0] not in PERIODS_PER_YEAR):
        return np.ones(len(kinds), dtype=bool)

    wanted = "daily" if frequency == "weekly" else frequency  # a week is held as a date
    is_kept = np.array([_frequency_of(kind) == wanted for kind in kinds])
    if not is_kept.any():
        raise _frequency_error(column, kinds, frequency)
    return is_kept


def _frequency_of(kind: str) -> str:
    return _FREQUENCY_BY_KIND.get(kind, kind)


def _frequency_error(column: TimeColumn, kinds: list[str], frequency: str | None) -> InputError:
    """Return the error that shows an example of each frequency, and suggests the commonest."""
    distinct_kinds = list(dict.fromkeys(kinds))
    examples = []
    for kind in distinct_kinds:
        first = kinds.index(kind)
        line = column.name_line(first).replace("Line", "line").replace("The", "the")
        examples.append(f"{_frequency_of(kind)} ({column.spellings[first]} on {line})")

    problem = f"No period is {frequency}" if frequency else "The frequencies are mixed"
    commonest = _frequency_of(max(distinct_kinds, key=kinds.count))
    return InputError(
        f"{problem}: found {first_few(examples)}. Keep one, as with frequency={commonest}."
    )


def _parse_bound(option: str, bound: Any, kind_of_data: str, day_first: bool) -> Moment:
    """Return the value of start= or end= as a period that can be compared with the data's."""
    if kind_of_data == "count" and _PLAIN_NUMBER.fullmatch(str(bound)):
        return Moment("count", float(bound))
    if kind_of_data == "duration":
        duration = pd.to_timedelta(bound, errors="coerce")
        moment = None if pd.isna(duration) else parse_period(duration, day_first)
    else:
        moment = parse_period(bound, day_first)
    if moment is None or (moment.kind == "count") != (kind_of_data == "count"):
        raise InputError(f"{option}={bound} is not a period like those in the data.")
    return moment


def _first_instant(moment: Moment) -> Instant:
    if moment.kind in PERIODS_PER_YEAR:
        return _first_second(moment.kind, int(moment.at)), moment.nanoseconds
    return moment.at, moment.nanoseconds


def _last_instant(moment: Moment) -> Instant:
    """Return the end of a period. A date with no time of day lasts the whole day."""
    if moment.kind in PERIODS_PER_YEAR:
        start_of_next = _first_second(moment.kind, int(moment.at) + 1)
        return start_of_next - 1, NANOSECONDS_PER_SECOND
    if moment.kind == "date" and moment.at % SECONDS_PER_DAY == 0:
        return moment.at + SECONDS_PER_DAY - 1, NANOSECONDS_PER_SECOND
    return moment.at, moment.nanoseconds


def _first_second(frequency: str, period: int) -> int:
    """Return the `at` of the date on which a year, half, quarter or month begins."""
    months_per_period = 12 // PERIODS_PER_YEAR[frequency]
    year, months_into_year = divmod(period * months_per_period, 12)
    year = min(max(year, datetime.MINYEAR), datetime.MAXYEAR)
    return midnight_of(datetime.date(year, months_into_year + 1, 1))

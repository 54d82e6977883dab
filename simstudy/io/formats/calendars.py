"""Turns a NetCDF time such as 31 "days since 1850-01-01" into a date, in any usual calendar.

xarray does so for the ordinary calendar and recent centuries. This is for the rest: the calendars
of climate models, whose years are all equally long, units of months or years, and early origins.
"""

import datetime
import re
from typing import NamedTuple

import numpy as np

from simstudy.io.periods.moment import SECONDS_PER_DAY

TIME_UNITS = re.compile(
    r"\s*(?P<unit>[a-z_]+?)s? +since +(?P<year>\d+)(?:-(?P<month>\d+))?(?:-(?P<day>\d+))?"
    r"(?:[ T]+(?P<hour>\d+)(?::(?P<minute>\d+))?(?::(?P<second>\d+))?)?",
    re.IGNORECASE,
)
_SECONDS_PER_UNIT = {"second": 1, "minute": 60, "hour": 3600, "day": SECONDS_PER_DAY}
_MONTHS_PER_UNIT = {"month": 1, "year": 12, "common_year": 12}

_COMMON_YEAR = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LEAP_YEAR = (31, 29, *_COMMON_YEAR[2:])
# By calendar, the lengths of the months in the years 0, 1, ... until the pattern repeats.
_MONTH_LENGTHS = {
    "noleap": _COMMON_YEAR,
    "365_day": _COMMON_YEAR,
    "all_leap": _LEAP_YEAR,
    "366_day": _LEAP_YEAR,
    "360_day": (30,) * 12,
    "julian": _LEAP_YEAR + 3 * _COMMON_YEAR,
}
_MIXED_CALENDARS = ("standard", "gregorian")  # Julian until the reform, and Gregorian after it
_REFORM = (1582, 10, 15)
_JULIAN_DAYS_BEFORE_ORDINAL_ZERO = 367  # from 1 January of the year 0


class _Time(NamedTuple):
    """A time in some calendar, which may have a 30 February."""

    year: int
    month: int
    day: int
    seconds: int = 0


def dates_of(numbers: np.ndarray, units: str, calendar: str) -> list[datetime.datetime] | None:
    """Return the dates that the numbers stand for, or None if they cannot all be given as dates.

    Times that lie in different months are given as the first days of those months.
    """
    match = TIME_UNITS.match(units)
    if match is None:
        return None
    unit = match["unit"].lower()
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    seconds = 3600 * hour + 60 * minute + second
    origin = _Time(int(match["year"]), int(match["month"] or 1), int(match["day"] or 1), seconds)
    try:
        times = [_time_after(origin, number, unit, calendar.lower()) for number in numbers.tolist()]
        months = [(time.year, time.month) for time in times]
        if len(set(months)) == len(times):
            return [datetime.datetime(year, month, 1) for year, month in months]
        return [_as_datetime(time) for time in times]
    except (KeyError, IndexError, ValueError, OverflowError):  # no such unit, calendar or date
        return None


def _as_datetime(time: _Time) -> datetime.datetime:
    midnight = datetime.datetime(time.year, time.month, time.day)
    return midnight + datetime.timedelta(seconds=time.seconds)


def _time_after(origin: _Time, number: float, unit: str, calendar: str) -> _Time:
    """Return the time that is so many units after the origin."""
    if unit in _MONTHS_PER_UNIT:
        n_months = int(np.floor(number * _MONTHS_PER_UNIT[unit] + 0.01))  # 0.0833 years is 1
        year, months_before = divmod(12 * origin.year + origin.month - 1 + n_months, 12)
        return _Time(year, months_before + 1, 1)

    seconds_after_midnight = round(origin.seconds + number * _SECONDS_PER_UNIT[unit])
    n_days, seconds = divmod(seconds_after_midnight, SECONDS_PER_DAY)
    if calendar in (*_MIXED_CALENDARS, "proleptic_gregorian"):
        date = datetime.date.fromordinal(_ordinal(origin, calendar) + n_days)
        return _Time(date.year, date.month, date.day, seconds)

    month_lengths = _MONTH_LENGTHS[calendar]
    n_cycles, day_in_cycle = divmod(
        _days_before(origin, month_lengths) + n_days, sum(month_lengths)
    )
    months_before = n_cycles * len(month_lengths)
    for length in month_lengths:
        if day_in_cycle < length:
            break
        day_in_cycle -= length
        months_before += 1
    return _Time(months_before // 12, months_before % 12 + 1, day_in_cycle + 1, seconds)


def _days_before(time: _Time, month_lengths: tuple[int, ...]) -> int:
    """Return the number of days from 1 January of the year 0 to this day."""
    n_cycles, months_in_cycle = divmod(12 * time.year + time.month - 1, len(month_lengths))
    return n_cycles * sum(month_lengths) + sum(month_lengths[:months_in_cycle]) + time.day - 1


def _ordinal(time: _Time, calendar: str) -> int:
    """Return a day's number as Python counts them, from 1 January of the Gregorian year 1."""
    if calendar in _MIXED_CALENDARS and time[:3] < _REFORM:
        return _days_before(time, _MONTH_LENGTHS["julian"]) - _JULIAN_DAYS_BEFORE_ORDINAL_ZERO
    return datetime.date(time.year, time.month, time.day).toordinal()

"""Numbers periods with ticks, so that equal steps between ticks are equal steps in time.

What a tick is depends on the data. The last days of successive months are 28 to 31 days apart, so
their tick is the month. Working days leave out the weekends, so their ticks do too.
"""

import datetime
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.io.periods.moment import (
    NANOSECONDS_PER_SECOND,
    PERIODS_PER_YEAR,
    SECONDS_PER_DAY,
    Moment,
)

_NAME_FORMATS = {
    "yearly": "{year}",
    "half-yearly": "{year}-H{part}",
    "quarterly": "{year}-Q{part}",
    "monthly": "{year}-{part:02}",
}
_FIRST_MONDAY = 1  # as an ordinal date


class Scale(NamedTuple):
    """The tick of each period, and a function that names any tick, also one between them."""

    ticks: np.ndarray
    name: Callable[[float], str]


def scale_of(moments: list[Moment]) -> Scale:
    """Return the scale that suits these periods, which are all of one kind."""
    kind = moments[0].kind
    at = np.array([moment.at for moment in moments])
    if kind == "count":
        return Scale(at, lambda tick: f"{tick:.15g}")
    if kind in PERIODS_PER_YEAR:
        return _parts_of_years(kind, at)
    if kind == "duration":
        return _durations(moments)

    days = (at // SECONDS_PER_DAY).astype(int)
    n_instants = len({(moment.at, moment.nanoseconds) for moment in moments})
    if n_instants > len(np.unique(days)):
        return _times_of_day(moments)
    return _dates(days)


def _parts_of_years(frequency: str, ticks: np.ndarray) -> Scale:
    """Return the scale of years, halves, quarters or months, counted from the year 0."""

    def name(tick: float) -> str:
        year, parts_before = divmod(int(tick), PERIODS_PER_YEAR[frequency])
        return _NAME_FORMATS[frequency].format(year=year, part=parts_before + 1)

    return Scale(ticks, name)


def _dates(days: np.ndarray) -> Scale:
    """Return the scale of ordinal dates, which may stand for longer periods or working days."""
    dates = [datetime.date.fromordinal(day) for day in days]
    months = np.array([12 * date.year + date.month - 1 for date in dates])
    distinct_days = np.unique(days)
    steps = np.diff(distinct_days)

    has_one_day_per_month = len(np.unique(months)) == len(distinct_days)
    is_by_weeks = np.all(steps % 7 == 0)
    if has_one_day_per_month and not is_by_weeks:
        return _months_or_longer(months)

    weeks, weekdays = np.divmod(days - _FIRST_MONDAY, 7)
    has_no_weekend = weekdays.max() < 5
    if has_no_weekend and 1 in steps:
        return Scale(5 * weeks + weekdays, _name_working_day)
    return Scale(days, _name_day)


def _months_or_longer(months: np.ndarray) -> Scale:
    """Return a scale of years or quarters if the months are whole ones apart, or else of months."""
    if len(set(months % 12)) == 1:
        return _parts_of_years("yearly", months // 12)
    if len(set(months % 3)) == 1:
        return _parts_of_years("quarterly", months // 3)
    return _parts_of_years("monthly", months)


def _name_day(ordinal: float) -> str:
    return datetime.date.fromordinal(int(ordinal)).isoformat()


def _name_working_day(tick: float) -> str:
    week, weekday = divmod(tick, 5)
    return _name_day(_FIRST_MONDAY + 7 * week + weekday)


class _Stopwatch:
    """Counts from the earliest period in whole seconds, or in nanoseconds if any period has some.

    Counted from the year 1, nanoseconds would not fit into 64 bits.
    """

    def __init__(self, moments: list[Moment]) -> None:
        at = np.array([moment.at for moment in moments])
        nanoseconds = np.array([moment.nanoseconds for moment in moments])
        self.start = int(at.min())
        self.ticks_per_second = NANOSECONDS_PER_SECOND if nanoseconds.any() else 1
        self.ticks = (at - self.start).astype(np.int64) * self.ticks_per_second + nanoseconds

    def read(self, tick: float) -> tuple[int, int]:
        """Return the `at` and the nanoseconds that a tick stands for."""
        seconds, nanoseconds = divmod(int(tick), self.ticks_per_second)
        return self.start + seconds, nanoseconds


def _durations(moments: list[Moment]) -> Scale:
    stopwatch = _Stopwatch(moments)

    def name(tick: float) -> str:
        seconds, nanoseconds = stopwatch.read(tick)
        return str(pd.Timedelta(seconds=seconds, nanoseconds=nanoseconds))

    return Scale(stopwatch.ticks, name)


def _times_of_day(moments: list[Moment]) -> Scale:
    """Return the scale of the local clock, or that of UTC if the periods are more regular on it.

    Across a change to summer time, hourly data are evenly spaced in UTC, but data from noon and
    midnight are evenly spaced on the local clock.
    """
    stopwatch = _Stopwatch(moments)
    zones = np.array([moment.zone for moment in moments])
    utc_ticks = stopwatch.ticks - zones * stopwatch.ticks_per_second
    if _irregularity(stopwatch.ticks) <= _irregularity(utc_ticks):
        return Scale(stopwatch.ticks, lambda tick: _name_time(*stopwatch.read(tick)))

    order = np.argsort(utc_ticks)
    sorted_ticks, sorted_zones = utc_ticks[order], zones[order]

    def name_with_zone(tick: float) -> str:
        latest_known = sorted_ticks.searchsorted(tick, "right") - 1
        zone = int(sorted_zones[latest_known])
        at_in_utc, nanoseconds = stopwatch.read(tick)
        return _name_time(at_in_utc + zone, nanoseconds) + _name_zone(zone)

    return Scale(utc_ticks, name_with_zone)


def _irregularity(ticks: np.ndarray) -> tuple[int, int]:
    """Return how many ticks repeat another, and then how many sizes of step there are."""
    distinct_ticks = np.unique(ticks)
    distinct_steps = np.unique(np.diff(distinct_ticks))
    return len(ticks) - len(distinct_ticks), len(distinct_steps)


def _name_time(at: int, nanoseconds: int) -> str:
    """Return a name such as 2020-01-31 09:30:00, with as many decimals as it needs."""
    time = datetime.datetime.min + datetime.timedelta(seconds=at - SECONDS_PER_DAY)
    if not nanoseconds:
        return str(time)
    return f"{time}.{nanoseconds:09}".rstrip("0")


def _name_zone(zone: int) -> str:
    """Return a name such as +01:00 for the zone that is so many seconds ahead of UTC."""
    midnight = datetime.time(tzinfo=datetime.timezone(datetime.timedelta(seconds=zone)))
    return midnight.isoformat().removeprefix("00:00:00")

"""Converts R's dates and times, and finds the periods of its ts, zoo and xts objects."""

import math
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.formats.r_objects import RObject
from simstudy.io.panel import WARNING

# The classes that count days since 1970: R's own, and those of the packages tsibble and chron.
_CLASSES_OF_DAYS = ("Date", "yearquarter", "yearmonth", "yearweek", "dates")
_SPELLING_BY_FREQUENCY = {2: "{year}-H{part}", 4: "{year}-Q{part}", 12: "{year}-{part:02}"}
_FIRST_YEAR, _LAST_YEAR = 1000, 2999  # outside these, the times of a ts are no calendar's
_FARTHEST_AHEAD_OF_UTC = pd.Timedelta(hours=13)  # New Zealand, in summer
_SUMMER_TIME = pd.Timedelta(hours=1)


def as_times(vector: RObject, notes: list[str]) -> Any:
    """Return the dates, times or periods in a vector, or None if its class is not one of theirs."""
    if vector.inherits("POSIXlt"):
        return _from_clock_readings(vector)
    if not vector.holds_numbers:
        return None
    if vector.inherits(*_CLASSES_OF_DAYS):
        return pd.to_datetime(vector.numbers(), unit="D").round("s")
    if vector.inherits("POSIXct"):
        return _from_seconds(vector.numbers(), vector.texts_of("tzone"), notes)
    if vector.inherits("yearmon"):
        return _from_years(vector.numbers(), 12, notes)
    if vector.inherits("yearqtr"):
        return _from_years(vector.numbers(), 4, notes)
    return None


def periods_of_series(series: RObject, notes: list[str]) -> Any:
    """Return the periods of a ts, xts or zoo object, or None if it has none as numbers."""
    attributes = series.attributes
    if "tsp" in attributes:
        start, end, frequency = attributes["tsp"].numbers()
        n_periods = round((end - start) * frequency) + 1
        return _from_years(start + np.arange(n_periods) / frequency, frequency, notes)

    index = attributes.get("index")
    if index is None or not index.holds_numbers:
        return None
    if series.inherits("xts"):  # its index is in seconds, whichever class it is shown in
        zones = index.texts_of("tzone") or series.texts_of("tzone") or series.texts_of(".indexTZ")
        return _from_seconds(index.numbers(), zones, notes)
    if "frequency" in attributes and "class" not in index.attributes:  # a zoo made from a ts
        return _from_years(index.numbers(), attributes["frequency"].numbers()[0], notes)
    return None


def _from_years(years: np.ndarray, frequency: float, notes: list[str]) -> pd.Index:
    """Spell out periods that are stored as fractional years: at frequency 4, 2020.25 is 2020-Q2.

    Weeks and days do not divide a year evenly, so they stay as the numbers that R's time() gives.
    """
    counts = np.round(years * frequency)
    is_off_the_calendar = (
        (np.abs(years * frequency - counts) > 0.01) | (years < _FIRST_YEAR) | (years > _LAST_YEAR)
    )
    if frequency not in _SPELLING_BY_FREQUENCY or is_off_the_calendar.any():
        if frequency > 1:
            notes.append(f"The periods, {frequency:g} to a unit, are numbered as by R's time().")
        n_decimals = max(math.ceil(math.log10(frequency)), 0) + 2
        return pd.Index(years.round(n_decimals))

    spellings = []
    for count in counts:
        if np.isnan(count):
            spellings.append("")
        else:
            year, n_earlier = divmod(int(count), int(frequency))
            template = _SPELLING_BY_FREQUENCY[int(frequency)]
            spellings.append(template.format(year=year, part=n_earlier + 1))
    return pd.Index(spellings, dtype=object)


def _from_clock_readings(times: RObject) -> pd.Index:
    """Return the times of a POSIXlt, which is a list of years, months and so on."""
    fields = dict(times.elements())
    readings = {
        "year": fields["year"].numbers() + 1900,
        "month": fields["mon"].numbers() + 1,
        "day": fields["mday"].numbers(),
        "hour": fields["hour"].numbers(),
        "minute": fields["min"].numbers(),
        "second": fields["sec"].numbers(),
    }
    columns = dict(zip(readings, np.broadcast_arrays(*readings.values()), strict=True))
    return pd.Index(pd.to_datetime(pd.DataFrame(columns), errors="coerce"))


def _from_seconds(seconds_since_1970: np.ndarray, zones: list[Any], notes: list[str]) -> pd.Index:
    """Return the times in the zone that R has stored with them, or else in the likeliest one.

    R stores no zone for times in that of the machine on which it runs.
    """
    times = pd.to_datetime(seconds_since_1970, unit="s", utc=True).round("us")
    if zones and zones[0]:
        try:
            return times.tz_convert(zones[0])
        except (KeyError, ValueError):  # a name that only R's machine knew
            pass

    dates = _dates_if_local_midnights(times)
    if dates is None:
        notes.append("The file names no known time zone, so its times are given in UTC.")
        return times
    is_moved = times.notna() & (dates != times.floor("D"))
    if is_moved.any():
        first = is_moved.argmax()
        notes.append(
            f"{WARNING}The file names no known time zone. Its times were taken for local "
            f"midnights, so that {times[first]:%Y-%m-%d %H:%M} UTC is {dates[first]:%Y-%m-%d}. "
            "If that is wrong, save them from R as a Date, or with a zone."
        )
    return dates


def _dates_if_local_midnights(times: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Return the dates that begin at these times in some zone, or None if there is no such zone.

    A market's close may look like a midnight far to the east, but would then fall on weekends.
    """
    dates = (times + _FARTHEST_AHEAD_OF_UTC).floor("D")
    offsets = (dates - times).dropna()
    is_one_zone = offsets.max() - offsets.min() <= _SUMMER_TIME
    if not is_one_zone or (offsets != offsets.round("15min")).any():
        return None
    is_daily = (dates.dropna().unique().sort_values().diff() == pd.Timedelta(days=1)).any()
    if is_daily and times.dayofweek.max() < 5 <= dates.dayofweek.max():
        return None
    return dates

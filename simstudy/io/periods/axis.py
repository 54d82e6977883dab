"""A column of periods, to positions on an evenly spaced time axis."""

import datetime
import re
from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions, remedy
from simstudy.io.panel import WARNING
from simstudy.io.periods.spellings import DAY, PER_YEAR, Moment, parse

_MOST_SKIPPED = 100_000  # more are a sign of misread periods
Namer = Callable[[float], str]
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_MONDAY = 1  # the first ordinal day


Line = Callable[[int], str]  # names the first line on which a spelling stands


def time_axis(
    spelt: list[Any], line: Line, columns: list[str], options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each distinct spelling's position, or -1 if it is filtered out; and the periods' names."""
    moments, day_first = _parse_all(spelt, line, columns, options.day_first)
    moments = _with_serial_dates(moments, options.serial_dates, notes)
    keep = _one_frequency(moments, spelt, line, options.frequency)
    for key, sign in (("start", 1), ("end", -1)):
        if (bound := getattr(options, key)) is not None:
            keep &= _within(key, bound, sign, moments, moments[keep.argmax()].kind, day_first)
    if not keep.any():
        raise InputError("No period is left after start=, end= and frequency=. Widen them.")
    ticks, name = _ticks(list(compress(moments, keep)))
    axis = _even_axis(np.unique(ticks), name, options.skipped, notes)
    positions = np.full(len(spelt), -1)
    positions[keep] = np.searchsorted(axis, ticks)
    return positions, tuple(map(name, axis))


def _parse_all(
    spelt: list[Any], line: Line, columns: list[str], day_first: bool | None
) -> tuple[list[Moment], bool]:
    has_an_order = any(re.match(r"\d\d?\D", text) for text in spelt if isinstance(text, str))
    orders = (True, False) if day_first is None and has_an_order else (day_first is not False,)
    readings = {order: [parse(text, order) for text in spelt] for order in orders}
    best = min(readings, key=lambda order: readings[order].count(None))
    moments = [moment for moment in readings[best] if moment]
    if len(moments) < len(spelt):
        unread = [text for text, moment in zip(spelt, readings[best], strict=True) if not moment]
        can_exclude = len(columns) == 1 and len(unread) < min(6, len(moments)) and "" not in unread
        raise InputError(
            f"{line(spelt.index(unread[0]))}: {unread[0]!r} is not a period such as 2020, 2020-Q1, "
            "2020-01 or 2020-01-31, or is spelt unlike the others. Correct it"
            + (
                f", or leave it out with {remedy(f'exclude.{columns[0]}', *unread)}."
                if can_exclude
                else "."
            )
        )
    if len(orders) > 1 and None not in readings[False]:
        for place, (text, one, other) in enumerate(
            zip(spelt, moments, readings[False], strict=True)
        ):
            if one != other and not re.match(r"\d+\.\d+\.", text):  # with points, the day is first
                raise InputError(
                    f"{line(place)}: in {text!r} the day and the month cannot be told apart. "
                    "Set day_first=true or day_first=false."
                )
    kinds = {moment.kind for moment in moments}
    if "count" in kinds and all(re.fullmatch(r"-?[\d.]+", str(text)) for text in spelt):
        # Among 1, 2, 3, ..., the number 2020 is no year.
        moments = [
            Moment("count", float(text)) if str(text).count(".") < 2 else moment
            for text, moment in zip(spelt, moments, strict=True)
        ]
    return moments, best


def _with_serial_dates(
    moments: list[Moment], wanted: bool | None, notes: list[str]
) -> list[Moment]:
    """A spreadsheet counts days from the end of 1899."""
    if not all(each.kind == "count" and 60 < each.at < 2e6 for each in moments):
        if wanted:
            raise InputError(
                "The periods are not a spreadsheet's day numbers. Leave serial_dates out."
            )
    elif wanted:
        return [Moment("date", round((each.at + _SERIAL_ZERO) * DAY)) for each in moments]
    elif wanted is None and all(10_000 < each.at < 60_000 for each in moments):
        notes.append(
            f"{WARNING}Periods such as {moments[0].at:g} look like a spreadsheet's serial dates, "
            "and "
            "were kept as numbers. serial_dates=true makes them dates."
        )
    return moments


def _one_frequency(
    moments: list[Moment], spelt: list[Any], line: Line, wanted: str | None
) -> np.ndarray:
    kinds = [moment.kind for moment in moments]
    if len(set(kinds)) == 1 and (wanted is None or kinds[0] not in PER_YEAR):
        return np.ones(len(kinds), dtype=bool)
    names = {kind: {"date": "daily", "count": "numbered"}.get(kind, kind) for kind in kinds}
    for kind, name in names.items():
        if name == {"weekly": "daily"}.get(wanted or "", wanted):
            return np.array(kinds) == kind
    found = first_few(
        f"{name} ({spelt[kinds.index(kind)]} on "
        f"{line(kinds.index(kind)).replace('Line', 'line').replace('The', 'the')})"
        for kind, name in names.items()
    )
    problem = f"No period is {wanted}" if wanted else "The frequencies are mixed"
    commonest = names[max(names, key=kinds.count)]
    raise InputError(f"{problem}: found {found}. Keep one, as with frequency={commonest}.")


def _within(
    key: str, bound: Any, sign: int, moments: list[Moment], kind: str, day_first: bool
) -> np.ndarray:
    """A bound may be coarser than the data: end=2019 keeps all of 2019."""
    if kind == "duration":
        bound = pd.to_timedelta(bound, errors="coerce")
    limit = parse(bound, day_first)
    if kind == "count" and re.fullmatch(r"-?\d+(\.\d+)?", str(bound)):
        limit = Moment("count", float(bound))
    if limit is None or (limit.kind == "count") != (kind == "count"):
        raise InputError(f"{key}={bound} is not a period like those in the data.")
    first, last = _span(limit)
    starts = [(_span(moment)[0], moment.nanoseconds) for moment in moments]
    end = last, limit.nanoseconds if last == first else 10**9
    return np.array(
        [each >= (first, limit.nanoseconds) if sign > 0 else each <= end for each in starts]
    )


def _ticks(moments: list[Moment]) -> tuple[np.ndarray, Namer]:
    """Ticks on which equal steps are equal in time, and a name for any tick."""
    kind, at = moments[0].kind, np.array([moment.at for moment in moments])
    is_within_days = kind == "date" and len(np.unique(at // DAY)) < len(
        {each[1:3] for each in moments}
    )
    if kind != "duration" and not is_within_days:
        return _scale(kind, at)
    nanoseconds, zones = np.array([moment[2:] for moment in moments]).T
    unit, start = 10**9 if nanoseconds.any() else 1, int(at.min())
    on_the_wall = (at - start).astype(np.int64) * unit + nanoseconds
    in_utc = on_the_wall - zones * unit

    def irregularity(ticks: np.ndarray) -> tuple[int, int]:
        return -len(np.unique(ticks)), len(np.unique(np.diff(np.unique(ticks))))

    # Across a change of the clocks, hours are even in UTC, and times of day on the wall.
    uses_zones = irregularity(in_utc) < irregularity(on_the_wall)
    order = np.argsort(in_utc)
    known, zones = in_utc[order], zones[order]

    def name(tick: float) -> str:
        seconds, finer = divmod(int(tick), unit)
        if kind == "duration":
            return str(pd.Timedelta(seconds=start + seconds, nanoseconds=finer))
        zone = datetime.timedelta(
            seconds=int(zones[known.searchsorted(tick, "right") - 1]) * uses_zones
        )
        when = datetime.datetime.min + datetime.timedelta(seconds=start + seconds - DAY) + zone
        offset = str(when.replace(tzinfo=datetime.timezone(zone)))[19:] * uses_zones
        return f"{when}{f'.{finer:09}'.rstrip('0').rstrip('.')}{offset}"

    return in_utc if uses_zones else on_the_wall, name


def _span(moment: Moment) -> tuple[float, float]:
    if moment.kind not in PER_YEAR:
        whole_day = moment.kind == "date" and moment.at % DAY == 0
        return moment.at, moment.at + (DAY - 1) * whole_day
    months = 12 // PER_YEAR[moment.kind]
    first, after = (
        datetime.date(min(max(month // 12, 1), 9999), month % 12 + 1, 1).toordinal() * DAY
        for month in (int(moment.at) * months, int(moment.at + 1) * months)
    )
    return first, after - 1


def _scale(kind: str, at: np.ndarray) -> tuple[np.ndarray, Namer]:
    if kind == "count":
        return at, lambda tick: f"{tick:.15g}"
    if kind != "date":
        forms = {
            "yearly": "{}",
            "half-yearly": "{}-H{}",
            "quarterly": "{}-Q{}",
            "monthly": "{}-{:02}",
        }
        return at, lambda tick: forms[kind].format(
            int(tick) // PER_YEAR[kind], int(tick) % PER_YEAR[kind] + 1
        )
    days = (at // DAY).astype(int)
    months = np.array(
        [12 * date.year + date.month - 1 for date in map(datetime.date.fromordinal, days)]
    )
    steps = np.diff(np.unique(days))
    if len(np.unique(months)) == len(steps) + 1 and not np.all(steps % 7 == 0):
        # Dates that stand for months, quarters or years.
        span = next(span for span in (12, 3, 1) if len(set(months % span)) == 1)
        return _scale({12: "yearly", 3: "quarterly", 1: "monthly"}[span], months // span)
    weeks, weekdays = np.divmod(days - _MONDAY, 7)
    if weekdays.max() < 5 and 1 in steps:  # working days: Monday follows Friday
        return 5 * weeks + weekdays, lambda tick: _date(7 * (tick // 5) + tick % 5 + _MONDAY)
    return days, _date


def _date(ordinal: float) -> str:
    return datetime.date.fromordinal(int(ordinal)).isoformat()


def _even_axis(ticks: np.ndarray, name: Namer, skipped: str | None, notes: list[str]) -> np.ndarray:
    if len(ticks) < 3:
        return ticks
    steps = np.diff(ticks)
    step = np.quantile(steps, 0.5, method="lower")
    multiples = np.round(steps / step)
    uneven = np.abs(steps / step - np.maximum(multiples, 1)) > (
        0 if np.all(ticks % 1 == 0) else 0.15
    )
    breaks = np.flatnonzero(uneven | (multiples > 1))
    if not len(breaks):
        return ticks
    places = first_few((f"between {name(ticks[i])} and {name(ticks[i + 1])}" for i in breaks), 3)
    if skipped == "ignore":
        notes.append(f"Took the periods as consecutive despite {len(breaks)} break(s): {places}.")
        return ticks
    if uneven.any():
        raise InputError(
            f"The periods are unevenly spaced, as with mixed frequencies: {places}. Keep one "
            "frequency with where.COLUMN=, start= or end=, or take them as consecutive with "
            "skipped=ignore."
        )
    count = int((multiples - 1).sum())
    if skipped is None or count > _MOST_SKIPPED:
        raise InputError(
            f"{count} period(s) are skipped, the first being {name(ticks[breaks[0]] + step)}: "
            f"{places}. "
            + ("Take" if count > _MOST_SKIPPED else "Count them as gaps with skipped=gap, take")
            + " the rest as consecutive with skipped=ignore, or cut with start= and end=."
        )
    notes.append(f"{count} skipped period(s) count as gaps: {places}.")
    added = [ticks[i] + step * np.arange(1, int(multiples[i])) for i in breaks]
    return np.sort(np.concatenate([ticks, *added]))

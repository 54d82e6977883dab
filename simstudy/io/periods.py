"""A column of periods, to positions on an evenly spaced time axis."""

import datetime
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.io.spellings import DAY, PER_YEAR, Moment, parse

_MOST_SKIPPED = 100_000  # more are a sign of misread periods
Namer = Callable[[float], str]
_MONDAY = 1  # the first ordinal day


class TimeAxis(NamedTuple):
    positions: np.ndarray  # of each cell on the axis, or -1 if it is filtered out
    periods: tuple[str, ...]


def time_axis(cells: pd.Series, options: ReadOptions, notes: list[str]) -> TimeAxis:
    """`cells` is indexed by line."""
    codes, spelt = pd.factorize(cells)
    lines = cells.index[np.unique(codes, return_index=True)[1]]
    moments, day_first = _parse_all(list(spelt), list(lines), options.day_first)
    keep = _one_frequency(moments, list(spelt), list(lines), options.frequency)
    for key, sign in (("start", 1), ("end", -1)):
        if (bound := getattr(options, key)) is not None:
            keep &= _within(key, bound, sign, moments, day_first)
    if not keep.any():
        raise InputError("No period is left after start=, end= and frequency=. Widen them.")
    kind = moments[int(keep.argmax())].kind
    ticks, name = _scale(kind, np.array([moment.at for moment in moments])[keep])
    axis = _even_axis(np.unique(ticks), name, options.skipped, notes)
    positions = np.full(len(spelt), -1)
    positions[keep] = np.searchsorted(axis, ticks)
    return TimeAxis(positions[codes], tuple(map(name, axis)))


def _parse_all(
    spelt: list[Any], lines: list[int], day_first: bool | None
) -> tuple[list[Moment], bool]:
    orders = (True, False) if day_first is None else (day_first,)
    readings = {order: [parse(text, order) for text in spelt] for order in orders}
    best = min(readings, key=lambda order: readings[order].count(None))
    moments = [moment for moment in readings[best] if moment]
    if len(moments) < len(spelt):
        place = readings[best].index(None)
        raise InputError(
            f"Line {lines[place]}: {spelt[place]!r} is not a period such as 2020, 2020-Q1, 2020-01 "
            "or "
            "2020-01-31, or is spelt unlike the others. Correct it, or name the right column with "
            "time=."
        )
    if day_first is None and None not in readings[False]:
        for text, line, one, other in zip(spelt, lines, moments, readings[False], strict=True):
            if one != other and not re.match(r"\d+\.\d+\.", text):  # with points, the day is first
                raise InputError(
                    f"Line {line}: in {text!r} the day and the month cannot be told apart. "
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


def _one_frequency(
    moments: list[Moment], spelt: list[Any], lines: list[int], wanted: str | None
) -> np.ndarray:
    kinds = [moment.kind for moment in moments]
    if len(set(kinds)) == 1 and (wanted is None or kinds[0] in ("date", "count")):
        return np.ones(len(kinds), dtype=bool)
    chosen = "date" if wanted in ("daily", "weekly") else wanted
    if chosen in kinds:
        return np.array(kinds) == chosen
    names = {kind: {"date": "daily", "count": "numbered"}.get(kind, kind) for kind in kinds}
    found = first_few(
        f"{name} ({spelt[kinds.index(kind)]} on line {lines[kinds.index(kind)]})"
        for kind, name in names.items()
    )
    problem = f"No period is {wanted}" if wanted else "The frequencies are mixed"
    commonest = names[max(names, key=kinds.count)]
    raise InputError(
        f"{problem}: found {found}. Keep one with frequency={commonest}, or filter with "
        "where.COLUMN=VALUE."
    )


def _within(key: str, bound: Any, sign: int, moments: list[Moment], day_first: bool) -> np.ndarray:
    """A bound may be coarser than the data: end=2019 keeps all of 2019."""
    limit = parse(bound, day_first)
    counted = moments[0].kind == "count"
    if counted and re.fullmatch(r"-?\d+(\.\d+)?", str(bound)):
        limit = Moment("count", float(bound))
    if limit is None or (limit.kind == "count") != counted:
        raise InputError(f"{key}={bound} is not a period like those in the data.")
    first, last = _span(limit)
    starts = np.array([_span(moment)[0] for moment in moments])
    return starts >= first if sign > 0 else starts <= last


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
    """Ticks on which equal steps are equal in time, and a name for any tick."""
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
    if len(np.unique(days)) < len(np.unique(at)):
        return at, lambda tick: str(
            datetime.datetime.min + datetime.timedelta(seconds=int(tick) - DAY)
        )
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
            "frequency "
            "with where.COLUMN=, start= or end=, or take them as consecutive with skipped=ignore."
        )
    count = int((multiples - 1).sum())
    if skipped is None or count > _MOST_SKIPPED:
        raise InputError(
            f"{count} period(s) are skipped, the first being {name(ticks[breaks[0]] + step)}: "
            f"{places}. Count them as gaps with "
            "gaps=model or gaps=interpolate, take the rest as consecutive with "
            "skipped=ignore, or cut with start= and end=."
        )
    notes.append(f"{count} skipped period(s) count as gaps: {places}.")
    added = [ticks[i] + step * np.arange(1, multiples[i]) for i in breaks]
    return np.sort(np.concatenate([ticks, *added]))

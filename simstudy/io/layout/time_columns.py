"""Which column holds the time, and how several make one."""

from typing import Any

import numpy as np

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.layout.keys import best_keys, determines
from simstudy.io.layout.layouts import DOWN, Key, Layout, combined, sample_of
from simstudy.io.layout.tables import UNNAMED
from simstudy.io.options import remedy
from simstudy.io.periods.spellings import parse
from simstudy.io.values.numbers import is_number

_PARTS_OF_A_YEAR = ("quarter", "month", "week", "period")
_FINER = ("day", "hour", "minute", "second")
TIME_NAMES = {
    "time",
    "t",
    "date",
    "time_period",
    "time period",
    "timestamp",
    "datetime",
    "year",
    "day",
}
TIME_NAMES |= set(_PARTS_OF_A_YEAR)


def kind_of_time(cells: list[Any]) -> str | None:
    """ "calendar" or "count", if most are periods."""
    moments = [parse(cell) or parse(cell, day_first=False) for cell in cells[:50]]
    kinds = [moment.kind for moment in moments if moment]
    if len(kinds) <= 0.8 * len(moments):
        return None
    return "count" if "count" in kinds else "calendar"


def time_columns(layout: Layout, free: list[str]) -> list[str]:
    """Values decide. A usual heading only chooses among columns that could all be the time."""
    samples = {name: sample_of(layout.frames[DOWN][name]) for name in free}
    kinds = {name: kind_of_time(samples[name]) for name in free}
    varying = [name for name in free if len(samples[name]) > 1]
    usual = [name for name in varying if name.casefold() in TIME_NAMES]
    dated = [name for name in varying if kinds[name] == "calendar"]
    found = [name for name in usual if name in dated]
    if all(name.casefold() == "year" for name in found) and (
        parts := _calendar_parts(free, varying)
    ):
        return parts
    whole = [
        name
        for name in usual
        if kinds[name] and not any("." in str(cell) for cell in samples[name])
    ]
    unnamed = [
        name for name in free if name.casefold() in (UNNAMED.casefold(), "index") and kinds[name]
    ]
    lone = [name for name in free if name.casefold() in TIME_NAMES and kinds[name]]
    found = found or whole or dated or usual or lone or unnamed
    # A variable may be called day or t. The true time tells the lines of a label apart.
    if rivals := [name for name in dated if name not in found]:
        texts = (name for name in varying if not kinds[name] and not is_number(samples[name][0]))
        labels = {name: layout.key(name) for name in texts}

        def misfit(name: str) -> int:
            time = layout.key(name).codes
            return best_keys(time, np.zeros_like(time), labels)[1]

        usual_misfit = min(map(misfit, _recurring(layout, found)), default=np.inf)
        found = [
            name for name in _recurring(layout, rivals) if 3 * misfit(name) < usual_misfit
        ] or found
    if len(found) > 1:
        found = _recurring(layout, found) or found
        codes = [layout.key(name).codes for name in found]
        finest = [
            name
            for name, own in zip(found, codes, strict=True)
            if all(determines(own, each) for each in codes)
        ]
        found = finest[:1] or found
    if len(found) == 1:
        return found
    likely = found or [name for name in varying if kinds[name]]
    if not likely:
        raise InputError(
            f"None of the columns ({first_few(free, 12)}) holds periods, such as 2020, 2020-Q1, "
            "2020-01-31 or 1, 2, 3. Add one, or put the periods in the header."
        )
    raise InputError(
        "It is not clear which column holds the time. Name it, as with "
        f"{remedy('time', likely[0])}, "
        f"from: {first_few(likely, 12)}."
    )


def _recurring(layout: Layout, names: list[str]) -> list[str]:
    """Whole numbers may look like periods, but a panel's periods come again and again."""
    return [name for name in names if 2 * len(layout.key(name).levels) <= len(layout.cells)]


def _calendar_parts(free: list[str], varying: list[str]) -> list[str]:
    by_name = {name.casefold(): name for name in free}
    if "month" in by_name and "day" in by_name:
        words = ["year", "month"]
        words += [
            word for place, word in enumerate(_FINER) if by_name.keys() >= set(_FINER[: place + 1])
        ]
    else:
        within = ("month", *_PARTS_OF_A_YEAR)
        words = ["year", *[word for word in within if by_name.get(word) in varying][:1]]
    return [by_name[word] for word in words] if "year" in by_name and len(words) > 1 else []


def period_key(layout: Layout, names: list[str]) -> Key:
    """One column as it is, or a year or a date joined to its finer parts."""
    if len(names) == 1:
        return layout.key(names[0])
    codes, levels = combined([layout.key(name) for name in names])
    return Key(codes, [_joined(names, parts) for parts in levels])


def _joined(names: list[str], parts: tuple[Any, ...]) -> str:
    text, clock = str(parts[0]).removesuffix(" 00:00:00"), list[str]()
    for name, part in zip(names[1:], parts[1:], strict=True):
        if (moment := parse(text) or parse(text, day_first=False)) and moment.kind == "date":
            clock.append(str(part).zfill(2))
        else:
            letter = name[0].upper() if name[0].casefold() in "qw" and str(part).isdigit() else ""
            text += f"-{letter}{part}"
    time = ":".join(clock)
    return f"{text} {time}{'' if ':' in time else ':00'}" if clock else text

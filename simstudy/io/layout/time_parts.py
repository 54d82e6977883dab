"""Handles a time that is spread over several columns, such as a year, a month and a day."""

import re
from itertools import takewhile
from typing import Any

from simstudy.io.layout.keys import Key, combine_keys
from simstudy.io.layout.layouts import Layout
from simstudy.io.options import remedy
from simstudy.io.panel import WARNING
from simstudy.io.periods.spellings import parse_in_either_order

PARTS_OF_A_YEAR = ("month", "quarter", "week", "period")  # of several, the first is taken
_PARTS_OF_A_TIMESTAMP = ("year", "month", "day", "hour", "minute", "second")
_HEADING_OF_A_PART = re.compile(r"mon|mth|mois|m[eêå][sn]|maand|qu?a?r?t|trim|月|季", re.IGNORECASE)


def year_with_finer_parts(names: list[str], varying_names: list[str]) -> list[str]:
    """Return the column headed "year" and those that subdivide it, or nothing if none does."""
    name_by_word = {name.casefold(): name for name in names}
    if "year" not in name_by_word:
        return []
    if "month" in name_by_word and "day" in name_by_word:
        words = takewhile(lambda word: word in name_by_word, _PARTS_OF_A_TIMESTAMP)
        return [name_by_word[word] for word in words]
    for word in PARTS_OF_A_YEAR:
        if name_by_word.get(word) in varying_names:
            return [name_by_word["year"], name_by_word[word]]
    return []


def note_parts_of_a_year(layout: Layout, year: str, keys: list[str], notes: list[str]) -> None:
    """Warn if the labels of a key are the twelve months or the four quarters."""
    for name in keys:
        labels = layout.key(name).levels
        if len(labels) not in (4, 12) or layout.axis(name) != layout.axis(year):
            continue
        are_numbers = all(str(label).isdigit() for label in labels)
        if are_numbers and not _HEADING_OF_A_PART.match(name):
            continue
        a_year = layout.key(year).levels[0]
        moments = [
            parse_in_either_order(_join_parts([year, name], (a_year, part))) for part in labels
        ]
        kinds = {moment and moment.kind for moment in moments}
        if kinds == {"monthly" if len(labels) == 12 else "quarterly"}:
            notes.append(
                f"{WARNING}{name!r} was taken for a key, but looks like a part of the year. If it "
                f"belongs to the time, add {remedy('time', year, name)}."
            )


def time_key(layout: Layout, names: list[str]) -> Key:
    """Return the time columns as one key. The cells of several are joined into one spelling."""
    if len(names) == 1:
        return layout.key(names[0])
    combined = combine_keys([layout.key(name) for name in names])
    return Key(combined.codes, [_join_parts(names, parts) for parts in combined.levels])


def _join_parts(names: list[str], parts: tuple[Any, ...]) -> str:
    """Return a spelling such as 2020-Q1 or 2020-1-31 09:00, from its parts in these columns.

    Parts are added to the calendar period until that is a date. The rest are the time of day.
    """
    period = str(parts[0]).removesuffix(" 00:00:00")
    clock_parts = []
    for name, part in zip(names[1:], parts[1:], strict=True):
        if _is_date(period):
            clock_parts.append(str(part).zfill(2))
        else:
            period += f"-{_letter_before(part, name)}{part}"
    if not clock_parts:
        return period

    time_of_day = ":".join(clock_parts)
    if ":" not in time_of_day:  # only the hour
        time_of_day += ":00"
    return f"{period} {time_of_day}"


def _is_date(text: str) -> bool:
    moment = parse_in_either_order(text)
    return moment is not None and moment.kind == "date"


def _letter_before(part: Any, heading: str) -> str:
    """Return Q or W for a bare number under a heading with that initial, or it would be a month."""
    initial = "Q" if heading.casefold().startswith(("trim", "季")) else heading[0].upper()
    if initial in ("Q", "W") and str(part).isdigit():
        return initial
    return ""

"""One period as people spell it, to a kind and a number that orders it."""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

import pandas as pd

# English, French, German, Spanish, Italian, Portuguese and Dutch; prefixes fit too.
_MONTHS = (
    "january janvier januar enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
PER_YEAR = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}
_LETTERS = {
    "q": "quarterly",
    "t": "quarterly",
    "k": "quarterly",
    "s": "half-yearly",
    "h": "half-yearly",
    "m": "monthly",
    "w": "weekly",
}
_Y, _SEP = r"(?P<year>\d{4}|\d{2})", r"[-/.,:_ ]*"
_NAME, _DAY = r"(?P<name>[a-z]{3,})", r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.]{_DAY}",
        r"(?:yr|fy)? ?(?P<year>[12]\d{3})(?: \[yr\d{4}\]|a)?",
        rf"{_Y}{_SEP}(?P<letter>[qtkshmw])(?:uarter|tr)? ?(?P<part>\d\d?)",
        rf"(?P<letter>[qtkshmw])(?:uarter|tr)? ?(?P<part>\d\d?)[-/.,:_ ']+{_Y}",
        rf"(?P<part>\d) ?(?P<letter>[qth]){_SEP}{_Y}",
        rf"(?P<year>\d{{4}}){_SEP}(?P<part>\d)(?P<letter>q)",
        r"(?P<year>[12]\d{3})[-/ :](?P<month>\d\d?)",
        r"(?P<year>[12]\d{3})\.(?P<month>\d\d)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?",
        r"(?P<month>\d\d?)[-/. ](?P<year>[12]\d{3})",
        rf"{_NAME}{_SEP}{_Y}",
        rf"(?P<year>\d{{4}}){_SEP}{_NAME}(?:{_SEP}{_DAY})?",
        rf"{_DAY}{_SEP}{_NAME}{_SEP}{_Y}",
        rf"{_NAME}{_SEP}{_DAY}[-/., ]+{_Y}",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_Y}",
    )
]
_CLOCK = re.compile(
    r"[t ]+(\d\d?):(\d\d)(?::(\d\d)(?:\.(?P<fraction>\d{0,9}))?)? ?(?P<half>[ap]m)?"
    r"(?: ?(?:z|utc|(?P<hours>[-+]\d\d):?(?P<minutes>\d*)))?$"
)
DAY = 86_400
_CENTURY_TURN = 45  # '44 is 2044, and '45 is 1945


class Moment(NamedTuple):
    """`at` counts periods from year 0, seconds for a date, or is the number itself for a count."""

    kind: str  # a key of PER_YEAR, "date", "duration" or "count"
    at: float  # for a date, by the clock on the wall
    nanoseconds: int = 0
    zone: int = 0  # seconds ahead of UTC


def parse(cell: Any, day_first: bool = True) -> Moment | None:
    if isinstance(cell, datetime.timedelta):
        return Moment("duration", *divmod(pd.Timedelta(cell).value, 10**9))
    if isinstance(cell, datetime.datetime):
        at = cell.toordinal() * DAY + 3600 * cell.hour + 60 * cell.minute + cell.second
        zone = int((cell.utcoffset() or datetime.timedelta()).total_seconds())
        return Moment("date", at, 1000 * cell.microsecond + getattr(cell, "nanosecond", 0), zone)
    text = unicodedata.normalize("NFKD", str(cell)).casefold().strip()
    if not text.isascii():
        text = "".join(character for character in text if not unicodedata.combining(character))
    seconds, finer = 0, dict[str, Any]()
    if clock := _CLOCK.search(text):
        text, seconds = text[: clock.start()], _seconds(clock)
        hours, minutes = clock["hours"] or "+0", int(clock["minutes"] or 0)
        zone = 3600 * int(hours) + 60 * minutes * int(f"{hours[0]}1")
        finer = {"nanoseconds": int((clock["fraction"] or "").ljust(9, "0")), "zone": zone}
    text = re.sub(r"(?<=\d{4})\.0+$", "", text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            try:
                return _moment(match.groupdict(), day_first, seconds)._replace(**finer)
            except ValueError:
                continue
    counted = re.fullmatch(r"t?(-?\d{1,15}(?:\.\d+)?)", text)
    return Moment("count", float(counted[1])) if counted else None


def is_period(cell: Any) -> bool:
    return parse(cell) is not None or parse(cell, day_first=False) is not None


def _seconds(clock: re.Match[str]) -> int:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    hour = hour % 12 + 12 * (clock["half"] == "pm") if clock["half"] else hour
    return 3600 * hour + 60 * minute + second


def _moment(parts: dict[str, Any], day_first: bool, seconds: int) -> Moment:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < _CENTURY_TURN else 1900
    month, day = parts.get("month"), parts.get("day")
    if "first" in parts:
        day, month = (parts["first"], parts["second"])[:: 1 if day_first else -1]
    if "name" in parts:
        fits = [n for n, names in enumerate(_MONTHS, 1) if f" {parts['name']}" in f" {names}"]
        [month] = fits  # a ValueError unless exactly one
    if day:
        return Moment(
            "date", datetime.date(year, int(month or 0), int(day)).toordinal() * DAY + seconds
        )
    kind = _LETTERS[parts["letter"]] if "letter" in parts else "monthly" if month else "yearly"
    part = int(parts.get("part") or month or 1)
    if kind == "weekly":
        return Moment("date", datetime.date.fromisocalendar(year, part, 1).toordinal() * DAY)
    if not 1 <= part <= PER_YEAR[kind]:
        raise ValueError(f"a year has no part {part}")
    return Moment(kind, year * PER_YEAR[kind] + part - 1)

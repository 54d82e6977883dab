"""Reads one period as people spell it, such as 2020Q1, févr.-20 or 31/01/2020 9:30 pm."""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

import pandas as pd

from simstudy.io.periods.moment import (
    NANOSECONDS_PER_SECOND,
    PERIODS_PER_YEAR,
    Moment,
    midnight_of,
)

_CENTURY_TURN = 45  # '44 is 2044, and '45 is 1945

# In English, French, German, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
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
_FREQUENCY_BY_LETTER = {
    "q": "quarterly",
    "t": "quarterly",  # trimestre
    "k": "quarterly",  # kwartaal
    "s": "half-yearly",  # semester
    "h": "half-yearly",
    "m": "monthly",
    "w": "weekly",
}

_YEAR = r"(?P<year>\d{4}|\d{2})"
_FULL_YEAR = r"(?P<year>\d{4})"
_LIKELY_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = r"(?P<month>\d\d?)"
_MONTH_NAME = r"(?P<month_name>[a-z]{3,})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_LETTER_AND_PART = r"(?P<letter>[qtkshmw])(?:uarter|tr)? ?(?P<part>\d\d?)"
_BREAK = r"[-/.,:_ ]*"

# The first form that matches the text, and gives a period that exists, is taken.
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_FULL_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",  # 2020-01-31
        rf"(?:yr|fy)? ?{_LIKELY_YEAR}(?: \[yr\d{{4}}\]|a)?",  # 2020, FY 2020, 2020 [YR2020]
        rf"{_YEAR}{_BREAK}{_LETTER_AND_PART}",  # 2020-Q1, 2020M01, 2020-W05
        rf"{_LETTER_AND_PART}[-/.,:_ ']+{_YEAR}",  # Q1 2020, Q1'20
        rf"(?P<part>\d) ?(?P<letter>[qth]){_BREAK}{_YEAR}",  # 1Q2020
        rf"{_FULL_YEAR}{_BREAK}(?P<part>\d)(?P<letter>q)",  # 2020 1Q
        rf"{_FULL_YEAR}{_BREAK}(?P<part>\d)\.? ?(?P<letter>[qh])(?:uartal|albjahr)",
        rf"(?P<part>\d)\.? ?(?P<letter>[qh])(?:uartal|albjahr) {_FULL_YEAR}",  # 1. Quartal 2020
        rf"{_LIKELY_YEAR}[-/ :]{_MONTH}",  # 2020-01
        rf"{_LIKELY_YEAR}\.(?P<month>\d\d)",  # 2020.01
        rf"{_LIKELY_YEAR}\. {_MONTH}(?:\. {_DAY})?\.?",  # 2020. 1, 2020. 1. 31.
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?",  # 202001, 20200131
        rf"{_MONTH}[-/. ]{_LIKELY_YEAR}",  # 1/2020
        rf"{_MONTH_NAME}{_BREAK}{_YEAR}",  # Jan 2020
        rf"{_FULL_YEAR}{_BREAK}{_MONTH_NAME}(?:{_BREAK}{_DAY})?",  # 2020 Jan, 2020 Jan 31
        rf"{_DAY}{_BREAK}{_MONTH_NAME}{_BREAK}{_YEAR}",  # 31 Jan 2020
        rf"{_MONTH_NAME}{_BREAK}{_DAY}[-/., ]+{_YEAR}",  # Jan 31, 2020
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}",  # 31/01/2020, 1/31/20
    )
]
# Chinese, Japanese and Korean spellings, each with the usual one that it is rewritten to.
_EAST_ASIAN_FORMS = [
    (re.compile(unicodedata.normalize("NFKD", form)), usual_form)
    for form, usual_form in (
        (r"^(\d{4}) ?(?:年度?|년)$", r"\1"),  # 2020年
        (r"(?<=\d) ?(?:年度?|년)[- ]*", "-"),  # the year, where more follows
        (r"第?([1-4]) ?(?:季度?|四半期|분기)$", r"q\1"),  # 2020年第1季度
        (r"(?:上半年|上半期|상반기)$", "h1"),
        (r"(?:下半年|下半期|하반기)$", "h2"),
        (r"(?<=-)0?1[-~〜]0?3月期?$", "q1"),  # 2020年1-3月期
        (r"(?<=-)0?4[-~〜]0?6月期?$", "q2"),
        (r"(?<=-)0?7[-~〜]0?9月期?$", "q3"),
        (r"(?<=-)10[-~〜]12月期?$", "q4"),
        (r"(?:月|월)[- ]*(\d\d?) ?(?:日|일)", r"-\1"),  # 2020年1月31日
        (r" ?(?:月份?|월)$", ""),  # 2020年1月
    )
]
_KOREAN_QUARTER = re.compile(rf"{_FULL_YEAR}(?:\. ?| )(?P<part>[1-4])/4")  # 2020.1/4
_CHINESE_QUARTERS = str.maketrans("一二三四", "1234")
_YEAR_BEFORE_ERA = {"昭和": 1925, "平成": 1988, "令和": 2018}  # 令和2年 is 2020
_YEAR_OF_ERA = re.compile(f"({'|'.join(_YEAR_BEFORE_ERA)}) ?(\\d\\d?|元)")
_COUNT = re.compile(r"t?(?P<number>-?\d{1,15}(?:\.\d+)?)")  # 7, t7, 2019.75
_ZERO_DECIMALS = re.compile(r"(?<=\d{4})\.0+$")  # as in 2020.0
_TIME_OF_DAY = re.compile(
    r"[t ]+(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:\.(?P<fraction>\d{0,9}))?)?"
    r" ?(?P<half>[ap]m)?"
    r"(?: ?(?:z|utc|(?P<zone_sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d*)))?$"
)


class _TimeOfDay(NamedTuple):
    """The part of a period's spelling that follows its date."""

    seconds: int = 0  # since midnight
    nanoseconds: int = 0
    zone: int = 0  # seconds ahead of UTC


def parse_period(cell: Any, day_first: bool = True) -> Moment | None:
    """Return the period that a cell spells, or None if it spells none.

    With `day_first`, 01/02/2020 is 1 February. Without, it is 2 January.
    """
    if isinstance(cell, datetime.timedelta):
        seconds, nanoseconds = divmod(pd.Timedelta(cell).value, NANOSECONDS_PER_SECOND)
        return Moment("duration", seconds, nanoseconds)
    if isinstance(cell, datetime.datetime):
        return _from_datetime(cell)
    return _from_text(str(cell), day_first)


def parse_in_either_order(cell: Any) -> Moment | None:
    """Return the period that a cell spells with the day first, or else with the month first."""
    moment = parse_period(cell, day_first=True)
    if moment is None and str(cell).lstrip()[:1].isdigit():  # else the order cannot matter
        return parse_period(cell, day_first=False)
    return moment


def is_period(cell: Any) -> bool:
    """Return whether a cell could be a period. Any plain number could."""
    return parse_in_either_order(cell) is not None


def is_calendar_period(cell: Any) -> bool:
    """Return whether a cell is a year, a part of one or a date, and not just any number."""
    moment = parse_in_either_order(cell)
    return moment is not None and moment.kind != "count"


def _from_datetime(cell: datetime.datetime) -> Moment:
    at = midnight_of(cell) + 3600 * cell.hour + 60 * cell.minute + cell.second
    nanoseconds = 1000 * cell.microsecond + getattr(cell, "nanosecond", 0)
    offset = cell.utcoffset() or datetime.timedelta()
    return Moment("date", at, nanoseconds, zone=int(offset.total_seconds()))


def _from_text(text: str, day_first: bool) -> Moment | None:
    text = _without_case_or_accents(text)
    text, time_of_day = _cut_off_time_of_day(text)
    if not text.isascii():
        text = _without_east_asian_words(text)
    text = _ZERO_DECIMALS.sub("", text)
    if korean := _KOREAN_QUARTER.fullmatch(text):
        text = f"{korean['year']}-q{korean['part']}"
    for form in _FORMS:
        if match := form.fullmatch(text):
            try:
                kind, at = _kind_and_number(match.groupdict(), day_first, time_of_day.seconds)
            except ValueError:
                continue
            return Moment(kind, at, time_of_day.nanoseconds, time_of_day.zone)
    if match := _COUNT.fullmatch(text):
        return Moment("count", float(match["number"]))
    return None


def _without_case_or_accents(text: str) -> str:
    text = unicodedata.normalize("NFKD", text).casefold().strip()
    if text.isascii():
        return text
    return "".join(character for character in text if not unicodedata.combining(character))


def _without_east_asian_words(text: str) -> str:
    """Rewrite a period such as 2020年1月 or 令和2年1月 as 2020-1."""
    if era := _YEAR_OF_ERA.match(text):
        year_of_era = 1 if era[2] == "元" else int(era[2])
        text = f"{_YEAR_BEFORE_ERA[era[1]] + year_of_era}{text[era.end() :]}"
    if "季" in text:
        text = text.translate(_CHINESE_QUARTERS)
    for form, usual_form in _EAST_ASIAN_FORMS:
        text = form.sub(usual_form, text)
    return text


def _cut_off_time_of_day(text: str) -> tuple[str, _TimeOfDay]:
    """Return the text before a time of day, and that time, which is midnight if there is none."""
    match = _TIME_OF_DAY.search(text)
    if not match:
        return text, _TimeOfDay()

    hour = int(match["hour"])
    if match["half"] == "am":
        hour = hour % 12
    elif match["half"] == "pm":
        hour = hour % 12 + 12
    seconds = 3600 * hour + 60 * int(match["minute"]) + int(match["second"] or 0)
    nanoseconds = int((match["fraction"] or "").ljust(9, "0"))

    zone = 3600 * int(match["zone_hours"] or 0) + 60 * int(match["zone_minutes"] or 0)
    if match["zone_sign"] == "-":
        zone = -zone
    return text[: match.start()], _TimeOfDay(seconds, nanoseconds, zone)


def _kind_and_number(fields: dict[str, Any], day_first: bool, seconds: int) -> tuple[str, int]:
    """Return a Moment's `kind` and `at` from the fields of a form.

    Raises ValueError if there is no such period, as with 30 February or a fifth quarter.
    """
    year = _full_year(fields["year"])
    if "letter" in fields:
        return _part_of_year(year, _FREQUENCY_BY_LETTER[fields["letter"]], int(fields["part"]))

    month, day = _month_and_day(fields, day_first)
    if day:
        return "date", midnight_of(datetime.date(year, int(month), int(day))) + seconds
    if month:
        return _part_of_year(year, "monthly", int(month))
    return "yearly", year


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year
    return 2000 + year if year < _CENTURY_TURN else 1900 + year


def _month_and_day(fields: dict[str, Any], day_first: bool) -> tuple[Any, Any]:
    """Return the month and the day among the fields of a form. Either may be None."""
    if "first" in fields:
        if day_first:
            return fields["second"], fields["first"]
        return fields["first"], fields["second"]
    if "month_name" in fields:
        return _month_number(fields["month_name"]), fields.get("day")
    return fields.get("month"), fields.get("day")


def _month_number(name: str) -> int:
    """Return the month, from 1 to 12, that has a name which begins like this."""
    months = [month for month, names in enumerate(_MONTH_NAMES, 1) if f" {name}" in f" {names}"]
    if len(months) != 1:
        raise ValueError(f"{name} does not name one month")
    return months[0]


def _part_of_year(year: int, frequency: str, part: int) -> tuple[str, int]:
    """Return the `kind` and `at` of a half, quarter, month or week. A week is its Monday's date."""
    if frequency == "weekly":
        return "date", midnight_of(datetime.date.fromisocalendar(year, part, 1))
    per_year = PERIODS_PER_YEAR[frequency]
    if not 1 <= part <= per_year:
        raise ValueError(f"a year has no part {part}")
    return frequency, year * per_year + part - 1

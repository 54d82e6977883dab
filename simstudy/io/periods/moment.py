"""A period as a kind and a number, which is the form in which periods are compared."""

import datetime
from typing import NamedTuple

SECONDS_PER_DAY = 86_400
NANOSECONDS_PER_SECOND = 10**9
PERIODS_PER_YEAR = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}


class Moment(NamedTuple):
    """One period. Periods of the same kind are ordered by `at`, whose unit depends on the kind.

    kind                        at
    a key of PERIODS_PER_YEAR   periods since the year 0, so 2020-Q2 is 4 × 2020 + 1
    "date"                      SECONDS_PER_DAY × the date's ordinal + seconds on the local clock
    "duration"                  seconds
    "count"                     the number itself, for periods that are numbered 1, 2, 3, ...
    """

    kind: str
    at: float
    nanoseconds: int = 0  # after `at`
    zone: int = 0  # seconds ahead of UTC


def midnight_of(date: datetime.date) -> int:
    """Return the `at` of the first second of a day."""
    return date.toordinal() * SECONDS_PER_DAY

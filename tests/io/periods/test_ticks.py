"""Periods that are evenly spaced in time get evenly spaced ticks, and keep their names."""

import numpy as np
import pytest

from simstudy.io.periods.spellings import parse_period
from simstudy.io.periods.ticks import scale_of

CASES = {
    "ends of years": ("2019-12-31|2020-12-31|2021-12-31", "2019|2020|2021"),
    "every four weeks": ("2020-01-06|2020-02-03|2020-03-02", None),
    "working days": ("2020-01-02|2020-01-03|2020-01-06", None),
    "parts of a second": (
        "2020-01-01 10:00:09.5|2020-01-01 10:00:09.75|2020-01-01 10:00:10",
        None,
    ),
    "hours as summer time ends": (
        "2020-10-25 02:00:00+02:00|2020-10-25 02:00:00+01:00|2020-10-25 03:00:00+01:00",
        None,
    ),
    "hours as summer time begins, west of Greenwich": (
        "2020-03-08 00:30:00-03:30|2020-03-08 01:30:00-03:30|2020-03-08 03:30:00-02:30",
        None,
    ),
    "noon and midnight as summer time ends": (
        "2020-10-24 12:00+02:00|2020-10-25 00:00+02:00|2020-10-25 12:00+01:00",
        "2020-10-24 12:00:00|2020-10-25 00:00:00|2020-10-25 12:00:00",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_three_evenly_spaced_periods_are_two_equal_steps(case):
    spellings, names = CASES[case]
    scale = scale_of([parse_period(spelling) for spelling in spellings.split("|")])
    first_step, second_step = np.diff(scale.ticks)
    assert first_step == second_step > 0
    assert "|".join(scale.name(tick) for tick in scale.ticks) == (names or spellings)

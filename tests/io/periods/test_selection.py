"""frequency=, start= and end= keep the periods that they name."""

import pandas as pd
import pytest

from simstudy import InputError
from simstudy.io.options import ReadOptions
from simstudy.io.periods.axis import time_axis
from simstudy.io.periods.column import TimeColumn

MONTHS = ["2019-11", "2019-12", "2020-01", "2020-02", "2020-03", "2020-04"]
HOURS = ["2020-01-01 22:00:00", "2020-01-01 23:00:00", "2020-01-02 00:00:00", "2020-01-02 01:00:00"]


def periods_kept(spellings, **options):
    column = TimeColumn(spellings, ["time"], lambda i: f"Line {i + 2}")
    return list(time_axis(column, ReadOptions(**options), []).periods)


@pytest.mark.parametrize(
    ("spellings", "options", "expected"),
    [
        (MONTHS, {"end": "2019"}, MONTHS[:2]),
        (MONTHS, {"start": "2020", "end": "2020-Q1"}, MONTHS[2:5]),
        (MONTHS, {"start": "2019-12-02", "end": "2020-02-01"}, MONTHS[2:4]),
        (HOURS, {"end": "2020-01-01"}, HOURS[:2]),
        (HOURS, {"start": "2020-01-01 23:00"}, HOURS[1:]),
        ([999, 1000, 1001, 1002], {"start": "1000", "end": "1001"}, ["1000", "1001"]),
        (
            [pd.Timedelta(hours=hours) for hours in range(3)],
            {"start": "1h"},
            ["0 days 01:00:00", "0 days 02:00:00"],
        ),
        (["2020", *MONTHS], {"frequency": "monthly"}, MONTHS),
        (["2020", "2020-W01", "2020-W02"], {"frequency": "weekly"}, ["2019-12-30", "2020-01-06"]),
    ],
)
def test_a_period_is_kept_if_it_has_the_frequency_and_begins_within_the_bounds(
    spellings, options, expected
):
    assert periods_kept(spellings, **options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "7"}, "start=7 is not a period like those in the data"),
        ({"end": "2018"}, "No period is left"),
        ({"frequency": "yearly"}, r"No period is yearly: found monthly \(2019-11 on line 2\)"),
    ],
)
def test_options_that_fit_no_period_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        periods_kept(MONTHS, **options)

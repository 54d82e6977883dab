"""The column that holds the time is found by its cells, and only then by its heading."""

import pandas as pd
import pytest

from simstudy.io.layout.recognise import recognise_layout
from simstudy.io.layout.tables import UNNAMED, Table
from simstudy.io.layout.time_columns import time_columns
from simstudy.io.layout.time_parts import time_key
from simstudy.io.options import ReadOptions

# Columns for two countries in four periods.
COUNTRIES = ["FR", "DE"] * 4
COUNTS = [1, 1, 2, 2, 3, 3, 4, 4]
DECIMALS = [count + 0.5 for count in COUNTS]
YEARS = [2001] * 4 + [2002] * 4
HALVES = ["2001-H1"] * 2 + ["2001-H2"] * 2 + ["2002-H1"] * 2 + ["2002-H2"] * 2
PARTS = [1, 1, 2, 2] * 2


def layout_of(columns):
    body = pd.DataFrame({"country": COUNTRIES, **columns})
    return recognise_layout(Table(body), ReadOptions())


CASES = {
    "a date before a count": ({"t": COUNTS, "date": HALVES}, ["date"]),
    "a headed count before other dates": ({"when": HALVES, "t": COUNTS}, ["t"]),
    "any dates before headed decimals": ({"t": DECIMALS, "when": HALVES}, ["when"]),
    "headed decimals": ({"x": COUNTS, "time": DECIMALS}, ["time"]),
    "a single period": ({"x": COUNTS, "year": 2001}, ["year"]),
    "the index": ({"x": COUNTS, UNNAMED: COUNTS}, [UNNAMED]),
    "the finer of two": ({"year": YEARS, "date": HALVES}, ["date"]),
    "the one that recurs": ({"sales": range(2001, 2009), "when": HALVES}, ["when"]),
    "dates that fit the lines better": ({"day": [1] * 6 + [2] * 2, "when": HALVES}, ["when"]),
    "a year with its parts": ({"Quarter": PARTS, "Year": YEARS}, ["Year", "Quarter"]),
    "a date before parts": ({"quarter": PARTS, "year": YEARS, "date": HALVES}, ["date"]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_time_is_the_likeliest_column(case):
    columns, expected = CASES[case]
    layout = layout_of(columns)
    assert time_columns(layout, layout.names) == expected


@pytest.mark.parametrize(
    ("parts", "spelling"),
    [
        ({"year": 2020, "quarter": 3}, "2020-Q3"),
        ({"year": 2020, "quarter": "Q3"}, "2020-Q3"),
        ({"year": 2020, "week": 3}, "2020-W3"),
        ({"year": 2020, "month": 3, "day": 4, "hour": 5}, "2020-3-4 05:00"),
        ({"date": pd.Timestamp("2020-03-04"), "hour": 5, "minute": 6}, "2020-03-04 05:06"),
    ],
)
def test_the_parts_of_a_time_are_joined_into_one_spelling(parts, spelling):
    assert time_key(layout_of(parts), list(parts)).levels == [spelling]

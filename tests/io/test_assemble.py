"""The steps from a table to a panel say what they assumed, and refuse what makes no matrix."""

import pytest

from simstudy import InputError
from tests.io.panels import ACROSS, CLEAN, COLUMNS, DOWN, LONG, assert_clean


def test_a_clean_file_has_only_its_roles_for_notes(read):
    assert read(CLEAN).notes == (
        "Time comes from 'date', and values from 'value'.",
        "Rows come from 'country', and columns from 'series'.",
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN, {"row": "country", "col": "Country"}, "must name different columns"),
        (CLEAN, {"row": "land"}, "row=land: there is no column 'land'"),
        (CLEAN, {"where": {"land": "NA"}}, "where.land: there is no column 'land'"),
        (CLEAN, {"exclude": {"series": "GDP"}}, "exclude.series: no line has 'GDP'.*'gdp'"),
        (CLEAN, {"exclude": {"series": COLUMNS}}, "No line is left after exclude.series"),
        (CLEAN, {"where": {"row": "NA"}}, "only one row label"),
        (CLEAN, {"where": {"col": "gdp"}}, "only one column label"),
        (CLEAN, {"where": {"country": "NA", "series": "gdp"}}, "only one series"),
        (
            LONG.assign(unit="USD").to_csv(index=False),
            {"where": {"series": "gdp"}},
            r"4 periods of 3 series.* indicators\. Left out 'series', 'unit': the same on every",
        ),
        (ACROSS.to_csv(), {"value": "2020-Q1"}, "every cell is a value"),
        (DOWN.to_csv(), {"value": "gdp"}, "every cell is a value"),
        (CLEAN.replace(",NA,gdp", ",NA,", 1), {}, "Line 7 has no label in the column 'series'"),
        (ACROSS.to_csv().replace("2020-Q2", "2020"), {}, r"yearly \(2020 on the header\)"),
    ],
)
def test_options_and_labels_that_make_no_matrix_are_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_value_may_be_called_value_in_any_layout(read):
    assert_clean(read(ACROSS.to_csv(), value="value"))


def test_a_cell_that_is_no_period_is_named_by_its_first_line(read):
    with pytest.raises(InputError, match="Line 8: '2019-Q5' is not a period"):
        read(CLEAN.replace("2019-Q4", "2019-Q5"))

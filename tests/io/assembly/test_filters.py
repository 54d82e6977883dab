"""where= and exclude= keep the values of the labels that stay, in every layout."""

import numpy as np
import pandas as pd
import pytest

from simstudy import Panel, read_panel
from tests.io.panels import (
    ACROSS,
    BY_VARIABLE,
    CLEAN,
    COLUMNS,
    DOWN,
    LONG,
    PERIODS,
    ROWS,
    VALUES,
    assert_clean,
    assert_panel,
)

LAYOUTS = {
    "long": CLEAN,
    "across": ACROSS.to_csv(),
    "down": DOWN.to_csv(),
    "by variable": BY_VARIABLE.to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "options",
    [
        {"where": {"country": ["NA", "007"]}},
        {"where": {"row": ["NA", "007"], "col": ["cpi", "gdp"]}},
        {"exclude": {"COUNTRY": "Côte d'Ivoire"}},
        {"where": {"col": COLUMNS}, "exclude": {"country": "Côte d'Ivoire"}},
        {"where": {"country": ROWS}, "exclude": {"row": "Côte d'Ivoire"}},
    ],
)
def test_filters_keep_the_values_of_the_labels_that_stay(read, layout, options):
    panel = read(LAYOUTS[layout], start="2019-Q4", end="2020-Q1", **options)
    assert_panel(panel, Panel(VALUES[1:3, [0, 2]], PERIODS[1:3], ("007", "NA"), COLUMNS))


def test_a_filter_on_a_column_comes_before_the_periods_are_read(read):
    assert_clean(
        read(CLEAN + "2020,World,gdp,oops\n2021,World,gdp,1\n", exclude={"country": "World"})
    )


def test_a_filter_matches_a_number_or_a_date_as_it_is_shown():
    frame = LONG.assign(kind=1.0, vintage=pd.Timestamp("2021-01-01"))
    others = [frame.assign(kind=2.0, value=0), frame.assign(vintage=pd.Timestamp(0), value=0)]
    where = {"kind": 1.0, "vintage": pd.Timestamp("2021-01-01")}
    assert_clean(read_panel(pd.concat([*others, frame], ignore_index=True), where=where))


def three_keys():
    """A file by year, country and sex, with a column for each of two variables; and its values."""
    values = np.arange(24).reshape(3, 2, 2, 2) + 0.5
    index = pd.MultiIndex.from_product(
        [[2001, 2002, 2003], ["AT", "BE"], ["F", "M"]], names=["year", "geo", "sex"]
    )
    return pd.DataFrame(values.reshape(12, 2), index, ["jobs", "pay"]).to_csv(), values


@pytest.mark.parametrize(
    "options",
    [
        {"where": {"col": ["F | pay", "M | jobs"]}},
        {"exclude": {"col": ["F | jobs", "M | pay"]}},
        {"where": {"col": ["F | pay", "M | jobs", "M | pay"]}, "exclude": {"col": "M | pay"}},
    ],
)
def test_a_label_made_of_a_key_and_a_heading_selects_single_cells(read, options):
    text, values = three_keys()
    expected = np.stack([values[:, :, 0, 1], values[:, :, 1, 0]], axis=-1)
    panel = read(text, row="geo", col="sex", **options)
    years = ("2001", "2002", "2003")
    assert_panel(panel, Panel(expected, years, ("AT", "BE"), ("F | pay", "M | jobs")))

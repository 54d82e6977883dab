"""Every value lands at its own period, row and column, whatever is filtered or doubled."""

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError, Panel, read_panel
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
    clean_except,
)

NAN = np.nan
LAYOUTS = {
    "long": CLEAN,
    "across": ACROSS.to_csv(),
    "down": DOWN.to_csv(),
    "by variable": BY_VARIABLE.to_csv(),
}
# The cell NA / gdp at 2020-Q2 is 5782.5, on line 25.
TRIPLED = CLEAN + "2020-Q2,NA,gdp,1\n2020-Q2,NA,gdp,216.5\n"


@pytest.mark.parametrize(("rule", "value"), [("first", 5782.5), ("last", 216.5), ("mean", 2000)])
def test_duplicates_takes_the_value_that_it_names(read, rule, value):
    panel = read(TRIPLED, duplicates=rule)
    assert_panel(panel, clean_except({(3, 2, 1): value}))
    assert f"Took the {rule} where keys were doubled; 2 values were surplus." in panel.notes


@pytest.mark.parametrize("rule", ["first", "last", "mean"])
def test_a_doubled_gap_does_not_displace_the_value(read, rule):
    gap = "2020-Q2,NA,gdp,\n"
    assert_clean(read(CLEAN.replace("\n", f"\n{gap}", 1) + gap, duplicates=rule))


def test_doubled_keys_are_refused_with_their_cell_and_lines(read):
    with pytest.raises(InputError) as raised:
        read(TRIPLED + "2019-Q3,007,cpi,1\n")
    assert str(raised.value) == (
        "Doubled keys: NA / gdp at 2020-Q2 appears more than once, on line(s) 25, 26, 27 "
        "(3 duplicates in all). Remove one, or set duplicates=first, last or mean."
    )
    with pytest.raises(InputError, match=r"NA / cpi at 2019-Q3 .* line\(s\) 6, 8 \(4 dupl"):
        read(ACROSS.to_csv() + "NA,cpi,1,2,3,4\n")


def test_the_column_offered_for_doubled_keys_is_one_that_sorts_the_lines_into_kinds(read):
    first = LONG[:6].assign(unit="EUR", flag="p")
    lines = pd.concat([first, LONG.assign(unit="USD", flag="")])
    lines.insert(0, "id", [f"id{number}" for number in range(30)])
    lines.insert(1, "source", "us")
    with pytest.raises(InputError, match="differ in 'unit'.* with where.unit=USD, or set"):
        read(lines[["id", "source", "flag", "unit", *LONG]].to_csv(), row="country", col="series")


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


def test_labels_are_sorted_by_their_numbers_and_without_regard_to_case(read):
    labels = ["item10", "Item9", "b", "item2", "B", "10", "9"]
    text = "year,row,x,y\n" + "".join(
        f"{year},{label},{position}.5,{year}.{position}\n"
        for year in (2001, 2002)
        for position, label in enumerate(labels)
    )
    panel = read(text, value=["y", "x"])
    assert panel.rows == ("9", "10", "B", "b", "item2", "Item9", "item10")
    assert panel.values[0, :, 0].tolist() == [6.5, 5.5, 4.5, 2.5, 3.5, 1.5, 0.5]


@pytest.mark.parametrize("twin", ["u s", "US.", "us", "ＵＳ"])
def test_labels_that_look_alike_are_kept_apart_and_named(read, twin):
    panel = read(CLEAN.replace("007", "US").replace("NA,", f"{twin},"))
    np.testing.assert_array_equal(panel.values[:, panel.rows.index(twin)], VALUES[:, 2])
    [note] = [note for note in panel.notes if "kept apart" in note]
    assert repr(twin) in note and "'US'" in note


def test_a_clean_file_has_only_its_roles_for_notes(read):
    assert read(CLEAN).notes == (
        "Time comes from 'date', and values from 'value'.",
        "Rows come from 'country', and columns from 'series'.",
    )


def test_a_line_that_is_absent_is_a_gap(read):
    panel = read(LONG.drop(index=[0, 9, 23]).to_csv(index=False))
    assert_panel(panel, clean_except({(0, 0, 0): NAN, (1, 1, 1): NAN, (3, 2, 1): NAN}))


def diagonal(size, years=(2001, 2002, 2003)):
    """A long file in which row i has the columns i and i + 1 only."""
    return "year,firm,item,x\n" + "".join(
        f"{year},f{i},i{j % size},{year + i / 8 + j / 64}\n"
        for year in years
        for i in range(size)
        for j in (i, i + 1)
    )


def test_keys_that_were_guessed_must_fill_half_the_panel(read):
    assert np.isnan(read(diagonal(4)).values).mean() == 0.5
    with pytest.raises(InputError, match="5 × 5 and 60% gaps.* among: year, firm, item, x.$"):
        read(diagonal(5))


def test_skipped_periods_do_not_count_against_the_keys(read):
    panel = read(diagonal(4, years=(2001, 2002, 2003, 2009)), skipped="gap")
    assert panel.shape == (9, 4, 4) and panel.values[8, 1, 2] == 2009 + 1 / 8 + 2 / 64


def test_labels_in_a_column_are_split_into_rows_and_columns(read):
    packed = LONG.assign(name=LONG["country"] + "_" + LONG["series"])[["date", "name", "value"]]
    assert_clean(read(packed.to_csv(index=False)))
    panel = read(packed.to_csv(index=False) + "2020-Q2,Total,1\n", split="_")
    assert_clean(panel)
    assert panel.notes[1:] == (
        "Rows come from 'first part of name', and columns from 'second part of name'.",
        "Left out 'Total': a label that split= does not part.",
    )


def test_split_headings_give_their_first_part_to_the_rows_that_there_are(read):
    values = np.arange(16).reshape(2, 4, 2) + 0.5
    index = pd.MultiIndex.from_product([[2001, 2002], ["AT", "BE"]], names=["year", "geo"])
    frame = pd.DataFrame(values.reshape(4, 4), index, ["F_jobs", "F_pay", "M_jobs", "M_pay"])
    rows = ("AT | F", "AT | M", "BE | F", "BE | M")
    expected = Panel(values, ("2001", "2002"), rows, ("jobs", "pay"))
    assert_panel(read(frame.to_csv(), split="_"), expected)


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

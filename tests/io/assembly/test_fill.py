"""Each value lands at its own period, row and column, also where lines are absent or doubled."""

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError
from tests.io.panels import ACROSS, CLEAN, LONG, assert_clean, assert_panel, clean_except

NAN = np.nan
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
    with pytest.warns(
        UserWarning, match="8 of the 16 series have no value at all, such as f0 / i2"
    ):
        assert np.isnan(read(diagonal(4)).values).mean() == 0.5
    assert not read(diagonal(4), row="firm", col="item").warnings()
    with pytest.raises(InputError, match="5 × 5 and 60% gaps.* among: year, firm, item, x.$"):
        read(diagonal(5))


@pytest.mark.filterwarnings("ignore:8 of the 16 series")
def test_skipped_periods_do_not_count_against_the_keys(read):
    panel = read(diagonal(4, years=(2001, 2002, 2003, 2009)), skipped="gap")
    assert panel.shape == (9, 4, 4) and panel.values[8, 1, 2] == 2009 + 1 / 8 + 2 / 64


def test_a_column_is_offered_for_doubled_keys_even_if_each_kind_has_only_two_lines(read):
    lines = pd.concat([LONG, LONG[:2]]).assign(batch=[f"b{i // 2}" for i in range(26)])
    with pytest.raises(InputError, match="differ in 'batch'.* with where.batch=b0, or set"):
        read(lines.to_csv(index=False), row="country", col="series")

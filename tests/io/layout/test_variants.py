"""Wide files, and variants of the layouts, give the panel that was written."""

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError
from tests.io.panels import BY_VARIABLE, DOWN, LONG, PERIODS, assert_clean, clean_except


def lines_of(table):
    return table.to_csv(header=False)


COUNTRY_FIRST = "country,date,cpi,gdp\n{}\n" + lines_of(BY_VARIABLE.swaplevel())


@pytest.mark.parametrize("line", ["Transform:,,5,2", ",,5,2", "tcode,tcode,5,2", ",Transform:,5,2"])
def test_a_line_of_codes_in_a_long_table_is_skipped_with_a_note(read, line):
    panel = read(COUNTRY_FIRST.format(line))
    assert_clean(panel)
    assert panel.notes[0].startswith("Skipped line 2, which describes the columns")


@pytest.mark.parametrize("line", ["007,,5,2", "Chad,2019-Q7,5,2"])
def test_a_first_line_of_data_with_a_bad_period_is_not_taken_for_codes(read, line):
    with pytest.raises(InputError, match=r"Line 2: .* is not a period"):
        read(COUNTRY_FIRST.format(line))


@pytest.mark.parametrize("filler", ["{country}.1", "Unnamed: 2", "...3"])
def test_headings_that_were_made_unique_are_still_a_level(read, filler):
    upper = ["date"]
    for country in DOWN.columns.unique("country")[1:]:
        upper += [country, filler.format(country=country)]
    panel = read(",".join(upper) + "\n,cpi,gdp,cpi,gdp\n" + lines_of(DOWN.iloc[:, 2:]))
    assert (panel.rows, panel.columns) == (("Côte d'Ivoire", "NA"), ("cpi", "gdp"))
    np.testing.assert_array_equal(panel.values.reshape(4, 4), DOWN.iloc[:, 2:])


def test_a_line_of_identifiers_does_not_hide_two_levels_that_lack_a_series(read):
    header = "id,v1,v2,v3,v4,v5\n" + "".join(DOWN.iloc[:, :5].to_csv().splitlines(True)[:2])
    panel = read(header + lines_of(DOWN.iloc[:, :5]))
    expected = clean_except({(t, 2, 1): np.nan for t in range(4)})
    np.testing.assert_array_equal(panel.values, expected.values)


def test_years_may_stand_once_beside_their_quarters(read):
    index = pd.MultiIndex.from_arrays([["2019", "", "2020", ""], ["Q3", "Q4", "Q1", "Q2"]])
    header = ",,007,,Côte d'Ivoire,,NA,\n,,cpi,gdp,cpi,gdp,cpi,gdp\n"
    assert_clean(read(header + lines_of(DOWN.set_axis(index))))


def test_each_field_of_a_ticker_may_have_its_own_dates(read):
    blocks = []
    for number, (country, series) in enumerate(DOWN):
        lines = list(DOWN[country, series].items())
        if number % 2:
            lines.reverse()
        blocks.append(pd.DataFrame([(country, ""), ("Date", series), *lines]))
    assert_clean(read(pd.concat(blocks, axis=1).to_csv(header=False, index=False)))


def test_korean_quarters_are_not_taken_for_days(read):
    spellings = dict(zip(PERIODS, ["2019.3/4", "2019.4/4", "2020.1/4", "2020.2/4"], strict=True))
    assert_clean(read(LONG.replace(spellings).to_csv(index=False)))


@pytest.mark.parametrize("layout", ["two levels", "two keys", "periods across"])
def test_a_file_with_many_columns_keeps_its_values_and_names_a_faulty_line(read, layout):
    values = np.arange(60 * 10 * 6).reshape(60, 10, 6) + 0.25
    values[3, 2, 1] = np.nan
    columns = pd.MultiIndex.from_product([list("abcdefghij"), list("uvwxyz")], names=["id", "kind"])
    table = pd.DataFrame(values.reshape(60, 60), pd.Index(range(1961, 2021), name="year"), columns)
    if layout == "two keys":
        table.columns = columns.map("_".join)
    if layout == "periods across":
        table = table.T
    text = table.to_csv(sep=";", decimal=",", na_rep=" NA ")
    np.testing.assert_array_equal(read(text).values, values)
    with pytest.raises(InputError, match=f"Line {len(text.splitlines())}: 'oops'"):
        read(text.replace("3599,25", "oops"))

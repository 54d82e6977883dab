"""Headers of several lines, as agencies and data vendors write them."""

import csv
import textwrap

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
    saved,
)
from tests.studies import ROOT

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ",".join(f"{row}_{column}" for row in ROWS for column in COLUMNS)
COUNTRIES = ",".join(f"{row}," for row in ROWS)
SERIES = ",".join(COLUMNS * 3)
DATA_DOWN = DOWN.to_csv(header=False)
DATA_ACROSS = ACROSS.to_csv(header=False)
QUOTED = LONG.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
BY_COUNTRY = BY_VARIABLE.swaplevel().sort_index(ascending=False).to_csv()


def under_the_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


def in_one_column(file):
    pd.Series(CLEAN.splitlines()).to_excel(file, header=False, index=False)


FILES = {
    "codes": f"date,{NAMES}\nTransform:,5,5,6,5,2,6\n{DATA_DOWN}",
    "two lines of codes": f"date,{NAMES}\nfactors,0,1,1,0,1,1\ntransform,5,5,6,5,2,6\n{DATA_DOWN}",
    "units with blanks": f"date,{NAMES}\n,%,,%,bn,%,bn\n{DATA_DOWN}",
    "many lines": f",{NAMES}\nUnit,%,bn,%,bn,%,bn\nType{',Flow' * 6}\nStart{',Jan-1990' * 6}\n"
    f"Count{',4' * 6}\nID,a1,a2,a3,a4,a5,a6\n{DATA_DOWN}",
    "groups above": f"Group,prices,output,prices,output,prices,output\ndate,{NAMES}\n{DATA_DOWN}",
    "one field above": f"Price{',Close' * 6}\nTicker,{NAMES}\nDate,,,,,,\n{DATA_DOWN}",
    "units under two levels": f",{COUNTRIES}\n,{SERIES}\nUnit,%,bn,%,bn,%,bn\n{DATA_DOWN}",
    "units in a long table": under_the_header(BY_VARIABLE.to_csv(), ",,%,bn"),
    "units after a key": under_the_header(BY_COUNTRY, "Units,,%,bn"),
    "units under periods": under_the_header(ACROSS.to_csv(), ",,bn,bn,bn,bn"),
    "years above quarters": f"Title\n,,2019,,2020,\n,,Q3,Q4,Q1,Q2\n{DATA_ACROSS}",
    "years repeated": f"land,item,2019,2019,2020,2020\n,,3,4,1,2\n{DATA_ACROSS}",
    "numerals": f",,2019,,2020,\nland,item,III,IV,I,II\n{DATA_ACROSS}",
    "german": f",,2019,,2020,\n,,3. Quartal,4. Quartal,1. Quartal,2. Quartal\n{DATA_ACROSS}",
    "unnamed keys": f",,{','.join(PERIODS)}\n{DATA_ACROSS}",
    "outer key once": ACROSS.to_csv()
    .replace("\nNA,gdp", "\n,gdp")
    .replace("\n007,gdp", "\n,gdp")
    .replace("\nCôte d'Ivoire,gdp", "\n,gdp"),
    "keys last": ACROSS.reset_index()
    .iloc[:, [5, 4, 3, 2, 0, 1]]
    .assign(sum=np.arange(6) / 7)
    .to_csv(index=False),
    "quoted lines": "".join(f'"{line}";;\n' for line in CLEAN.splitlines()),
    "quoted semicolons": "".join(f'"{line.replace(",", ";")}"\n' for line in CLEAN.splitlines()),
    "quotes within quoted lines": pd.Series(QUOTED.splitlines()).to_csv(header=False, index=False),
    "some lines quoted": CLEAN.replace("2020-Q2,NA,gdp,5782.5", '"2020-Q2,NA,""gdp"",5782.5"'),
    "descriptions above codes": f"Name,a,b,c,d,e,f\nCode,{NAMES}\n{DATA_DOWN}",
    "names above codes": f",{COUNTRIES}\n{',Prices,Output' * 3}\nDates,{SERIES}\n{DATA_DOWN}",
    "titles as a key": f",{','.join(PERIODS)}\n"
    + "".join(f"{row}\n{ACROSS.loc[row].to_csv(header=False)}" for row in ROWS),
    "column A": saved(in_one_column),
    "decimals": LONG.assign(
        VECTOR=[f"v{number}" for number in range(6)] * 4, DECIMALS=[1] * 12 + [2] * 12
    ).to_csv(index=False),
    "other numbers": LONG.assign(
        id=[f"v{number}" for number in range(6)] * 4, digits=[1] * 12 + [2] * 12
    ).to_csv(index=False),
}


@pytest.mark.parametrize("name", FILES)
def test_each_header_gives_the_same_panel(read, name):
    assert_clean(read(FILES[name]))


def test_a_line_of_codes_is_named_in_a_note_and_is_no_second_key(read):
    assert read(FILES["codes"]).notes[0].startswith("Skipped line 2, which describes the columns")
    with pytest.raises(InputError, match="makes no matrix"):
        read(FILES["codes"].replace("_", "").replace(" ", ""))


def test_a_first_series_without_values_is_no_annotation(read):
    packed = ACROSS.set_axis(NAMES.split(",")[::-1]).iloc[:, ::-1]
    packed.iloc[0] = np.nan
    assert read(packed.to_csv()).shape == (4, 3, 2)


def test_a_label_that_stands_for_two_series_gets_its_numbers_from_the_coordinates(read):
    values = np.arange(48).reshape(4, 3, 4) + 0.5
    labels = ["goods", "other", "other", "services"]
    text = "REF_DATE,GEO,Estimates,VECTOR,COORDINATE,VALUE\n"
    for (t, i, j), value in np.ndenumerate(values):
        text += f"{PERIODS[t]},{ROWS[i]},{labels[j]},v{i}{j},{i + 1}.{j + 9},{value}\n"
    columns = ("goods", "other | 10", "other | 11", "services")
    assert_panel(read(text), Panel(values, PERIODS, ROWS, columns))


def test_three_levels_are_three_keys(read):
    header = pd.MultiIndex.from_product([["a", "b", "c"], ["F", "M"], ["x", "y"]])
    values = np.arange(48).reshape(4, 3, 4) + 0.5
    panel = read(pd.DataFrame(values.reshape(4, 12), PERIODS, header).to_csv())
    assert_panel(panel, Panel(values, PERIODS, "abc", ("F | x", "F | y", "M | x", "M | y")))


def test_tickers_with_their_exchange_are_not_offered_as_two_keys(read):
    tickers = ",".join(f"{name}Q {'US' if name < 'D' else 'LN'} Equity" for name in "ABCDEF")
    with pytest.raises(InputError, match="makes no matrix") as refusal:
        read(f",{tickers}\nDates{',PX_LAST' * 6}\n{DATA_DOWN}")
    assert "split=" not in str(refusal.value)


@pytest.mark.parametrize(
    "header",
    [
        "{0},,,,{1},,,,{2},,\nDate,cpi,gdp,,Date,cpi,gdp,,Date,cpi,gdp",
        "Title\n,{0},,,,{1},,,,{2},\n,cpi,gdp,,,cpi,gdp,,,cpi,gdp",
        "at {0},cpi,gdp,,at {1},cpi,gdp,,at {2},cpi,gdp",
        "{0}_date,{0}_cpi,{0}_gdp,,{1}_date,{1}_cpi,{1}_gdp,,{2}_date,{2}_cpi,{2}_gdp",
    ],
)
def test_blocks_side_by_side_are_matched_by_their_own_dates(read, header):
    blocks = [BY_VARIABLE.xs(row, level="country").reset_index() for row in ROWS]
    blocks[0] = blocks[0].drop(index=1).reset_index(drop=True)
    lines = pd.concat([block.assign(gap="") for block in blocks], axis=1).iloc[:, :-1]
    panel = read(header.format(*ROWS) + "\n" + lines.to_csv(header=False, index=False))
    assert [row.removeprefix("at ") for row in panel.rows] == list(ROWS)
    expected = clean_except({(1, 0, 0): np.nan, (1, 0, 1): np.nan})
    np.testing.assert_array_equal(panel.values, expected.values)


@pytest.mark.parametrize(
    "names", [("date", "year", "month"), ("when", "year", "mon"), ("date", "yr", "month")]
)
def test_a_year_and_a_month_beside_the_date_are_no_keys(read, names):
    dates = pd.date_range("2001-01", periods=48, freq="MS")
    frame = pd.DataFrame(dict(zip(names, [dates, dates.year, dates.month], strict=True)))
    values = np.random.default_rng(0).normal(size=(48, 2, 2)).round(3)
    frame[["a_x", "a_y", "b_x", "b_y"]] = values.reshape(48, 4)
    assert np.array_equal(read(frame.to_csv(index=False), split="_").values, values)
    with pytest.raises(InputError, match="Read 48 periods"):
        read(frame.iloc[:, :5].to_csv(index=False))


@pytest.mark.parametrize(
    "spellings",
    [
        "2019年第3季度 2019年第四季度 2020年1季度 2020年第2四半期",
        "2019年7-9月期 2019年10-12月期 2020年1-3月期 2020年4～6月期",
        "2019年7月1日 2019年10月1日 ２０２０年１月１日 2020年04月01日",
        "令和元年7月1日 令和元年10月1日 令和2年1月1日 令和2年4月1日",
        "2019년3분기 2019년4분기 2020년1분기 2020년2분기",
    ],
)
def test_periods_in_chinese_japanese_and_korean(read, spellings):
    headings = spellings.split()
    assert_clean(read(ACROSS.set_axis(headings, axis=1).to_csv()))


def test_the_lines_of_pandas_in_a_refusal_lead_to_the_panel(read, monkeypatch):
    frame = BY_VARIABLE.reset_index().assign(late=VALUES[:, :, 0].ravel() / 2)
    text = frame.to_csv(index=False).replace("late", "").replace(",NA,", ",ZA,")
    with pytest.raises(InputError, match="no heading") as refusal:
        read(text)
    code = [line for line in str(refusal.value).splitlines() if line.startswith("    ")]
    variables = {}
    monkeypatch.setattr("simstudy.bicluster", read_panel)
    exec(textwrap.dedent("\n".join(code)), variables)
    assert np.array_equal(variables["fit"].values[:, :, :2], VALUES)


def test_the_lines_of_pandas_in_the_manual_lead_to_the_panel(cli, monkeypatch):
    table = LONG.pivot(index="country", columns=["date", "series"], values="value")
    table.rename(index={"NA": "ZA"}).to_csv("panel.csv")
    with pytest.raises(InputError, match="make a long table in Python"):
        read_panel("panel.csv")
    page = (ROOT / "docs/reference/data-formats.md").read_text(encoding="utf-8")
    variables = {}
    monkeypatch.setattr("simstudy.bicluster", read_panel)
    exec(page.split("```python")[1].split("```")[0], variables)
    assert variables["fit"].periods == PERIODS
    assert np.array_equal(variables["fit"].values, VALUES)

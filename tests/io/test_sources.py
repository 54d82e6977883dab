"""Several files or sheets give one panel, with their names as a key."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError, read_panel
from tests.io.panels import (
    ACROSS,
    BY_VARIABLE,
    ROWS,
    assert_clean,
    assert_panel,
    clean_except,
    saved,
    zipped,
)


def test_a_file_for_each_row_is_joined_by_heading_and_named_in_errors(cli):
    for row, frame in BY_VARIABLE.groupby("country"):
        frame.droplevel("country").iloc[:, :: -1 if row == "NA" else 1].to_csv(f"site_{row}.csv")
    assert_clean(read_panel("site_*.csv"))
    path = Path("site_NA.csv")
    path.write_text(path.read_text().replace("2019-Q4,", "2019-Q4,x"))
    with pytest.raises(InputError, match="Line 3 of site_NA.csv"):
        read_panel("site_*.csv")


def tables_by_country(layout):
    """The first country lacks its first period, and the last one lacks cpi."""
    tables = {row: BY_VARIABLE.xs(row, level="country") for row in ROWS}
    tables["007"] = tables["007"].iloc[1:]
    tables["NA"] = tables["NA"].drop(columns="cpi")
    for row, table in tables.items():
        if "prefixed" in layout:
            table = table.add_prefix(f"{row}.")
        if "across" in layout:
            table = table.T
        if "named corner" in layout:
            table = table.rename_axis(row)
        tables[row] = table
    return tables


RAGGED = clean_except(
    {(0, 0, 0): np.nan, (0, 0, 1): np.nan} | {(t, 2, 0): np.nan for t in range(4)}
)


def workbook(tables):
    def write(file):
        with pd.ExcelWriter(file) as book:
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name)

    return saved(write)


@pytest.mark.parametrize(
    "layout", ["down", "across", "down, named corner", "across, named corner", "down, prefixed"]
)
def test_tables_with_other_periods_and_variables_are_joined(cli, read, layout):
    tables = tables_by_country(layout)
    for row, table in tables.items():
        table.to_csv(f"{row}.csv")
    assert_panel(read_panel("*.csv"), RAGGED)
    assert_panel(read(workbook(tables), sheet="all"), RAGGED)
    members = {f"data/{row}.csv": table.to_csv() for row, table in tables.items()}
    assert_panel(read(zipped(**members), member="all"), RAGGED)


def test_sheets_are_offered_together_and_one_of_remarks_is_left_out(read):
    remarks = pd.DataFrame({"meaning": ["prices", "output"]}, pd.Index(["cpi", "gdp"], name="code"))
    content = workbook({"Read me": remarks} | tables_by_country("down"))
    with pytest.raises(InputError, match="with sheet=NAME. Or set sheet=all"):
        read(content)
    with pytest.warns(UserWarning, match="Left out the sheet 'Read me'"):
        assert_panel(read(content, sheet="all"), RAGGED)


def test_first_columns_that_are_different_variables_are_not_taken_for_one(cli):
    for name, variable in (("a", "x"), ("b", "y")):
        Path(f"{name}.csv").write_text(f"{variable},year,z\n1.5,2001,3.5\n2.5,2002,5\n")
    with pytest.warns(UserWarning, match="2 of the 6 series"):
        assert read_panel("*.csv").columns == ("x", "y", "z")


def test_a_folder_is_answered_with_a_pattern_that_reads_it(cli):
    Path("my data").mkdir()
    Path("my data/README.md").write_text("Hello")
    for row in ROWS:
        ACROSS.loc[row].to_csv(f"my data/{row}.csv")
    with pytest.raises(InputError, match="is a folder") as refusal:
        read_panel("my data")
    [option] = shlex.split(str(refusal.value).partition(" with ")[2].removesuffix("."))
    assert_clean(read_panel(option.removeprefix("data=")))

"""Each format and each typed source gives the panel that its text would."""

import bz2
import gzip
import lzma
import pickle
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray
from scipy.io import savemat

from simstudy import InputError, read_panel
from simstudy.io import limits
from tests.io.panels import (
    BY_VARIABLE,
    CLEAN,
    COLUMNS,
    LONG,
    PERIODS,
    ROWS,
    VALUES,
    assert_clean,
    zipped,
)
from tests.studies import needs_r

ARRAY = xarray.DataArray(VALUES, {"when": list(PERIODS), "who": list(ROWS), "what": list(COLUMNS)})


def test_packed_files(read):
    for pack in (gzip.compress, bz2.compress, lzma.compress):
        assert_clean(read(pack(CLEAN.encode())))
    assert_clean(read(zipped(readme="Hello", data=CLEAN)))


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(data=text)])
def test_the_limits_apply_to_the_unpacked_size(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**7)
    with pytest.raises(InputError, match="past the limit"):
        read(pack(b"1,2\n" * 10**6))


@pytest.mark.parametrize("version", [114, 118])
def test_stata(tmp_path, version):
    frame = BY_VARIABLE.reset_index().astype({"country": "category", "cpi": "float32"})
    frame["date"] = pd.PeriodIndex(frame["date"], freq="Q").to_timestamp()
    frame.to_stata(tmp_path / "x", convert_dates={"date": "tq"}, version=version)
    assert_clean(read_panel(tmp_path / "x"))


@needs_r
def test_r_frames_and_arrays(cli):
    LONG.to_csv("long.csv", index=False)
    script = """
    long <- read.csv("long.csv", colClasses = c(country = "factor"),
                     na.strings = "", encoding = "UTF-8")
    cube <- tapply(long$value, long[c("country", "series", "date")], sum)
    saveRDS(cube, "cube.rds")
    saveRDS(unname(aperm(cube, c(3, 1, 2))), "bare.rds", compress = "xz")
    write.table(long, "long.txt")
    long$date <- seq(as.Date("2019-07-01"), by = "quarter", length.out = 4)[factor(long$date)]
    saveRDS(long, "long.rds", version = 2)
    saveRDS(lapply(split(long, long$country), function(each) each[-2]), "list.rds")
    long$date <- as.POSIXct(format(long$date), tz = "Europe/Paris")
    danger <- function() stop("never run")
    save(long, danger, file = "long.rda", compress = "bzip2")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, check=True)
    for name in ("cube.rds", "long.rds", "long.rda", "long.txt"):
        assert_clean(read_panel(name))
    assert_clean(read_panel("list.rds", table="all", row="table"))
    assert read_panel("bare.rds").rows == (1, 2, 3)
    assert np.array_equal(read_panel("bare.rds").values, VALUES)


def test_matlab(tmp_path):
    savemat(tmp_path / "x.mat", {"X": VALUES.transpose(1, 2, 0), "note": "hi"}, do_compression=True)
    panel = read_panel(tmp_path / "x.mat", time="axis3")
    assert np.array_equal(panel.values, VALUES) and panel.periods == ("1", "2", "3", "4")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_and_xarray(tmp_path, engine):
    dated = ARRAY.assign_coords(when=pd.PeriodIndex(PERIODS, freq="Q").to_timestamp())
    for source in (dated.transpose("who", "when", "what"), dated.to_dataset("what")):
        source.to_netcdf(tmp_path / "x.nc", engine=engine)
        assert_clean(read_panel(source))
        assert_clean(read_panel(tmp_path / "x.nc"))
    assert read_panel(ARRAY, start="2020", exclude={"who": "NA"}).shape == (2, 2, 2)


def test_a_file_for_each_row(cli):
    for row, frame in BY_VARIABLE.groupby("country"):
        frame.droplevel("country").iloc[:, :: -1 if row == "NA" else 1].to_csv(f"site_{row}.csv")
    assert_clean(read_panel("site_*.csv"))
    path = Path("site_NA.csv")
    path.write_text(path.read_text().replace("2019-Q4,", "2019-Q4,x"))
    with pytest.raises(InputError, match="Line 3 of site_NA.csv"):
        read_panel("site_*.csv")


def test_text_in_columns_of_spaces(read):
    lines = [f"{a:<10}{b:<16}{c:<8}{d:>10}" for a, b, c, d in [LONG.columns, *LONG.to_numpy()]]
    text = "\n".join(["A title of four", "", *lines, "Source: us, 2021"])
    assert_clean(read(text))
    with pytest.raises(InputError, match="Line 4 has 3 cells"):
        read(text.replace("cpi", "   ", 1))


def test_hidden_sheets_and_styled_cells_do_not_count(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("old").sheet_state = "hidden"
    for sheet, scale in zip(book, (1, 2), strict=True):
        for line in [list(LONG), *LONG.assign(value=LONG["value"] * scale).to_numpy().tolist()]:
            sheet.append(line)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "x.xlsx")
    assert_clean(read_panel(tmp_path / "x.xlsx"))
    assert np.array_equal(read_panel(tmp_path / "x.xlsx", sheet="old").values, 2 * VALUES)


@pytest.mark.parametrize(
    "content",
    [
        pickle.dumps(LONG),
        np.random.default_rng(0).bytes(999),
        b"\0\1\2\3" * 99,
        b"SQLite format 3\0",
    ],
    ids=["pickle", "random", "zeros", "sqlite"],
)
def test_an_unknown_binary_format_is_called_that(read, content):
    with pytest.raises(InputError, match="binary") as raised:
        read(content)
    assert "encoding" not in str(raised.value)


@pytest.mark.parametrize(
    ("index", "second", "last"),
    [
        (
            pd.date_range("2020-03-29 00:00", periods=4, freq="h", tz="Europe/Paris"),
            "2020-03-29 01:00:00+01:00",
            "2020-03-29 04:00:00+02:00",
        ),
        (
            pd.date_range("2020-10-25 01:00", periods=4, freq="h", tz="Europe/Paris"),
            "2020-10-25 02:00:00+02:00",
            "2020-10-25 03:00:00+01:00",
        ),
        (pd.date_range("2020-03-27", periods=4, tz="Europe/Paris"), "2020-03-28", "2020-03-30"),
        (
            pd.date_range("2020-01-01", periods=4, freq="250ms"),
            "2020-01-01 00:00:00.25",
            "2020-01-01 00:00:00.75",
        ),
        (
            pd.date_range("2020-01-01", periods=4, freq="ns"),
            "2020-01-01 00:00:00.000000001",
            "2020-01-01 00:00:00.000000003",
        ),
        (
            pd.timedelta_range(0, periods=4, freq="500ms"),
            "0 days 00:00:00.500000",
            "0 days 00:00:01.500000",
        ),
        (
            pd.period_range("2020-01-01", periods=4, freq="h"),
            "2020-01-01 01:00:00",
            "2020-01-01 03:00:00",
        ),
    ],
)
def test_typed_times_stay_typed(read, index, second, last):
    frame = read_panel(VALUES).to_frame().set_axis(index)[::-1]
    long = frame.stack([0, 1], future_stack=True).rename("x").reset_index()
    panels = [read_panel(frame), read_panel(long), read(long.to_parquet())]
    if isinstance(index, pd.DatetimeIndex):
        panels.append(read(frame.to_csv()))
    for panel in panels:
        assert panel.periods[1::2] == (second, last) and np.array_equal(panel.values, VALUES)
    assert read_panel(frame, start=second).periods[0] == second

"""A NetCDF file gives the same panel as the xarray object that was saved in it."""

import numpy as np
import pandas as pd
import pytest
import xarray
from scipy.io import netcdf_file

from simstudy import read_panel
from tests.io.panels import (
    COLUMNS,
    PERIODS,
    ROWS,
    VALUES,
    assert_clean,
)

ARRAY = xarray.DataArray(VALUES, {"when": list(PERIODS), "who": list(ROWS), "what": list(COLUMNS)})


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_an_array_and_a_dataset_of_its_columns_give_one_panel(tmp_path, engine):
    dated = ARRAY.assign_coords(when=pd.PeriodIndex(PERIODS, freq="Q").to_timestamp())
    for source in (dated.transpose("who", "when", "what"), dated.to_dataset("what")):
        source.to_netcdf(tmp_path / "x.nc", engine=engine)
        assert_clean(read_panel(source))
        assert_clean(read_panel(tmp_path / "x.nc"))
    assert read_panel(ARRAY, start="2020", exclude={"who": "NA"}).shape == (2, 2, 2)


def test_variables_on_other_axes_than_the_largest_are_left_out_with_a_note():
    dataset = ARRAY.to_dataset("what").assign(weights=(("who", "kind"), np.ones((3, 2))))
    panel = read_panel(dataset)
    assert_clean(panel)
    assert panel.notes[0].startswith("Left out the variables weights;")


def with_times(numbers, units, calendar):
    """The bytes of a file in which each series counts the periods."""
    counts = np.multiply.outer(np.arange(len(numbers)), np.ones((2, 2)))
    time = ("time", np.array(numbers, float), {"units": units, "calendar": calendar})
    dataset = xarray.Dataset({"x": (("time", "a", "b"), counts)}, {"time": time})
    return bytes(dataset.to_netcdf(engine="scipy"))


CALENDARS = [
    ("noleap", "days since 1850-01-01", 365 * 154 + np.array([15, 45, 74]), "2004-01", "2004-03"),
    ("365_day", "days since 2004-2-27 12:00:00", [0, 1, 2, 3], "2004-02-27", "2004-03-02"),
    (
        "noleap",
        "hours since 2004-02-28",
        [12, 18, 24],
        "2004-02-28 12:00:00",
        "2004-03-01 00:00:00",
    ),
    ("noleap", "days since 0000-01-01", [365, 730, 1095], "1", "3"),
    ("360_day", "days since 1900-01-01", 36000 + np.array([29, 59, 89]), "2000-01", "2000-03"),
    ("all_leap", "days since 2001-01-01", [0, 366, 732], "2001", "2003"),
    ("julian", "days since 1899-12-31", [1, 32, 61], "1900-01", "1900-03"),
    ("standard", "months since 1960-01-01", [492.5, 493.5, 494.5], "2001-01", "2001-03"),
    ("standard", "years since 2000", [1, 2, 3], "2001", "2003"),
    # The NCEP reanalysis begins with 1 January 1948, at 17067072 hours.
    (
        "standard",
        "hours since 1-1-1 00:00:0.0",
        17067072 + 24 * np.arange(3),
        "1948-01-01",
        "1948-01-03",
    ),
]


@pytest.mark.parametrize(("calendar", "units", "numbers", "first", "last"), CALENDARS)
def test_each_calendar_gives_its_own_dates(read, calendar, units, numbers, first, last):
    panel = read(with_times(numbers, units, calendar), skipped="gap")
    assert (panel.periods[0], panel.periods[-1]) == (first, last)
    assert panel.values[:, 1, 1].tolist() == list(range(len(numbers)))


def test_days_that_the_ordinary_calendar_lacks_keep_their_numbers(read):
    with pytest.warns(UserWarning, match="'360_day'.* days since 2001-01-01"):
        panel = read(with_times([58, 59, 60], "days since 2001-01-01", "360_day"))
    assert panel.periods == ("58", "59", "60")


@pytest.mark.parametrize(
    ("dtype", "stored_gap", "attributes"),
    [
        ("f4", 9.96921e36, {}),
        ("f8", 9.969209968386869e36, {"missing_value": -1.0}),
        ("i2", -32767, {"scale_factor": 0.25}),
        ("i4", -2147483647, {}),
        ("i2", -5, {"scale_factor": 0.25, "valid_range": np.array([0, 99], "i2")}),
        ("i2", 99, {"scale_factor": 0.25, "valid_max": 6.5}),
    ],
)
def test_unwritten_and_invalid_cells_are_gaps(tmp_path, dtype, stored_gap, attributes):
    stored = np.arange(24).reshape(4, 3, 2).astype(dtype)
    expected = stored * float(attributes.get("scale_factor", 1))
    stored[1, 2, 0], expected[1, 2, 0] = stored_gap, np.nan
    with netcdf_file(tmp_path / "x.nc", "w") as file:
        for axis, length in zip(("time", "a", "b"), stored.shape, strict=True):
            file.createDimension(axis, length)
        variable = file.createVariable("x", dtype, ("time", "a", "b"))
        variable[:] = stored
        for name, value in attributes.items():
            setattr(variable, name, value)
    panel = read_panel(tmp_path / "x.nc")
    np.testing.assert_array_equal(panel.values, expected)
    assert panel.notes[0].startswith("1 value(s) of 'x'")


def test_dates_and_names_in_variables_of_their_own_label_the_axes(read):
    dates = pd.PeriodIndex(PERIODS, freq="Q").to_timestamp()
    variables = {name: (("i", "n"), VALUES[:, :, j].T) for j, name in enumerate(COLUMNS)}
    dataset = xarray.Dataset(variables | {"stamp": ("n", dates), "name": ("i", list(ROWS))})
    assert_clean(read_panel(dataset))
    assert_clean(read(bytes(dataset.to_netcdf(engine="scipy"))))

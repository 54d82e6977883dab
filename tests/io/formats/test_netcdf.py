"""A NetCDF file gives the same panel as the xarray object that was saved in it."""

import numpy as np
import pandas as pd
import pytest
import xarray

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

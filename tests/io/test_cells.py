"""Times that a source stores as times keep their zone and their precision."""

import numpy as np
import pandas as pd
import pytest

from simstudy import read_panel
from tests.io.panels import (
    VALUES,
)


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

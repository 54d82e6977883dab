"""A Stata file gives the panel that was saved in it."""

import pandas as pd
import pytest

from simstudy import read_panel
from tests.io.panels import (
    BY_VARIABLE,
    assert_clean,
)


@pytest.mark.parametrize("version", [114, 118])
def test_old_and_new_files_keep_their_dates_and_value_labels(tmp_path, version):
    frame = BY_VARIABLE.reset_index().astype({"country": "category", "cpi": "float32"})
    frame["date"] = pd.PeriodIndex(frame["date"], freq="Q").to_timestamp()
    frame.to_stata(tmp_path / "x", convert_dates={"date": "tq"}, version=version)
    assert_clean(read_panel(tmp_path / "x"))

"""Several files give one panel, with their names as a key."""

from pathlib import Path

import pytest

from simstudy import InputError, read_panel
from tests.io.panels import (
    BY_VARIABLE,
    assert_clean,
)


def test_a_file_for_each_row_is_joined_by_heading_and_named_in_errors(cli):
    for row, frame in BY_VARIABLE.groupby("country"):
        frame.droplevel("country").iloc[:, :: -1 if row == "NA" else 1].to_csv(f"site_{row}.csv")
    assert_clean(read_panel("site_*.csv"))
    path = Path("site_NA.csv")
    path.write_text(path.read_text().replace("2019-Q4,", "2019-Q4,x"))
    with pytest.raises(InputError, match="Line 3 of site_NA.csv"):
        read_panel("site_*.csv")

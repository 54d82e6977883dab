"""Headings that hold two keys are split without being asked, if they make a grid."""

import numpy as np
import pandas as pd
import pytest

from simstudy import read_panel
from tests.io.panels import VALUES


@pytest.mark.parametrize("separator", [" ", "_", ".", " | "])
def test_two_keys_in_one_heading(read, separator):
    labels = [
        f"{row}{separator}{column}" for row in ("gold", "oil", "tin") for column in ("hi", "lo")
    ]
    frame = pd.DataFrame(VALUES.reshape(4, 6), range(2001, 2005), labels)
    for panel in (read(frame.to_csv()), read_panel(frame)):
        assert (panel.rows, panel.columns) == (("gold", "oil", "tin"), ("hi", "lo"))
        assert np.array_equal(panel.values, VALUES)


def test_sorted_portfolios_in_titled_tables(read):
    labels = [f"ME{i} BM{j}" for i in range(1, 6) for j in range(1, 6)]
    labels[0], labels[4], labels[20], labels[24] = (
        "SMALL LoBM",
        "SMALL HiBM",
        "BIG LoBM",
        "BIG HiBM",
    )
    X = np.random.default_rng(0).normal(size=(2, 6, 25)).round(2)
    X[1, :2, 24] = -99.99
    text = "Made up, for a test.\nGaps are -99.99 or -999.\n" + "".join(
        f"\n\n  {title}\n" + pd.DataFrame(each, range(200101, 200107), labels).to_csv()
        for title, each in zip(("By value", "Equally"), X, strict=True)
    )
    with pytest.warns(UserWarning, match="missing=-99.99"):
        panel = read(text + "\nCopyright nobody\n", table=2)
    assert panel.columns == ("BM1", "BM2", "BM3", "BM4", "BM5") and panel.periods[0] == "2001-01"
    assert np.array_equal(panel.values.reshape(6, 25), X[1])

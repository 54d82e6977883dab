"""Labels that hold two keys give the panel its rows and its columns."""

import numpy as np
import pandas as pd

from simstudy import Panel
from tests.io.panels import LONG, assert_clean, assert_panel


def test_labels_in_a_column_are_split_into_rows_and_columns(read):
    packed = LONG.assign(name=LONG["country"] + "_" + LONG["series"])[["date", "name", "value"]]
    assert_clean(read(packed.to_csv(index=False)))
    panel = read(packed.to_csv(index=False) + "2020-Q2,Total,1\n", split="_")
    assert_clean(panel)
    assert panel.notes[1:] == (
        "Rows come from 'first part of name', and columns from 'second part of name'.",
        "Left out 'Total': a label that split= does not part.",
    )


def test_split_headings_give_their_first_part_to_the_rows_that_there_are(read):
    values = np.arange(16).reshape(2, 4, 2) + 0.5
    index = pd.MultiIndex.from_product([[2001, 2002], ["AT", "BE"]], names=["year", "geo"])
    frame = pd.DataFrame(values.reshape(4, 4), index, ["F_jobs", "F_pay", "M_jobs", "M_pay"])
    rows = ("AT | F", "AT | M", "BE | F", "BE | M")
    expected = Panel(values, ("2001", "2002"), rows, ("jobs", "pay"))
    assert_panel(read(frame.to_csv(), split="_"), expected)

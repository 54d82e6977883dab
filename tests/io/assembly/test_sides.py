"""The labels of the rows and the columns are sorted, and kept as they are spelt."""

import numpy as np
import pytest

from tests.io.panels import CLEAN, VALUES


def test_labels_are_sorted_by_their_numbers_and_without_regard_to_case(read):
    labels = ["item10", "Item9", "b", "item2", "B", "10", "9"]
    text = "year,row,x,y\n" + "".join(
        f"{year},{label},{position}.5,{year}.{position}\n"
        for year in (2001, 2002)
        for position, label in enumerate(labels)
    )
    panel = read(text, value=["y", "x"])
    assert panel.rows == ("9", "10", "B", "b", "item2", "Item9", "item10")
    assert panel.values[0, :, 0].tolist() == [6.5, 5.5, 4.5, 2.5, 3.5, 1.5, 0.5]


@pytest.mark.parametrize("twin", ["u s", "US.", "us", "ＵＳ"])
def test_labels_that_look_alike_are_kept_apart_and_named(read, twin):
    panel = read(CLEAN.replace("007", "US").replace("NA,", f"{twin},"))
    np.testing.assert_array_equal(panel.values[:, panel.rows.index(twin)], VALUES[:, 2])
    [note] = [note for note in panel.notes if "kept apart" in note]
    assert repr(twin) in note and "'US'" in note


def test_every_number_in_a_label_is_sorted_as_a_number(read):
    text = "year,row,x,y\n" + "".join(
        f"{year},{label},{year}.5,{year}.25\n"
        for year in (2001, 2002)
        for label in ("10.1", "2.10", "2.9")
    )
    assert read(text, value=["x", "y"]).rows == ("2.9", "2.10", "10.1")

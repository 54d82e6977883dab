"""Numbers and texts among the cells are read into their own places."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from simstudy import InputError, read_panel
from tests.io.panels import ACROSS, BY_VARIABLE, CLEAN, assert_clean, assert_panel, clean_except


def test_numbers_and_texts_may_stand_in_one_column_beside_a_column_of_numbers():
    frame = BY_VARIABLE.astype({"cpi": object, "gdp": "Float64"})
    frame.iloc[1, 0] = "7.5"
    frame.iloc[4, 0] = ".."
    frame.iloc[5, 1] = pd.NA
    expected = clean_except({(0, 1, 0): 7.5, (1, 1, 0): np.nan, (1, 2, 1): np.nan})
    assert_panel(read_panel(frame), expected)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("oops", "Line 6: 'oops' is not a number"), ("inf", "Line 6: the value is infinite")],
)
def test_a_faulty_cell_is_named_by_its_line_whichever_column_it_is_in(read, cell, message):
    frame = ACROSS.astype(object)
    frame.iloc[4, 2] = cell
    with pytest.raises(InputError, match=message):
        read(frame.to_csv())


def test_the_advice_for_an_infinite_value_keeps_the_gaps_that_are_already_named(read):
    with pytest.raises(InputError, match="set missing=-999,-inf"):
        read(CLEAN.replace("-1606.25", "-inf"), missing="-999")


def test_a_stored_number_is_not_read_with_the_decimal_mark_of_the_texts():
    frame = BY_VARIABLE.astype(object)
    frame.iloc[1, 0] = "7,5"
    assert_panel(read_panel(frame, decimal="comma"), clean_except({(0, 1, 0): 7.5}))


def test_a_missing_integer_is_a_gap():
    frame = (4 * BY_VARIABLE).astype("Int64")
    frame.iloc[0, 1] = pd.NA
    expected = 4 * clean_except({(0, 0, 1): np.nan}).values
    np.testing.assert_array_equal(read_panel(frame).values, expected)


def test_arrow_texts_in_a_dataframe_lose_their_padding():
    padded = BY_VARIABLE.map(" {} ".format).astype(pd.ArrowDtype(pa.string()))
    assert_clean(read_panel(padded))

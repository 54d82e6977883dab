"""The keys are the fewest columns that tell the lines apart."""

import numpy as np
import pandas as pd

from simstudy.io.layout.key_search import best_keys
from simstudy.io.layout.keys import key_of


def search(time, **columns):
    candidates = {name: key_of(pd.Series(list(cells))) for name, cells in columns.items()}
    return best_keys(np.array(time), np.zeros(len(time), int), candidates)


def test_a_series_number_and_the_pair_of_its_labels_are_equally_good():
    best = search([0] * 4 + [1] * 4, row="aabb" * 2, col="xyxy" * 2, number="1234" * 2)
    assert best == ([["number"], ["row", "col"]], 0)


def test_a_doubled_line_costs_as_much_as_ten_gaps():
    # b is doubled in period 0, and absent from period 1.
    assert search([0, 0, 0, 1], name="abba") == ([["name"]], 10 + 1)


def test_of_a_code_and_its_name_the_one_with_no_empty_cell_is_the_key():
    assert search([0, 0, 1, 1], code=["FR", ""] * 2, name=["France", "Chad"] * 2).sets == [["name"]]

"""A last line of data is not mistaken for a footer."""

import numpy as np

from tests.io.panels import ACROSS


def test_a_last_series_with_no_values_is_no_footer(read):
    panel = read(ACROSS.to_csv() + "Zembla,cpi,,,,\nZembla,gdp,..,..,..,..\n")
    assert panel.rows[-1] == "Zembla" and np.isnan(panel.values[:, -1]).all()


def test_a_label_that_looks_like_a_remark_is_no_footer(read):
    assert read(ACROSS.to_csv().replace("NA,", "#3,")).rows == ("007", "#3", "Côte d'Ivoire")

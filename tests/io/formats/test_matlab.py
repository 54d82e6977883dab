"""A MATLAB file gives the array that was saved in it."""

import numpy as np
import pytest
from scipy.io import savemat

from simstudy import InputError, read_panel
from tests.io.panels import (
    VALUES,
)


def test_the_axes_are_numbered_from_one_and_any_can_be_the_time(tmp_path):
    savemat(tmp_path / "x.mat", {"X": VALUES.transpose(1, 2, 0), "note": "hi"}, do_compression=True)
    panel = read_panel(tmp_path / "x.mat", time="axis3")
    assert np.array_equal(panel.values, VALUES) and panel.periods == ("1", "2", "3", "4")


def test_an_array_in_a_struct_is_refused_with_the_way_to_save_it(tmp_path):
    savemat(tmp_path / "x.mat", {"data": {"X": VALUES}})
    with pytest.raises(InputError, match=r"save\('panel.mat', '-struct', 'data'\)"):
        read_panel(tmp_path / "x.mat")


def test_a_first_axis_that_is_not_the_longest_is_the_time_only_with_a_warning(tmp_path):
    savemat(tmp_path / "x.mat", {"X": VALUES.transpose(1, 2, 0)})
    with pytest.warns(UserWarning, match="axis1, of length 3, was taken.* add time=axis3"):
        assert read_panel(tmp_path / "x.mat").shape == (3, 2, 4)

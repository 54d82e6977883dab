"""Each warning about the data, on panels just to either side of its rule."""

import numpy as np
import pytest

from simstudy import load_oecd
from simstudy.analysis.data_warnings import data_warnings
from tests.analysis.panels import labelled, noise

pytestmark = pytest.mark.filterwarnings("error")


def looks_trending(series):
    """The rule for one series, from the pairs of consecutive values that it has."""
    centred = series - np.nanmean(series)
    products = squares = 0
    for before, after in zip(centred[:-1], centred[1:], strict=True):
        if not np.isnan(before + after):
            products += before * after
            squares += before**2
    rho = products / squares
    statistic = np.isfinite(series).sum() * (1 - rho)
    assert min(abs(rho - 0.97), abs(rho - 0.7), abs(statistic - 14.1)) > 1e-6
    return rho > 0.97 or (rho > 0.7 and statistic < 14.1)


def with_trends(*cells):
    X = noise(40, 4, 4)
    for i, j in cells:
        X[:, i, j] = np.linspace(-2, 2, 40)
    return labelled(X)


def test_the_oecd_panel_is_warned_of_in_levels_only():
    assert data_warnings(load_oecd()) == []
    assert "trending levels" in data_warnings(load_oecd(transformed=False))[0]


@pytest.mark.parametrize(("T", "least_coefficient"), [(25, 0.7), (100, 0.7), (1000, 0.94)])
def test_trending_series_are_counted_by_their_first_autocorrelation(T, least_coefficient):
    X = noise(T, 8, 6)
    coefficients = np.linspace(least_coefficient, 1, 48).reshape(8, 6)
    for t in range(1, T):
        X[t] += coefficients * X[t - 1]
    X = 5 + X / 1000
    X[3::5, ::2] = np.nan
    count = sum(looks_trending(X[:, i, j]) for i, j in np.ndindex(8, 6))
    assert 12 < count < 48
    assert data_warnings(labelled(X))[0].startswith(f"{count} of 48 series look like trending")


def test_trends_are_pointed_out_in_over_a_quarter_of_all_series_or_in_half_of_a_column():
    one_in_each_column = [(0, 0), (0, 1), (0, 2), (0, 3)]
    assert data_warnings(with_trends(*one_in_each_column)) == []
    [warning] = data_warnings(with_trends((0, 2), (3, 2)))
    assert warning.startswith("2 of 16 series look like trending levels (most of c2), but the")
    X = noise(40, 3, 4)
    X[:, 0] = np.linspace(-2, 2, 40)[:, None]
    [warning] = data_warnings(labelled(X))
    assert warning.startswith("4 of 12 series look like trending levels, but the")
    assert "diff=1" in warning


def test_sparse_series_and_constant_series_are_named_apart():
    X = noise(40, 5, 5)
    X[2:, 0, 1] = X[:, 2, 2] = np.nan
    X[:, 3, 0] = 4
    sparse, constant = data_warnings(labelled(X))
    assert sparse == "2 series with fewer than 3 values were left out: r0 / c1, r2 / c2."
    assert constant.startswith("Constant series say nothing about clusters: r3 / c0. See")


def alternating(deviations):
    """A panel whose series have exactly these standard deviations, about a mean of 3."""
    signs = np.resize([1.0, -1.0], 40)
    return 3 + signs[:, None, None] * np.array(deviations)


@pytest.mark.parametrize("unit", [0.001, 1000])
def test_scales_over_ten_times_apart_are_pointed_out(unit):
    assert data_warnings(labelled(alternating(unit * np.outer([1, 9.5], [2, 9.5, 1])))) == []
    columns, rows = data_warnings(labelled(alternating(unit * np.outer([1, 10.5], [2, 10.5, 1]))))
    assert columns.startswith("The column c1 varies over 10 times as much as c2. If their units")
    assert rows.startswith("The row r1 varies over 10 times as much as r0. If their units")
    assert rows.endswith("standardize=true.")


def test_one_wild_series_does_not_set_the_scale_of_its_row_or_column():
    assert data_warnings(labelled(alternating([[1000, 1, 1], [1, 1, 1], [1, 1, 1]]))) == []


def test_a_short_series_has_the_scale_of_the_values_that_it_has():
    X = alternating(np.outer([1, 1], [1, 10.5]))
    X[4:, :, 1] = np.nan
    [warning] = data_warnings(labelled(X))
    assert warning.startswith("The column c1 varies over 10 times as much as c0.")


def test_a_constant_column_is_not_taken_for_one_in_other_units():
    constant, arbitrary = data_warnings(labelled(alternating(np.outer([1, 1], [1, 0, 1]))))
    assert constant.startswith("Constant series")
    assert arbitrary.startswith("Every series of the column c1 is constant or left out")


def test_empty_series_dilute_neither_the_warning_of_trends_nor_that_of_scales():
    X = np.full((40, 10, 2), np.nan)
    X[:, :2] = np.linspace(-2, 2, 40)[:, None, None] * [1, 20]
    _, arbitrary, trends, scales = data_warnings(labelled(X))
    assert arbitrary.startswith("Every series of the row r2, r3, r4, r5, r6, r7 and 2 more is")
    assert trends.startswith("4 of 4 series look like trending levels (most of c0, c1)")
    assert scales.startswith("The column c1 varies over 10 times as much as c0.")

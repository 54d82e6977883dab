"""The sums over a series, however its periods are cut into stretches."""

import numpy as np
import pytest

from simstudy.estimators.linalg import products


@pytest.mark.parametrize("shape", [(37, 12, 3), (37, 3, 12), (37, 5, 5), (2, 40, 1)])
def test_the_scatters_count_each_period_once(shape, monkeypatch):
    monkeypatch.setattr(products, "_STRETCH_BYTES", 600)
    X = np.random.default_rng(0).integers(-9, 10, shape).astype(float)  # so the sums are exact
    of_rows, of_columns = products.scatters(X)
    np.testing.assert_array_equal(of_rows, sum(matrix @ matrix.T for matrix in X))
    np.testing.assert_array_equal(of_columns, sum(matrix.T @ matrix for matrix in X))


def test_a_thin_series_is_cut_finely_for_its_short_side_alone(monkeypatch):
    """Long stretches save time on the long side. On the short one they would add rounding."""
    lengths = []
    stretches = products.stretches

    def noting_the_length(X, fewest_periods):
        lengths.append(next(stretches(X, fewest_periods)).stop)
        return stretches(X, fewest_periods)

    monkeypatch.setattr(products, "_STRETCH_BYTES", 1)
    monkeypatch.setattr(products, "stretches", noting_the_length)
    products.scatters(np.ones((3, 50, 2)))
    assert lengths == [100, 1, 100]  # for both sides, for the columns, and for the rows


def test_the_products_of_a_whole_series_are_those_of_its_periods():
    rng = np.random.default_rng(0)
    X = products.transposed(rng.integers(-9, 10, (6, 4, 3)))  # a view, as callers may pass
    Y, A = rng.integers(-9, 10, (6, 3, 5)), rng.integers(-9, 10, (4, 2))
    np.testing.assert_array_equal(products.times(X, A), [matrix @ A for matrix in X])
    expected = sum(X[t].T @ Y[t] for t in range(6))
    np.testing.assert_array_equal(products.cross_scatter(X, Y), expected)

"""Matrix Kendall's tau, an estimator of the one-level model that resists wild periods.

The rows' matrix K is the mean of DD' / ‖D‖² over the pairs of periods s < t, where D = X_t − X_s.
The columns' matrix has D'D. So every pair counts equally, however large its difference is.

No difference need be formed. With the weights w_st = 1 / ‖X_t − X_s‖², which come from the inner
products of the periods, the sum over the pairs is

    A + A',    A = Σ_s X_s Z_s',    Z_s = ½ (Σ_{t≠s} w_st) X_s − Σ_{t>s} w_st X_t.
"""

from typing import Any, Self

import numpy as np

from simstudy.checks import check_flag
from simstudy.estimators.base.one_level import OneLevelModel
from simstudy.estimators.inputs import CheckedSeries, OptionalCounts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import or_one
from simstudy.estimators.linalg.products import scatters, stretches

_BLOCK = 100  # periods whose weights are held at once, so that the memory is linear in T
_PERIODS_FOR_CENTRE = 9
# ‖X_s‖² + ‖X_t‖² − 2⟨X_s, X_t⟩ loses as many digits as its share of the first two terms has
# leading zeros. We allow four. Closer pairs, and those that could underflow, are summed one by one.
_LEAST_SHARE = 1e-4
_LEAST_SQUARED_DISTANCE = 1e-200


class MatrixKendall(OneLevelModel):
    """Matrix Kendall's tau (He, Wang, Yu, Zhou and Zhou 2022), for periods with heavy tails.

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by eigenvalue ratios.
    center : bool, default True
        Removes each series' mean before the factors are taken. The loadings do not depend on it.
    max_factors : int, optional
        The most to select; by default half the side.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50, period_df=1), 0).X
    >>> MatrixKendall((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    def __init__(
        self,
        n_factors: OptionalCounts | None = None,
        center: bool = True,
        max_factors: int | None = None,
    ) -> None:
        self.n_factors = n_factors
        self.center = center
        self.max_factors = max_factors

    def fit(self, X: Any, y: None = None) -> Self:
        """Estimate the loadings of a T×p×q series, and the ranks that were not given."""
        center = check_flag("center", self.center)
        # The mean cancels in every difference. Removing a wild one would only cost digits.
        super().fit(CheckedSeries(X, center=False))
        if center:
            self.mean_ = CheckedSeries(X, center=True).mean
        return self

    def _moments(self, series: CheckedSeries) -> Pair:
        return kendall_matrices(series.values)


def kendall_matrices(X: np.ndarray) -> Pair:
    """Return the rows' and the columns' K. A pair of equal periods, which gives 0/0, adds zero."""
    T, p, q = X.shape
    # Any centre gives the same K. One in the midst of the periods leaves few close pairs.
    some_periods = np.linspace(0, T - 1, _PERIODS_FOR_CENTRE, dtype=int)
    centred = X - np.median(X[some_periods], axis=0)
    flat = centred.reshape(T, p * q)
    squared_lengths = np.einsum("ti,ti->t", flat, flat)

    of_rows, of_columns = np.zeros((p, p)), np.zeros((q, q))
    total_weights = np.zeros(T)
    for start in range(0, T, _BLOCK):
        block = slice(start, start + _BLOCK)
        weights, is_close = _pair_weights(flat[start:], squared_lengths[start:])
        total_weights[start:] += weights.sum(axis=0)
        total_weights[block] += weights.sum(axis=1)  # which completes them for this block

        # Z_s is a combination of X_s and the later periods.
        combinations = -weights
        np.fill_diagonal(combinations, total_weights[block] / 2)
        Z = (combinations @ flat[start:]).reshape(-1, p, q)
        row_part, column_part = _symmetric_products(centred[block], Z)
        of_rows += row_part
        of_columns += column_part

        for s in np.flatnonzero(is_close.any(axis=1)):
            row_part, column_part = _sum_one_by_one(X[start:][is_close[s]] - X[start + s])
            of_rows += row_part
            of_columns += column_part
    n_pairs = T * (T - 1) / 2
    return of_rows / n_pairs, of_columns / n_pairs


def _pair_weights(flat: np.ndarray, squared_lengths: np.ndarray) -> Pair:
    """Return w_st for each s in the first block of periods and each t, and marks of close pairs.

    The weight is zero unless s < t, and for a pair that is too close for it to be accurate.
    """
    sums = squared_lengths[:_BLOCK, None] + squared_lengths
    squared_distances = sums - 2 * (flat[:_BLOCK] @ flat.T)
    is_pair = np.triu(np.ones(sums.shape, dtype=bool), 1)
    is_apart = squared_distances > _LEAST_SHARE * sums + _LEAST_SQUARED_DISTANCE
    weights = np.divide(1, squared_distances, out=np.zeros(sums.shape), where=is_pair & is_apart)
    return weights, is_pair & ~is_apart


def _symmetric_products(X: np.ndarray, Z: np.ndarray) -> Pair:
    """Return A + A' for A = Σ_s X_s Z_s', and for A = Σ_s X_s' Z_s."""
    _, p, q = X.shape
    of_rows = np.zeros((p, p))
    for stretch in stretches(X):
        of_rows += np.tensordot(X[stretch], Z[stretch], axes=([0, 2], [0, 2]))
    of_columns = X.reshape(-1, q).T @ Z.reshape(-1, q)
    return of_rows + of_rows.T, of_columns + of_columns.T


def _sum_one_by_one(differences: np.ndarray) -> Pair:
    """Return the sums of DD' / ‖D‖² and of D'D / ‖D‖², over the differences that are not zero."""
    largest = np.abs(differences).max(axis=(1, 2), keepdims=True)
    directions = differences / or_one(largest)  # so that no square underflows
    directions /= or_one(np.linalg.norm(directions, axis=(1, 2), keepdims=True))
    return scatters(directions)

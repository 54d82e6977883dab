"""The base of the estimators of the one-level model X_t = R F_t C' + E_t."""

from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_integer
from simstudy.estimators.base.contract import SeriesEstimator, left_out_score
from simstudy.estimators.inputs import (
    CheckedSeries,
    Counts,
    OptionalCounts,
    as_series,
    check_counts,
    prepare,
)
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import scatters
from simstudy.estimators.linalg.spectra import (
    eigen,
    eigenvalue_ratios,
    eigenvalues_of,
    numerical_rank,
)
from simstudy.threads import one_thread


def ratio_rank(moment: np.ndarray, most: int) -> int:
    """Return the j, up to `most`, at which the ratio λ_j / λ_{j+1} of eigenvalues is largest.

    A drop to zero is the largest ratio of all.
    """
    eigenvalues = eigenvalues_of(moment)
    rank = numerical_rank(eigenvalues)
    if rank <= 1:
        return 1
    drops_to_zero = rank < len(eigenvalues)
    if drops_to_zero and rank <= most:
        return rank
    return int(eigenvalue_ratios(eigenvalues)[:most].argmax()) + 1


class OneLevelModel(SeriesEstimator):
    """An estimator whose loadings start as the leading eigenvectors of two moment matrices.

    A subclass overrides whichever steps of `fit` it does differently: `_moments`, `_select_ranks`
    and `_refine`.
    """

    n_factors: OptionalCounts | None
    max_factors: int | None
    center: bool
    n_factors_: Counts
    mean_: np.ndarray
    row_loadings_: np.ndarray
    column_loadings_: np.ndarray

    @property
    def n_features_in_(self) -> int:
        """The number of rows, since scikit-learn takes X.shape[1] for the number of features."""
        return len(self.mean_)

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Estimate the loadings of a T×p×q series, and the ranks that were not given."""
        series = prepare(X, self.center)
        _, p, q = series.values.shape
        k, r = check_counts("n_factors", self.n_factors, (p, q))
        row_moment, column_moment = self._moments(series)
        if k is None or r is None:
            most = self._most_factors(p), self._most_factors(q)
            selected_k, selected_r = self._select_ranks(series, (row_moment, column_moment), most)
            k = k or selected_k
            r = r or selected_r
        self.n_factors_ = k, r
        self.mean_ = series.mean
        R = eigen(row_moment).leading(k)
        C = eigen(column_moment).leading(r)
        self.row_loadings_, self.column_loadings_ = self._refine(series.values, R, C)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the factors R' X_t C of new data, T×k×r."""
        check_is_fitted(self)
        centred = as_series(X, self.mean_.shape) - self.mean_
        return self.row_loadings_.T @ centred @ self.column_loadings_

    def fit_transform(self, X: Any, y: None = None) -> np.ndarray:
        """Fit the model to X, and return X's factors."""
        return self.fit(X).transform(X)

    def inverse_transform(self, factors: np.ndarray) -> np.ndarray:
        """Return the series R F_t C' that the factors imply, with the fitted mean put back."""
        check_is_fitted(self)
        signal = self.row_loadings_ @ (factors @ self.column_loadings_.T)
        signal += self.mean_
        return signal

    def reconstruct(self, X: Any) -> np.ndarray:
        """Return the part of X that the fitted loadings explain."""
        return self.inverse_transform(self.transform(X))

    def score(self, X: Any, y: None = None) -> float:
        """Return minus the mean squared error of predicting a value from the rest of its period."""
        fitted = self.reconstruct(X) - self.mean_
        centred = as_series(X) - self.mean_
        row_leverage = np.square(self.row_loadings_).sum(axis=1)
        column_leverage = np.square(self.column_loadings_).sum(axis=1)
        return left_out_score(centred, fitted, np.outer(row_leverage, column_leverage))

    def _most_factors(self, size: int) -> int:
        """Return the largest rank that may be selected for a side of this size."""
        if self.max_factors is None:
            return max(size // 2, 1)
        return min(check_integer("max_factors", self.max_factors), size)

    def _moments(self, series: CheckedSeries) -> Pair:
        """Return the p×p and the q×q matrix whose leading eigenvectors are the first loadings."""
        return scatters(series.values)

    def _select_ranks(self, series: CheckedSeries, moments: Pair, most: Counts) -> Counts:
        """Return the ranks (k, r), each no larger than its part of `most`."""
        row_moment, column_moment = moments
        return ratio_rank(row_moment, most[0]), ratio_rank(column_moment, most[1])

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        """Return the final loadings, given the first ones."""
        return R, C

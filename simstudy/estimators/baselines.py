"""Estimators of the one-level model X_t = R F_t C' + E_t: the paper's rivals."""

import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_flag, check_integer, check_number
from simstudy.estimators.base.contract import SeriesEstimator, left_out_score
from simstudy.estimators.inputs import (
    CheckedSeries,
    Counts,
    OptionalCounts,
    as_series,
    check_counts,
    check_lag,
    prepare,
)
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import column_moment, inner_moment
from simstudy.estimators.linalg.products import column_scatter, project, scatters, transposed
from simstudy.estimators.linalg.spectra import eigenvalue_ratios, leading, numerical_rank
from simstudy.threads import one_thread

_RANK_ROUNDS = 10


def ratio_rank(moment: np.ndarray, most: int) -> int:
    """The j <= most that maximises λ_j/λ_{j+1}; a drop to zero is the largest ratio of all."""
    eigenvalues = np.linalg.eigvalsh(moment)[::-1]
    rank = numerical_rank(eigenvalues)
    if rank <= most and (rank < len(eigenvalues) or rank == 1):
        return max(rank, 1)
    return int(eigenvalue_ratios(eigenvalues)[:most].argmax()) + 1


class OneLevelModel(SeriesEstimator):
    """Leading eigenvectors of a pair of moment matrices, optionally refined by projection."""

    n_factors: OptionalCounts | None
    max_factors: int | None
    center: bool
    n_factors_: Counts
    mean_: np.ndarray
    row_loadings_: np.ndarray
    column_loadings_: np.ndarray

    @property
    def n_features_in_(self) -> int:
        return len(self.mean_)

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        series = prepare(X, self.center)
        shape = series.values.shape[1:]
        k, r = check_counts("n_factors", self.n_factors, shape)
        moments = self._moments(series)
        if k is None or r is None:
            cap = (
                None if self.max_factors is None else check_integer("max_factors", self.max_factors)
            )
            rows, cols = (min(cap or max(size // 2, 1), size) for size in shape)
            selected = self._select_ranks(series, moments, (rows, cols))
            k, r = k or selected[0], r or selected[1]
        self.n_factors_, self.mean_ = (k, r), series.mean
        R, C = map(leading, moments, self.n_factors_)
        self.row_loadings_, self.column_loadings_ = self._refine(series.values, R, C)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """The factors of new data, T×k×r."""
        check_is_fitted(self)
        return (
            self.row_loadings_.T
            @ (as_series(X, self.mean_.shape) - self.mean_)
            @ self.column_loadings_
        )

    def fit_transform(self, X: Any, y: None = None) -> np.ndarray:
        return self.fit(X).transform(X)

    def inverse_transform(self, factors: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        signal = self.row_loadings_ @ (factors @ self.column_loadings_.T)
        signal += self.mean_
        return signal

    def reconstruct(self, X: Any) -> np.ndarray:
        """The part of X that the fitted loadings explain."""
        return self.inverse_transform(self.transform(X))

    def score(self, X: Any, y: None = None) -> float:
        """Minus the mean squared error of predicting each value from the rest of its period."""
        fitted = self.reconstruct(X) - self.mean_
        rows, cols = (np.square(L).sum(axis=1) for L in (self.row_loadings_, self.column_loadings_))
        return left_out_score(as_series(X) - self.mean_, fitted, np.outer(rows, cols))

    def _moments(self, series: CheckedSeries) -> Pair:
        return scatters(series.values)

    def _select_ranks(self, series: CheckedSeries, moments: Pair, most: Counts) -> Counts:
        return ratio_rank(moments[0], most[0]), ratio_rank(moments[1], most[1])

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        return R, C


class _LaggedModel(OneLevelModel):
    _column_moment: Callable[[np.ndarray, int], np.ndarray]

    def __init__(
        self,
        n_factors: OptionalCounts | None = None,
        l0: int = 1,
        iterate: bool = False,
        center: bool = True,
        max_factors: int | None = None,
        tol: float = 1e-6,
        max_iter: int = 100,
    ) -> None:
        self.n_factors = n_factors
        self.l0 = l0
        self.iterate = iterate
        self.center = center
        self.max_factors = max_factors
        self.tol = tol
        self.max_iter = max_iter

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        self.n_iter_ = 0
        if not check_flag("iterate", self.iterate):
            return R, C
        tol, max_iter = (
            check_number("tol", self.tol, 0, closed=True),
            check_integer("max_iter", self.max_iter),
        )
        while self.n_iter_ < max_iter:
            self.n_iter_ += 1
            before = R, C
            R = leading(self._column_moment(C.T @ transposed(X), self.l0), R.shape[1])
            C = leading(self._column_moment(R.T @ X, self.l0), C.shape[1])
            moves = (np.abs(a @ a.T - b @ b.T).max() for a, b in zip(before, (R, C), strict=True))
            if max(moves) <= tol:
                return R, C
        message = f"The loadings had not converged after max_iter={max_iter} rounds."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return R, C


class ACCE(_LaggedModel):
    """Auto-cross-covariance estimation, also called TOPUP (Wang, Liu and Chen 2019).

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by eigenvalue ratios.
    max_factors : int, optional
        The most to select; by default half the side.
    l0 : int, default 1
        The largest lag.
    iterate, tol, max_iter
        Whether to refit each side on the other until the projectors settle, and when to stop.
    center : bool, default True
        Removes each series' mean.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50), 0).X
    >>> ACCE((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    accepts_checked_series = True
    _column_moment = staticmethod(column_moment)

    def _moments(self, series: CheckedSeries) -> Pair:
        return series.moments(check_lag(self.l0, len(series.values)))


class TIPUP(_LaggedModel):
    """Inner-product estimation from lagged moments (Chen, Yang and Zhang 2022).

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by eigenvalue ratios.
    max_factors : int, optional
        The most to select; by default half the side.
    l0 : int, default 1
        The largest lag.
    iterate, tol, max_iter
        Whether to refit each side on the other until the projectors settle, and when to stop.
    center : bool, default True
        Removes each series' mean.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50), 0).X
    >>> TIPUP((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    accepts_checked_series = True
    _column_moment = staticmethod(inner_moment)

    def _moments(self, series: CheckedSeries) -> Pair:
        X = series.values
        l0 = check_lag(self.l0, len(X))
        return inner_moment(transposed(X), l0), inner_moment(X, l0)


class AlphaPCA(OneLevelModel):
    """α-PCA (Chen and Fan 2023). α = −1 uses the covariance, and α = 0 the raw second moment.

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by eigenvalue ratios.
    max_factors : int, optional
        The most to select; by default half the side.
    alpha : float, default 0
        How much the mean counts, from −1.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50), 0).X
    >>> AlphaPCA((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    accepts_checked_series = True
    center = False  # alpha says how much the mean counts

    def __init__(
        self,
        n_factors: OptionalCounts | None = None,
        alpha: float = 0.0,
        max_factors: int | None = None,
    ) -> None:
        self.n_factors = n_factors
        self.alpha = alpha
        self.max_factors = max_factors

    def _moments(self, series: CheckedSeries) -> Pair:
        X = series.values
        alpha = check_number("alpha", self.alpha, -1, closed=True)
        if alpha == 0:
            return scatters(X)
        # Shifting the data, and not the moments, avoids cancellation when the mean is large.
        return scatters(X + (np.sqrt(1 + alpha) - 1) * X.mean(axis=0))


class ProjectedEstimation(OneLevelModel):
    """α-PCA at α = 0, then one projection step on both sides (Yu, He, Kong and Zhang 2022).

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by eigenvalue ratios.
    max_factors : int, optional
        The most to select; by default half the side.
    center : bool, default True
        Removes each series' mean.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50), 0).X
    >>> ProjectedEstimation((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    accepts_checked_series = True

    def __init__(
        self,
        n_factors: OptionalCounts | None = None,
        center: bool = True,
        max_factors: int | None = None,
    ) -> None:
        self.n_factors = n_factors
        self.center = center
        self.max_factors = max_factors

    def _select_ranks(self, series: CheckedSeries, moments: Pair, most: Counts) -> Counts:
        R, C = map(leading, moments, most)
        for_rows, for_cols = project(series.values, R, C)
        k, r = most
        for _ in range(_RANK_ROUNDS):
            before = k, r
            r = ratio_rank(column_scatter(for_cols[:, :k]), most[1])
            k = ratio_rank(column_scatter(for_rows[:, :r]), most[0])
            if (k, r) == before:
                break
        return k, r

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        rows, cols = map(column_scatter, project(X, R, C))
        return leading(rows, R.shape[1]), leading(cols, C.shape[1])

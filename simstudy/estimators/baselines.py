"""The estimators of the one-level model X_t = R F_t C' + E_t, with which the paper compares.

In each, R starts as the leading k eigenvectors of a p×p moment matrix:

    ACCE      Σ_l Σ_ij Σ̂_ij(l) Σ̂_ij(l)', the paper's M̂_{0,1} of (2.9)
    TIPUP     Σ_l Ω(l) Ω(l)', where Ω(l) = Σ_t X_t X_{t+l}' / (T−l)
    α-PCA     Σ_t X_t X_t' / T + α X̄ X̄', where X̄ is the mean over time
    PE        Σ_t X_t X_t', and then Σ_t X_t CC' X_t' under the first C

C is the same for the transposes. `OneLevelModel.fit` has the steps that they share.
"""

import warnings
from collections.abc import Callable

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from simstudy.checks import check_flag, check_integer, check_number
from simstudy.estimators.base.one_level import OneLevelModel, ratio_rank
from simstudy.estimators.inputs import CheckedSeries, Counts, OptionalCounts, check_lag
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import column_moment, inner_moment
from simstudy.estimators.linalg.products import column_scatter, project, scatters, transposed
from simstudy.estimators.linalg.spectra import eigen

_RANK_ROUNDS = 10  # the most turns that PE's selection of ranks takes, as in the R package HDMFA


class _LaggedModel(OneLevelModel):
    """What ACCE and TIPUP share: their arguments, and the iteration that may refine them."""

    # Takes a series and l0, and returns the method's moment matrix for the last axis.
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
        """If asked to, fit R to X_t C and then C to X_t' R, until neither projector moves."""
        self.n_iter_ = 0
        if not check_flag("iterate", self.iterate):
            return R, C
        tol = check_number("tol", self.tol, 0, closed=True)
        max_iter = check_integer("max_iter", self.max_iter)
        k, r = R.shape[1], C.shape[1]
        while self.n_iter_ < max_iter:
            self.n_iter_ += 1
            previous_R, previous_C = R, C
            R = eigen(self._column_moment(C.T @ transposed(X), self.l0)).leading(k)
            C = eigen(self._column_moment(R.T @ X, self.l0)).leading(r)
            if max(_projector_change(previous_R, R), _projector_change(previous_C, C)) <= tol:
                return R, C
        message = f"The loadings had not converged after max_iter={max_iter} rounds."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return R, C


def _projector_change(before: np.ndarray, after: np.ndarray) -> float:
    """Return the largest change in an entry of the projector on orthonormal loadings."""
    return np.abs(before @ before.T - after @ after.T).max()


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
        l0 = check_lag(self.l0, len(series.values))
        return series.moments(l0)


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
        # Scaling the mean by √(1 + α) adds α X̄X̄' to the second moment. Doing so in the data, and
        # not in the moment, avoids cancellation when the mean is large.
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
        """Select each rank from the series projected on the other side's factors, in turn."""
        scatter_of_rows, scatter_of_columns = moments
        most_k, most_r = most
        R = eigen(scatter_of_rows).leading(most_k)
        C = eigen(scatter_of_columns).leading(most_r)
        for_rows, for_columns = project(series.values, R, C)
        k, r = most_k, most_r
        for _ in range(_RANK_ROUNDS):
            previous_ranks = k, r
            r = ratio_rank(column_scatter(for_columns[:, :k]), most_r)
            k = ratio_rank(column_scatter(for_rows[:, :r]), most_k)
            if (k, r) == previous_ranks:
                break
        return k, r

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        """Fit each side once more, to the series projected on the other side's first loadings."""
        k, r = R.shape[1], C.shape[1]
        for_rows, for_columns = project(X, R, C)
        R = eigen(column_scatter(for_rows)).leading(k)
        C = eigen(column_scatter(for_columns)).leading(r)
        return R, C

"""Iterative Huber regression (IHR) for X_t = R F_t C' + E_t, as in the R package HDMFA.

Write r_i and c_j for the rows of R and C. A round makes three sets of Huber regressions:

    each row's Tq values on F_t c_j, which gives the new r_i
    each column's Tp values on F_t' r_i, with the new R, which gives the new c_j
    each period's pq values on the products r_ia c_jb, with the new R and C, which gives F_t
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_choice, check_integer, check_number
from simstudy.estimators.base.one_level import OneLevelModel
from simstudy.estimators.huber.regression import Basis, ProductBasis, regress
from simstudy.estimators.inputs import CheckedSeries, Counts, OptionalCounts, as_series
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import scatters, stretches, times, transposed
from simstudy.estimators.linalg.spectra import EPS, eigen, eigenvalues_of, orthonormal
from simstudy.threads import one_thread

_CLIP = 3  # clipped data end at this many times their median absolute value
_PERIODS_FOR_START = 50  # about so many are enough to tell which start fits better
_RIDGE = 1e-4  # keeps the ratio rule from dividing by zero

_Signal = tuple[np.ndarray, np.ndarray, np.ndarray]  # R, F and C


class _Fit(NamedTuple):
    """Orthonormal loadings, their factors, and the rounds that they took."""

    R: np.ndarray
    F: np.ndarray
    C: np.ndarray
    n_rounds: int


class IterativeHuber(OneLevelModel):
    """Iterative Huber regression (He, Kong, Liu and Zhao 2023), for values with heavy tails.

    Parameters
    ----------
    n_factors : (int or None, int or None), optional
        The ranks. None is selected by `rank_rule`, from a fit with `max_factors` factors a side.
    center : bool, default True
        Removes each series' mean, which does not itself resist wild values.
    max_factors : int, optional
        By default half the side.
    tol : float, default 1e-4
        The tolerance both of each regression and of the rounds.
    max_iter : int, default 100
        The most rounds.
    rank_rule : "ratio" (the default) or "threshold"
        Takes the largest ratio of the factors' eigenvalues, or counts the large ones.

    Attributes
    ----------
    n_factors_ : (int, int)
    row_loadings_, column_loadings_ : ndarray
        Orthonormal.
    n_iter_ : int
        The rounds taken.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=50, tail_df=3), 0).X
    >>> IterativeHuber((3, 2)).fit_transform(X).shape
    (50, 3, 2)
    """

    accepts_checked_series = True

    def __init__(
        self,
        n_factors: OptionalCounts | None = None,
        center: bool = True,
        max_factors: int | None = None,
        tol: float = 1e-4,
        max_iter: int = 100,
        rank_rule: str = "ratio",
    ) -> None:
        self.n_factors = n_factors
        self.center = center
        self.max_factors = max_factors
        self.tol = tol
        self.max_iter = max_iter
        self.rank_rule = rank_rule

    @one_thread()
    def transform(self, X: Any) -> np.ndarray:
        """Return the factors of new data, T×k×r, from a Huber regression for each period."""
        check_is_fitted(self)
        centred = as_series(X, self.mean_.shape) - self.mean_
        return _factors(centred, self.row_loadings_, self.column_loadings_, self.tol)

    def _select_ranks(self, series: CheckedSeries, moments: Pair, most: Counts) -> Counts:
        """Fit the most factors, and select the ranks from the eigenvalues of their scatters."""
        X = series.values
        T, p, q = X.shape
        R = eigen(moments[0]).leading(most[0])
        C = eigen(moments[1]).leading(most[1])
        unit = _unit_of(X)
        F = self._iterate(X, R, C, unit).F / unit
        of_rows, of_columns = scatters(F)
        L = min(T * p, T * q, p * q)
        k = self._rank(eigenvalues_of(of_rows) / X.size, L)
        r = self._rank(eigenvalues_of(of_columns) / X.size, L)
        return k, r

    def _rank(self, eigenvalues: np.ndarray, L: int) -> int:
        if len(eigenvalues) == 1:
            return 1
        if self.rank_rule == "threshold":
            return max(int(np.sum(eigenvalues > eigenvalues[0] * L ** (-1 / 3))), 1)
        ratios = eigenvalues[:-1] / (np.maximum(eigenvalues[1:], 0) + _RIDGE / L)
        return int(ratios.argmax()) + 1

    def _refine(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
        """Iterate, and then turn the loadings so that the strongest factors come first."""
        R, F, C, self.n_iter_ = self._iterate(X, R, C, _unit_of(X))
        of_rows, of_columns = scatters(F)
        return orthonormal(R @ eigen(of_rows).vectors), orthonormal(C @ eigen(of_columns).vectors)

    def _iterate(self, X: np.ndarray, R: np.ndarray, C: np.ndarray, unit: float) -> _Fit:
        """Make rounds until the signal S_t = R F_t C' moves by Σ_t ‖ΔS_t‖ ≤ tol·Tpq units."""
        tol = check_number("tol", self.tol, 0, closed=True)
        max_iter = check_integer("max_iter", self.max_iter)
        check_choice("rank_rule", self.rank_rule, ("ratio", "threshold"))
        _, p, q = X.shape
        k, r = R.shape[1], C.shape[1]
        by_row = X.transpose(1, 0, 2).reshape(p, -1)
        by_column = X.transpose(2, 0, 1).reshape(q, -1)
        small_move = tol * X.size * unit

        R, C = _better_start(X, R, C)
        F = R.T @ X @ C
        for n_rounds in range(1, max_iter + 1):
            previous = R, F, C
            R, F = _refit_rows(by_row, R, F, C, tol)
            C, F_transposed = _refit_rows(by_column, C, transposed(F), R, tol)
            F = _factors(X, R, C, tol, start=transposed(F_transposed))
            if _total_move(previous, (R, F, C)) <= small_move:
                return _Fit(R, F, C, n_rounds)
        message = f"The fit of {k}×{r} factors had not converged after max_iter={max_iter} rounds."
        warnings.warn(message, ConvergenceWarning, stacklevel=4)
        return _Fit(R, F, C, max_iter)


def _better_start(X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
    """Return α-PCA's loadings R and C, or those of the clipped data if they fit better.

    A few wild values can capture α-PCA's loadings, and the rounds do not recover from that.
    """
    some_periods = X[:: max(len(X) // _PERIODS_FOR_START, 1)]
    limit = _CLIP * _typical_size(X)
    of_rows, of_columns = scatters(np.clip(X, -limit, limit))
    from_clipped = eigen(of_rows).leading(R.shape[1]), eigen(of_columns).leading(C.shape[1])

    def median_residual(loadings: Pair) -> float:
        R, C = loadings
        F = _factors(some_periods, R, C, tol=1e-2)
        return float(np.median(np.abs(some_periods - R @ F @ C.T)))

    return min((R, C), from_clipped, key=median_residual)


def _refit_rows(
    by_row: np.ndarray, R: np.ndarray, F: np.ndarray, C: np.ndarray, tol: float
) -> Pair:
    """Regress each row on F_t c_j. Return the new R, made orthonormal, and the F that goes with it.

    As C is orthonormal, the regressors become so when the rows of [F_1 … F_T] do. If those rows
    are dependent, the coefficients are the shortest.
    """
    _, k, r = F.shape
    side_by_side = F.transpose(1, 0, 2).reshape(k, -1)
    triangle = np.linalg.qr(side_by_side.T, mode="r")  # has the same singular values, and is small
    U, singular_values, _ = np.linalg.svd(np.transpose(triangle), full_matrices=False)
    is_positive = singular_values > EPS * by_row.shape[1] * singular_values[0]
    U, singular_values = U[:, is_positive], singular_values[is_positive]
    to_orthonormal = (U / singular_values).T
    regressors = (to_orthonormal @ side_by_side).reshape(-1, r) @ C.T

    basis = Basis(regressors.reshape(-1, by_row.shape[1]))
    coefficients = regress(by_row, basis, tol, start=R @ U * singular_values)
    new_R, mixing = np.linalg.qr(coefficients @ to_orthonormal)
    return new_R, mixing @ F


def _factors(
    X: np.ndarray, R: np.ndarray, C: np.ndarray, tol: float, start: np.ndarray | None = None
) -> np.ndarray:
    """Return each period's F_t, from the Huber regression of X_t on orthonormal loadings."""
    T = len(X)
    if start is not None:
        start = start.reshape(T, -1)
    coefficients = regress(X.reshape(T, -1), ProductBasis(R, C), tol, start)
    return coefficients.reshape(T, R.shape[1], C.shape[1])


def _total_move(old: _Signal, new: _Signal) -> float:
    """Return Σ_t ‖ΔS_t‖, for the signal S_t = R F_t C'."""
    (old_R, old_F, old_C), (R, F, C) = old, new
    total = 0.0
    for stretch in stretches(F):
        moves = times(R @ F[stretch], C.T)
        moves -= times(old_R @ old_F[stretch], old_C.T)
        total += np.sqrt(np.einsum("tij,tij->t", moves, moves)).sum()
    return total


def _unit_of(X: np.ndarray) -> float:
    """Return the typical change from one period to the next: about 1 for standard normal values.

    The R package takes 1 for every series, so that its answer depends on the data's units.
    """
    return _typical_size(np.diff(X, axis=0))


def _typical_size(values: np.ndarray) -> float:
    """Return the median absolute value of those that are not zero."""
    sizes = np.abs(values).ravel()
    n_zeros = np.count_nonzero(sizes == 0)
    n_others = len(sizes) - n_zeros
    if n_others == 0:
        return 0.0
    # The two middle positions once sorted, with the zeros first. They are one if the count is odd.
    lower = n_zeros + (n_others - 1) // 2
    upper = n_zeros + n_others // 2
    sizes.partition(lower)  # np.median selects both at once, which is several times as slow
    return float(sizes[lower] + sizes[upper:].min()) / 2

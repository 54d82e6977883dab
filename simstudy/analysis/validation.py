"""Rolling validation, as in the paper's Section 5.4: the error on periods after those fitted."""

import math
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from simstudy.checks import check_integer
from simstudy.estimators.baselines import ACCE, AlphaPCA, ProjectedEstimation
from simstudy.estimators.inputs import Counts, as_series
from simstudy.threads import one_thread

_FEWEST_FITTED = 3  # periods; no estimator takes fewer


def rolling_validation(model: Any, X: Any, n_test: int) -> np.ndarray:
    """The mean squared error in each of the last `n_test` periods, with loadings from before it.

    The factors come from the tested period itself: this measures reconstruction, not forecasting.
    Gaps are left out of each mean.

    Parameters
    ----------
    model : estimator
        With `reconstruct`. It is cloned for each period.
    X : array of shape (T, p, q)
    n_test : int

    Returns
    -------
    ndarray of shape (n_test,)

    Examples
    --------
    >>> from simstudy import load_oecd
    >>> rolling_validation(AlphaPCA((2, 2)), load_oecd().values, 4).shape
    (4,)
    """
    X = as_series(X, gaps=True)
    T = len(X)
    residuals = []
    for t in range(_first_tested(T, n_test), T):
        fitted_to_past = clone(model).fit(X[:t])
        tested = X[t : t + 1]
        residuals.append(fitted_to_past.reconstruct(tested) - tested)

    # MSE_t = ‖X̂_t − X_t‖² / n_t, over the n_t values that period t has. Without any, it is NaN.
    errors = np.concatenate(residuals)
    sums_of_squares = np.nansum(np.square(errors), axis=(1, 2))
    counts = np.isfinite(errors).sum(axis=(1, 2))
    return sums_of_squares / np.where(counts > 0, counts, np.nan)


def _first_tested(T: int, n_test: int) -> int:
    """Return the position of the first tested period, if it leaves enough periods to fit."""
    return T - check_integer("The number of periods to validate on", n_test, 1, T - _FEWEST_FITTED)


@one_thread()
def validate_against_rivals(
    model: Any, method: str, X: np.ndarray, periods: int | bool
) -> pd.DataFrame:
    """Tabulate the rolling errors of a fit, and of one-level rivals with no more factors than it.

    `periods` is how many last periods to test, or True for a quarter of them. The rivals take no
    gaps, so they are left out if X has any.
    """
    T, p, q = X.shape
    n_test = T // 4 if periods is True else periods
    before_test = X[: _first_tested(T, n_test)]

    errors = rolling_validation(model.model_for_validation(before_test), X, n_test)
    n_factors = count_factors(model.n_global_, model.n_local_)
    lines = [(method, n_factors, n_test, np.nanmean(errors))]

    if not np.isnan(X).any():
        ranks = like_ranks(model.n_global_, model.n_local_, (p, q))
        rivals = {
            "acce": ACCE(ranks, model.l0),
            "alpha_pca": AlphaPCA(ranks),
            "pe": ProjectedEstimation(ranks),
        }
        centred = X - before_test.mean(axis=0)  # α-PCA removes no mean itself
        for name, rival in rivals.items():
            errors = rolling_validation(rival, centred, n_test)
            lines.append((name, math.prod(ranks), n_test, errors.mean()))

    return pd.DataFrame(lines, columns=["method", "factors", "periods", "mse"])


def count_factors(n_global: Counts, n_local: Counts) -> int:
    """Return k0·r0 + k·r, the number of entries in the factor matrices G_t and F_t together."""
    k0, r0 = n_global
    k, r = n_local
    return k0 * r0 + k * r


def like_ranks(n_global: Counts, n_local: Counts, shape: tuple[int, ...]) -> Counts:
    """Return near-square ranks at which a one-level model has at most k0·r0 + k·r factors.

    `shape` is (p, q), which the ranks cannot exceed.
    """
    p, q = shape
    n_factors = count_factors(n_global, n_local)
    row_rank = min(math.isqrt(n_factors), p)
    column_rank = min(n_factors // row_rank, q)
    return row_rank, column_rank

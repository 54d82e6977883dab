"""The rolling validation of the paper's Section 5."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from simstudy.checks import check_integer
from simstudy.estimators.baselines import ACCE, AlphaPCA, ProjectedEstimation
from simstudy.estimators.inputs import as_series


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
    first = _first_tested(X, n_test)
    errors = np.concatenate(
        [clone(model).fit(X[:t]).reconstruct(X[t : t + 1]) - X[t] for t in range(first, len(X))]
    )
    counts = np.isfinite(errors).sum(axis=(1, 2))
    return np.nansum(np.square(errors), axis=(1, 2)) / np.where(counts, counts, np.nan)


def _first_tested(X: np.ndarray, n_test: int) -> int:
    return len(X) - check_integer("The number of periods to validate on", n_test, 1, len(X) - 3)


def against_rivals(model: Any, method: str, X: np.ndarray, periods: int | bool) -> pd.DataFrame:
    """A fit against one-level rivals that have no more factors than it. They take no gaps."""
    n_test = len(X) // 4 if periods is True else periods
    start = X[: _first_tested(X, n_test)]
    (k0, r0), (k, r) = numbers = model.n_global_, model.n_local_
    rows = [
        (method, k0 * r0 + k * r, rolling_validation(model.model_for_validation(start), X, n_test))
    ]
    if not np.isnan(X).any():
        ranks = like_ranks(*numbers, X.shape[1:])
        rivals = {
            "acce": ACCE(ranks, model.l0),
            "alpha_pca": AlphaPCA(ranks),
            "pe": ProjectedEstimation(ranks),
        }
        centred = X - start.mean(axis=0)  # α-PCA removes no mean itself
        rows += [
            (name, ranks[0] * ranks[1], rolling_validation(rival, centred, n_test))
            for name, rival in rivals.items()
        ]
    return pd.DataFrame(
        [(name, count, n_test, np.nanmean(errors)) for name, count, errors in rows],
        columns=["method", "factors", "periods", "mse"],
    )


def like_ranks(
    n_global: tuple[int, int], n_local: tuple[int, int], shape: tuple[int, ...]
) -> tuple[int, int]:
    """Near-square ranks at which a one-level model has at most k0·r0 + k·r factors."""
    count = n_global[0] * n_global[1] + n_local[0] * n_local[1]
    rows = min(int(np.sqrt(count)), shape[0])
    return rows, min(count // rows, shape[1])

"""The rolling validation of the paper's Section 5."""

from typing import Any

import numpy as np
from sklearn.base import clone

from simstudy.checks import whole
from simstudy.estimators.inputs import as_series


def rolling_validation(model: Any, X: Any, n_test: int) -> np.ndarray:
    """The mean squared error in each of the last `n_test` periods, with loadings from before it.

    The factors come from the tested period itself: this measures reconstruction, not forecasting.
    """
    X = as_series(X)
    first = len(X) - whole("The number of periods to validate on", n_test, 1, len(X) - 3)
    errors = (
        clone(model).fit(X[:t]).reconstruct(X[t : t + 1]) - X[t] for t in range(first, len(X))
    )
    return np.array([np.square(error).mean() for error in errors])


def like_ranks(
    n_global: tuple[int, int], n_local: tuple[int, int], shape: tuple[int, ...]
) -> tuple[int, int]:
    """Near-square ranks at which a one-level model has at most k0·r0 + k·r factors."""
    count = n_global[0] * n_global[1] + n_local[0] * n_local[1]
    rows = min(int(np.sqrt(count)), shape[0])
    return rows, min(count // rows, shape[1])

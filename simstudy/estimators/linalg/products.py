"""Sums and projections over a T×p×q series."""

from collections.abc import Iterator

import numpy as np

from simstudy.estimators.linalg import Pair

_STRETCH_BYTES = 2**19  # this much fits in a core's cache
# If p is far above q, a stretch must have at least this many times p/q periods. Adding its p×p sum
# to the total would otherwise take as long as computing that sum.
_ENTRIES_PER_SUM = 4


def stretches(X: np.ndarray, fewest_periods: int = 1) -> Iterator[slice]:
    """Cut the periods into stretches that can be read from memory once and then used twice."""
    length = max(1, fewest_periods, _STRETCH_BYTES // X[0].nbytes)
    for start in range(0, len(X), length):
        yield slice(start, start + length)


def transposed(X: np.ndarray) -> np.ndarray:
    """Return the series X_t', as a view."""
    return X.transpose(0, 2, 1)


def times(X: np.ndarray, A: np.ndarray) -> np.ndarray:
    """Return the series X_t A. It is `X @ A`, but as one product and not as one for each period."""
    T, p, q = X.shape
    return (X.reshape(T * p, q) @ A).reshape(T, p, A.shape[1])


def scatters(X: np.ndarray) -> Pair:
    """Return Σ_t X_t X_t' (p×p) and Σ_t X_t' X_t (q×q).

    The stretches' sums are added in double precision, even if X is in single.
    """
    _, p, q = X.shape
    of_rows, of_columns = np.zeros((p, p)), np.zeros((q, q))
    fewest_for_rows, fewest_for_columns = _ENTRIES_PER_SUM * p // q, _ENTRIES_PER_SUM * q // p
    for long_stretch in stretches(X, max(fewest_for_rows, fewest_for_columns)):
        part = X[long_stretch]  # read from memory once; only a thin series is cut again
        for stretch in stretches(part, fewest_for_columns):
            of_columns += column_scatter(part[stretch])
        for stretch in stretches(part, fewest_for_rows):
            side_by_side = part[stretch].transpose(1, 0, 2).reshape(p, -1)
            of_rows += side_by_side @ side_by_side.T
    return of_rows, of_columns


def column_scatter(X: np.ndarray) -> np.ndarray:
    """Return Σ_t X_t' X_t, the scatter of the last axis."""
    stacked = X.reshape(-1, X.shape[2])
    return stacked.T @ stacked


def cross_scatter(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """Return Σ_t X_t' Y_t."""
    return X.reshape(-1, X.shape[2]).T @ Y.reshape(-1, Y.shape[2])


def project(X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
    """Return the series (X_t C)' and R' X_t, which carry the row and the column loadings.

    Each has the side that it carries as its last axis. One function then serves both sides, and
    `column_scatter` needs no copy.
    """
    T, p, q = X.shape
    for_rows = np.empty((T, C.shape[1], p))
    for_columns = np.empty((T, R.shape[1], q))
    R_transposed = np.ascontiguousarray(R.T)
    C_transposed = np.ascontiguousarray(C.T)
    for stretch in stretches(X):
        np.matmul(C_transposed, transposed(X[stretch]), out=for_rows[stretch])
        np.matmul(R_transposed, X[stretch], out=for_columns[stretch])
    return for_rows, for_columns

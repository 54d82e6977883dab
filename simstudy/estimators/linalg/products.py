"""Products and sums over a T×p×q series."""

from collections.abc import Iterator

import numpy as np

from simstudy.estimators.linalg import Pair

_CACHE_SIZED = 2**19  # bytes; a stretch this long is read from memory once and used twice


def stretches(X: np.ndarray) -> Iterator[slice]:
    step = max(1, _CACHE_SIZED // X[0].nbytes)
    return (slice(start, start + step) for start in range(0, len(X), step))


def transposed(X: np.ndarray) -> np.ndarray:
    return X.transpose(0, 2, 1)


def scatters(X: np.ndarray) -> Pair:
    """Σ X_t X_t' and Σ X_t' X_t."""
    _, p, q = X.shape
    rows, cols = np.zeros((p, p)), np.zeros((q, q))
    for stretch in stretches(X):  # whose sums are added in double precision, whatever X has
        cols += column_scatter(X[stretch])
        side_by_side = X[stretch].transpose(1, 0, 2).reshape(p, -1)
        rows += side_by_side @ side_by_side.T
    return rows, cols


def column_scatter(X: np.ndarray) -> np.ndarray:
    """Σ X_t' X_t."""
    stacked = X.reshape(-1, X.shape[2])
    return stacked.T @ stacked


def project(X: np.ndarray, R: np.ndarray, C: np.ndarray) -> Pair:
    """The series (X_t C)' and R' X_t, which carry the row and the column loadings.

    Each has its own side last, so one code path serves both and `column_scatter` needs no copy.
    """
    T, p, q = X.shape
    for_rows, for_cols = np.empty((T, C.shape[1], p)), np.empty((T, R.shape[1], q))
    Rt, Ct = np.ascontiguousarray(R.T), np.ascontiguousarray(C.T)
    for stretch in stretches(X):
        np.matmul(Ct, transposed(X[stretch]), out=for_rows[stretch])
        np.matmul(Rt, X[stretch], out=for_cols[stretch])
    return for_rows, for_cols

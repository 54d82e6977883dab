"""Linear algebra on a T×p×q series. Every pair here is (row side, column side)."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack
from sklearn.utils.extmath import randomized_svd

Pair = tuple[np.ndarray, np.ndarray]
EPS = float(np.finfo(float).eps)
_CACHE_SIZED = 2**19  # bytes; a stretch this long is read from memory once and used twice


def stretches(X: np.ndarray) -> Iterator[slice]:
    step = max(1, _CACHE_SIZED // X[0].nbytes)
    return (slice(start, start + step) for start in range(0, len(X), step))


def transposed(X: np.ndarray) -> np.ndarray:
    return X.transpose(0, 2, 1)


def symmetric(lower: np.ndarray) -> np.ndarray:
    return lower + np.tril(lower, -1).T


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


def eigen(matrix: np.ndarray) -> Pair:
    """Eigenvalues and eigenvectors of a symmetric matrix, largest first."""
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def definite_inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a positive definite matrix, in a third of the operations of a general inverse."""
    return symmetric(lapack.dpotri(np.linalg.cholesky(matrix), lower=1)[0])


def principal_components(covariance: np.ndarray, count: int) -> Pair:
    """As `eigen`, but only the first `count`, and those approximately."""
    vectors, values, _ = randomized_svd(covariance, count, n_iter=2, random_state=0)
    return values, vectors


def leading(matrix: np.ndarray, count: int) -> np.ndarray:
    return signed(eigen(matrix)[1][:, :count])


def signed(vectors: np.ndarray) -> np.ndarray:
    """Each column with its largest entry positive, so that output does not depend on LAPACK."""
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return vectors * np.where(largest < 0, -1.0, 1.0)


def orthonormal(vectors: np.ndarray) -> np.ndarray:
    return signed(np.linalg.qr(vectors)[0])


def complement(basis: np.ndarray) -> np.ndarray:
    """I − BB' for orthonormal B."""
    return np.eye(len(basis)) - basis @ basis.T


def numerical_rank(eigenvalues: np.ndarray) -> int:
    return int(np.sum(eigenvalues > 10 * len(eigenvalues) * EPS * eigenvalues[0]))


def eigenvalue_ratios(eigenvalues: np.ndarray) -> np.ndarray:
    """λ_j / λ_{j+1}, up to the numerical rank."""
    positive = eigenvalues[: numerical_rank(eigenvalues)]
    return positive[:-1] / positive[1:]

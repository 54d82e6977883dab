"""Linear algebra for the block model's search, straight from LAPACK.

A search solves thousands of problems with ten rows or so. At that size the checks and conversions
in `numpy.linalg` and `scipy.linalg` take longer than the arithmetic. The functions here are
as fast as those on large matrices too. A is always symmetric, and only its lower triangle is read.

For the same reason, the inner loops of the fits write `A.dot(B)`, which starts faster than `A @ B`.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from simstudy.estimators.linalg import Pair


@lru_cache(maxsize=64)
def identity(size: int) -> np.ndarray:
    """Return the identity matrix, which all callers share and none may change."""
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def eigenpairs(A: np.ndarray) -> Pair:
    """Return the λ with Av = λv, largest first, and the v as columns of length 1."""
    values, vectors, status = lapack.dsyevd(A, lower=1)
    _check(status)
    return values[::-1], vectors[:, ::-1]


def eigenvalues(A: np.ndarray) -> np.ndarray:
    """Return only the λ with Av = λv, largest first."""
    if A.size == 0:  # which LAPACK refuses
        return np.empty(0)
    values, _, status = lapack.dsyevd(A, compute_v=0, lower=1)
    _check(status)
    return values[::-1]


def generalised_eigenpairs(A: np.ndarray, B: np.ndarray, count: int) -> Pair:
    """Return the `count` largest λ with Av = λBv, largest first, and the v, with v'Bv = 1.

    B must be symmetric and positive definite, and `count` from 1 to its size.
    """
    values, vectors, status = lapack.dsygvd(A, B)
    _check(status)
    return values[: -count - 1 : -1], vectors[:, : -count - 1 : -1]


def solve_definite(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Return A⁻¹B for a positive definite A."""
    if B.size == 0:  # which LAPACK refuses
        return B
    _, solution, status = lapack.dposv(A, B, lower=1)
    _check(status)
    return solution


def inverse(A: np.ndarray) -> np.ndarray:
    """Return A⁻¹ for a positive definite A."""
    cholesky_factor, status = lapack.dpotrf(A, lower=1)
    _check(status)
    lower_triangle, _ = lapack.dpotri(cholesky_factor, lower=1, overwrite_c=1)
    whole = lower_triangle + lower_triangle.T
    np.fill_diagonal(whole, lower_triangle.diagonal())
    return whole


def log_determinant(A: np.ndarray) -> float:
    """Return log det A for a positive definite A."""
    cholesky_factor, status = lapack.dpotrf(A, lower=1)
    _check(status)
    return 2 * np.log(cholesky_factor.diagonal()).sum()


def _check(status: int) -> None:
    if status != 0:
        raise np.linalg.LinAlgError(f"LAPACK could not decompose a matrix (status {status}).")

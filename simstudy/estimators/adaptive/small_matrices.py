"""Linear algebra for the block model's search, straight from LAPACK.

A search solves thousands of problems with ten rows or so. At that size the checks and conversions
in `numpy.linalg` and `scipy.linalg` take longer than the arithmetic. The functions here are
as fast as those on large matrices too. A is always symmetric, and only its lower triangle is read.
"""

import numpy as np
from scipy.linalg import lapack

from simstudy.estimators.linalg import Pair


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


def generalised_eigenpairs(A: np.ndarray, B: np.ndarray) -> Pair:
    """Return the λ with Av = λBv, largest first, and the v as columns with v'Bv = 1.

    B must be symmetric and positive definite.
    """
    values, vectors, status = lapack.dsygvd(A, B)
    _check(status)
    return values[::-1], vectors[:, ::-1]


def solve_definite(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Return A⁻¹B for a positive definite A."""
    if B.size == 0:  # which LAPACK refuses
        return B
    _, solution, status = lapack.dposv(A, B, lower=1)
    _check(status)
    return solution


def log_determinant(A: np.ndarray) -> float:
    """Return log det A for a positive definite A."""
    cholesky_factor, status = lapack.dpotrf(A, lower=1)
    _check(status)
    return 2 * np.log(cholesky_factor.diagonal()).sum()


def _check(status: int) -> None:
    if status != 0:
        raise np.linalg.LinAlgError(f"LAPACK could not decompose a matrix (status {status}).")

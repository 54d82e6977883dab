"""Linear algebra on a T×p×q series. Every pair here is (row side, column side)."""

import numpy as np
from scipy.linalg import lapack
from sklearn.utils.extmath import randomized_svd

from simstudy.estimators.linalg import Pair

EPS = float(np.finfo(float).eps)


def symmetric(lower: np.ndarray) -> np.ndarray:
    return lower + np.tril(lower, -1).T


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


def peaks(ratios: np.ndarray) -> list[int]:
    """The j at which λ_j/λ_{j+1} is a local maximum, highest first. The last j never counts."""
    before = np.r_[-np.inf, ratios[:-2]]
    places = np.flatnonzero((ratios[:-1] > before) & (ratios[:-1] >= ratios[1:]))
    return [int(place) + 1 for place in places[np.argsort(-ratios[places], kind="stable")]]


ROUNDING = 1e-10  # a relative size that counts as zero

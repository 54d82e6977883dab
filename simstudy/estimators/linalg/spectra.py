"""Eigenvalues and eigenvectors of symmetric matrices, their ratios, and orthonormal bases."""

from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

EPS = float(np.finfo(float).eps)  # the relative error of one operation in double precision
ROUNDING = 1e-10  # a relative size that counts as zero, after many such operations


class Spectrum(NamedTuple):
    """The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as columns."""

    values: np.ndarray
    vectors: np.ndarray

    def leading(self, count: int) -> np.ndarray:
        """Return the first `count` eigenvectors, with their signs fixed."""
        return _with_fixed_signs(self.vectors[:, :count])


def eigen(matrix: np.ndarray) -> Spectrum:
    """Decompose a symmetric matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return Spectrum(values[::-1], vectors[:, ::-1])


def eigenvalues_of(matrix: np.ndarray) -> np.ndarray:
    """Return only the eigenvalues of a symmetric matrix, largest first."""
    return np.linalg.eigvalsh(matrix)[::-1]


def principal_components(covariance: np.ndarray, count: int) -> Spectrum:
    """Approximate the first `count` eigenpairs of a large matrix, the same way at every call."""
    vectors, values, _ = randomized_svd(covariance, count, n_iter=2, random_state=0)
    return Spectrum(values, vectors)


def numerical_rank(eigenvalues: np.ndarray) -> int:
    """Count the eigenvalues that are ten times larger than rounding could make a zero one."""
    return int(np.sum(eigenvalues > 10 * len(eigenvalues) * EPS * eigenvalues[0]))


def eigenvalue_ratios(eigenvalues: np.ndarray) -> np.ndarray:
    """Return λ_j / λ_{j+1}, the paper's (2.10), with the numerical rank as its J0."""
    positive = eigenvalues[: numerical_rank(eigenvalues)]
    return positive[:-1] / positive[1:]


def peaks(ratios: np.ndarray) -> list[int]:
    """Return the j, counted from 1, at which λ_j / λ_{j+1} is a local maximum, highest first.

    The first ratio can be a peak, and the last cannot. Of equal neighbours, the first is the peak.
    """
    candidates = ratios[:-1]
    previous = np.concatenate([[-np.inf], ratios[:-2]])
    following = ratios[1:]
    indices = np.flatnonzero((candidates > previous) & (candidates >= following))
    highest_first = indices[np.argsort(-ratios[indices], kind="stable")]
    return (highest_first + 1).tolist()


def orthonormal(vectors: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis whose first j columns span the first j of `vectors`."""
    basis, _ = np.linalg.qr(vectors)
    return _with_fixed_signs(basis)


def complement(basis: np.ndarray) -> np.ndarray:
    """Return I − BB', which projects on all that is orthogonal to the orthonormal basis B."""
    return np.eye(len(basis)) - basis @ basis.T


def _with_fixed_signs(vectors: np.ndarray) -> np.ndarray:
    """Make each column's largest entry positive, so that no sign depends on LAPACK's choice."""
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return vectors * np.where(largest < 0, -1.0, 1.0)

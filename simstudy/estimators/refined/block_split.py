"""The refined method's step 2: the bases in which the core series is diag(G_t, F_t)."""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.inputs import Counts, OptionalCounts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter, project, scatters, transposed
from simstudy.estimators.linalg.spectra import complement, eigen, orthonormal

_SPLIT_ROUNDS = 20
_BLOCK_ROUNDS = 5


class Split(NamedTuple):
    directions: list[np.ndarray]  # on each side, a basis of the core with the global part first
    n_global: Counts
    separation: float  # 1 if the core is exactly block diagonal


def find_split(core: np.ndarray, given: OptionalCounts) -> Split:
    """Finds P and Q, other than identities, for which P S_t is nearest to S_t Q."""
    sides = core, np.ascontiguousarray(transposed(core))
    covariances = scatters(core)
    lead = eigen(covariances[0])[1][:, :1]
    maps = [lead @ lead.T, np.empty(0)]
    for _ in range(_SPLIT_ROUNDS):
        for new, old in ((1, 0), (0, 1)):
            maps[new], separation = _regress(
                sides[old], maps[old], covariances[old], covariances[new]
            )
    (rows, k0), (cols, r0) = map(_two_groups, maps, covariances)
    k, r = len(rows) - k0, len(cols) - r0
    # The global block has more variance per factor, unless the given numbers say which it is.
    shares = [
        np.sum(basis[:, :count] ** 2) / np.sum(basis**2)
        for basis, count in ((rows, k0), (cols, r0))
    ]
    first_is_global = np.mean(shares) / (k0 * r0) >= (1 - np.mean(shares)) / (k * r)
    if given in ((k0, r0), (k, r)) and (k0, r0) != (k, r):
        first_is_global = given == (k0, r0)
    if first_is_global:
        return Split([rows, cols], (k0, r0), separation)
    return Split([rows[:, ::-1], cols[:, ::-1]], (k, r), separation)


def _regress(
    S: np.ndarray, P: np.ndarray, row_covariance: np.ndarray, col_covariance: np.ndarray
) -> tuple[np.ndarray, float]:
    """The least-squares Q' in P S_t ≈ S_t Q, with the identity taken out, and the correlation."""
    P = P - np.trace(P @ row_covariance) / np.trace(row_covariance) * np.eye(len(P))
    P /= np.sqrt(np.trace(P @ row_covariance @ P.T)) or 1.0
    width = S.shape[2]
    Q = np.linalg.solve(col_covariance, S.reshape(-1, width).T @ (P @ S).reshape(-1, width))
    return Q.T, float(np.sqrt(np.trace(Q.T @ col_covariance @ Q)))


def _two_groups(P: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, int]:
    """P's eigenvectors, largest eigenvalue first, and how many lie above the widest gap."""
    root = np.linalg.cholesky(covariance)
    whitened = np.linalg.solve(root, P @ root)
    values, vectors = eigen(whitened + whitened.T)
    return root @ vectors, int(np.argmin(np.diff(values))) + 1


def block_loadings(core: np.ndarray, R: np.ndarray, C: np.ndarray) -> tuple[Pair, Pair]:
    """Alternating least squares that make the core's two off-diagonal blocks small."""
    k0, r0 = R.shape[1], C.shape[1]
    k, r = len(R) - k0, len(C) - r0
    R, C = orthonormal(R), orthonormal(C)
    for _ in range(_BLOCK_ROUNDS):
        Gamma, Lambda = _outside(core, R, C, (k, r))
        R, C = _outside(core, Gamma, Lambda, (k0, r0))
    return (R, C), (Gamma, Lambda)


def _outside(core: np.ndarray, rows: np.ndarray, cols: np.ndarray, ranks: Counts) -> Pair:
    """One block's loadings, from the core with the other block removed on the far side only."""
    for_rows, for_cols = map(column_scatter, project(core, complement(rows), complement(cols)))
    return eigen(for_rows)[1][:, : ranks[0]], eigen(for_cols)[1][:, : ranks[1]]

"""The refined method's step 2: the bases in which the core series is diag(G_t, F_t).

The *core* H_t is the series within its two factor spaces. It is block diagonal in some pair of
bases exactly when P H_t = H_t Q at all t, for matrices P and Q other than multiples of I. They
then project on one block. Section 2 of docs/explanation/refined-method.md derives this step.
"""

import math
from typing import NamedTuple

import numpy as np

from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.inputs import Counts, OptionalCounts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter, project, scatters, transposed
from simstudy.estimators.linalg.spectra import complement, eigen, orthonormal

# The core is small, so rounds are cheap, and their numbers are fixed.
_SPLIT_ROUNDS = 20  # of the power iteration for P and Q
_POLISHING_ROUNDS = 5  # of least squares on the off-diagonal blocks


class Split(NamedTuple):
    """A basis of each side of the core, in which the global factors' directions come first."""

    row_basis: np.ndarray
    column_basis: np.ndarray
    n_global: Counts
    separation: float  # 1 if the core is exactly block diagonal


def find_split(core: np.ndarray, given_n_global: OptionalCounts) -> Split:
    """Find the P and Q for which P H_t is nearest to H_t Q, and read the two blocks from them.

    Regressing each on the other in turn is a power iteration for their canonical correlation.
    """
    transposed_core = np.ascontiguousarray(transposed(core))
    scatter_of_rows, scatter_of_columns = scatters(core)
    first_direction = eigen(scatter_of_rows).vectors[:, :1]
    P = first_direction @ first_direction.T
    for _ in range(_SPLIT_ROUNDS):
        Q_transposed, _ = _regress(core, P, scatter_of_rows, scatter_of_columns)
        P, separation = _regress(transposed_core, Q_transposed, scatter_of_columns, scatter_of_rows)

    row_basis, first_rows = _two_groups(P, scatter_of_rows)
    column_basis, first_columns = _two_groups(Q_transposed, scatter_of_columns)
    first_block = first_rows, first_columns
    second_block = len(row_basis) - first_rows, len(column_basis) - first_columns

    # The global block has more variance for each factor, unless the given numbers say which it is.
    if first_block != second_block and given_n_global in (first_block, second_block):
        first_is_global = given_n_global == first_block
    else:
        row_share = _share_of_variance(row_basis, first_rows)
        column_share = _share_of_variance(column_basis, first_columns)
        share = (row_share + column_share) / 2
        first_is_global = share / math.prod(first_block) >= (1 - share) / math.prod(second_block)

    if first_is_global:
        return Split(row_basis, column_basis, first_block, separation)
    return Split(row_basis[:, ::-1], column_basis[:, ::-1], second_block, separation)


def _regress(
    H: np.ndarray, P: np.ndarray, scatter_of_rows: np.ndarray, scatter_of_columns: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return Q' for the least-squares Q in P H_t ≈ H_t Q, and the correlation of the two sides.

    P = I would always fit, so the identity is first taken out of P. P is then scaled so that
    Σ_t ‖P H_t‖² = 1.
    """
    P = P - np.trace(P @ scatter_of_rows) / np.trace(scatter_of_rows) * np.eye(len(P))
    P /= np.sqrt(np.trace(P @ scatter_of_rows @ P.T)) or 1.0
    n_columns = H.shape[2]
    cross_products = H.reshape(-1, n_columns).T @ (P @ H).reshape(-1, n_columns)  # Σ_t H_t' P H_t
    Q = np.linalg.solve(scatter_of_columns, cross_products)
    correlation = float(np.sqrt(np.trace(Q.T @ scatter_of_columns @ Q)))
    return Q.T, correlation


def _two_groups(P: np.ndarray, scatter: np.ndarray) -> tuple[np.ndarray, int]:
    """Return P's eigenvectors, largest eigenvalue first, and how many lie above the widest gap.

    P is made symmetric in the coordinates in which the scatter is the identity.
    """
    root = np.linalg.cholesky(scatter)
    whitened = np.linalg.solve(root, P @ root)
    values, vectors = eigen(whitened + whitened.T)
    gaps = values[:-1] - values[1:]
    return root @ vectors, int(np.argmax(gaps)) + 1


def _share_of_variance(basis: np.ndarray, count: int) -> float:
    """Return the share of the first `count` directions, in a basis that is a root of a scatter."""
    return np.sum(basis[:, :count] ** 2) / np.sum(basis**2)


def polished_blocks(core: np.ndarray, split: Split, k0: int, r0: int) -> Loadings:
    """Return loadings, in the core's coordinates, that make its two off-diagonal blocks small.

    They come from alternating least squares, which starts at the split's first directions.
    """
    _, K, L = core.shape
    R = orthonormal(split.row_basis[:, :k0])
    C = orthonormal(split.column_basis[:, :r0])
    for _ in range(_POLISHING_ROUNDS):
        Gamma, Lambda = _other_block(core, R, C, K - k0, L - r0)
        R, C = _other_block(core, Gamma, Lambda, k0, r0)
    return Loadings(R, C, Gamma, Lambda)


def _other_block(
    core: np.ndarray, row_loadings: np.ndarray, column_loadings: np.ndarray, k: int, r: int
) -> Pair:
    """Return the loadings of the k×r block, given those of the block that is not wanted.

    The rows' come from Σ_t H_t (I − CC') H_t', where C are the given column loadings. The unwanted
    block is removed on the far side only, so that Γ keeps its zeros.
    """
    for_rows, for_columns = project(core, complement(row_loadings), complement(column_loadings))
    row_directions = eigen(column_scatter(for_rows)).vectors
    column_directions = eigen(column_scatter(for_columns)).vectors
    return row_directions[:, :k], column_directions[:, :r]

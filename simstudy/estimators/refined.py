"""Our own estimator, in the three steps that docs/refined.md derives."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np

from simstudy.errors import FactorNumberError
from simstudy.estimators.base import Grouping, TwoLevelModel, cluster_threshold, cosine_similarity
from simstudy.estimators.inputs import SIDES, Counts, OptionalCounts, check_rank, prepare
from simstudy.estimators.linalg import (
    Pair, column_scatter, complement, eigen, eigenvalue_ratios, numerical_rank, orthonormal, project, scatters, transposed,
)

_SPACE_ROUNDS = 6  # at most; two are usual
_LEAST_LIFT = 1.25  # a factor must stand this far above the edge of the noise
_TRIMMED_SHARE = 0.02
_SPLIT_ROUNDS = 20
_BLOCK_ROUNDS = 5
_ROUNDING = 1e-10  # a relative size that counts as zero
CLEAR_SEPARATION = 0.8


# Step 1: the space of all factors on each side, under noise with any row and column covariance.


class Space(NamedTuple):
    loadings: np.ndarray
    filters: np.ndarray  # filters' loadings = I, and filtered noise is white
    strengths: np.ndarray  # of every direction: its variance over the noise's, largest first

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]


def count_above_noise(strengths: np.ndarray, spread: float) -> int:
    """The least K for which the remaining strengths could all be noise, and at least 1."""
    edge = _LEAST_LIFT * np.exp(spread)
    fits = (K for K in range(1, len(strengths)) if strengths[K] <= edge * np.median(strengths[K:]))
    return next(fits, len(strengths))


def first_space(scatter: np.ndarray, n_vectors: int, rank: int | None) -> Space:
    """Principal components, which take the noise to be white."""
    strengths, vectors = eigen(scatter)
    strengths = np.maximum(strengths, _ROUNDING * strengths[0])
    rank = rank or count_above_noise(strengths, 2 * np.sqrt(len(scatter) / n_vectors))
    return Space(vectors[:, :rank], vectors[:, :rank], strengths)


def next_space(filtered: np.ndarray, noise: np.ndarray, n_noise: int, rank: int | None) -> Space:
    """The directions in which the series `filtered` varies most, relative to the noise."""
    T, width, size = filtered.shape
    signal = column_scatter(filtered)
    # Shrinking towards the identity keeps the estimate definite when the noise is seen little.
    covariance = noise + np.trace(noise) / n_noise * np.eye(size) if n_noise else np.eye(size)
    root = np.linalg.cholesky(covariance / np.trace(covariance) * size)
    whiten = np.linalg.inv(root)
    vectors = eigen(whiten @ signal @ whiten.T)[1]
    # A direction that is large in a few periods only is an outlier, not a factor.
    by_period = np.square(filtered @ (whiten.T @ vectors)).sum(axis=1)
    strengths = np.sort(by_period, axis=0)[: T - int(np.ceil(_TRIMMED_SHARE * T))].mean(axis=0)
    order = np.argsort(-strengths, kind="stable")
    strengths = np.maximum(strengths[order], _ROUNDING * strengths.max())
    spread = 2 * np.sqrt(size / (T * width) + (size / n_noise if n_noise else 0.0))
    kept = vectors[:, order[: rank or count_above_noise(strengths, spread)]]
    return Space(root @ kept, whiten.T @ kept, strengths)


def factor_spaces(X: np.ndarray, whole: Pair, ranks: OptionalCounts) -> list[Space]:
    T, p, q = X.shape
    spaces = list(map(first_space, whole, (T * q, T * p), ranks))
    for done in range(_SPACE_ROUNDS):
        rows, cols = spaces
        filtered = project(X, rows.filters, cols.filters)
        # Whatever lies outside the other side's factor space is pure noise.
        inside = project(X, orthonormal(rows.loadings), orthonormal(cols.loadings))
        noises = [
            total - column_scatter(part) + _ROUNDING * np.trace(total) * np.eye(len(total))
            for total, part in zip(whole, inside, strict=True)
        ]
        n_noise = T * (q - cols.rank), T * (p - rows.rank)
        spaces = list(map(next_space, filtered, noises, n_noise, ranks))
        if done and [space.rank for space in spaces] == [rows.rank, cols.rank]:
            break
    return spaces


# Step 2: in the right bases the core series is block diagonal, diag(G_t, F_t).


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
            maps[new], separation = _regress(sides[old], maps[old], covariances[old], covariances[new])
    (rows, k0), (cols, r0) = map(_two_groups, maps, covariances)
    k, r = len(rows) - k0, len(cols) - r0
    # The global block is the one with more variance per factor, unless the given numbers say which.
    shares = [np.sum(basis[:, :count] ** 2) / np.sum(basis**2) for basis, count in ((rows, k0), (cols, r0))]
    first_is_global = np.mean(shares) / (k0 * r0) >= (1 - np.mean(shares)) / (k * r)
    if given in ((k0, r0), (k, r)) and (k0, r0) != (k, r):
        first_is_global = given == (k0, r0)
    if first_is_global:
        return Split([rows, cols], (k0, r0), separation)
    return Split([rows[:, ::-1], cols[:, ::-1]], (k, r), separation)


def _regress(S: np.ndarray, P: np.ndarray, row_covariance: np.ndarray, col_covariance: np.ndarray) -> tuple[np.ndarray, float]:
    """The least-squares Q' in P S_t ≈ S_t Q, with the identity taken out, and the correlation."""
    P = P - np.trace(P @ row_covariance) / np.trace(row_covariance) * np.eye(len(P))
    P /= np.sqrt(np.trace(P @ row_covariance @ P.T))
    width = S.shape[2]
    Q = np.linalg.solve(col_covariance, S.reshape(-1, width).T @ (P @ S).reshape(-1, width))
    return Q.T, float(np.sqrt(np.trace(Q.T @ col_covariance @ Q)))


def _two_groups(P: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, int]:
    """P's eigenvectors, largest eigenvalue first, and how many lie above the widest gap."""
    root = np.linalg.cholesky(covariance)
    whitened = np.linalg.solve(root, P @ root)
    values, vectors = eigen(whitened + whitened.T)
    return root @ vectors, int(np.argmin(np.diff(values))) + 1


def two_level_core(X: np.ndarray, n_global: OptionalCounts, n_local: OptionalCounts) -> tuple[list[Space], np.ndarray, Split]:
    """The factor spaces, the series within them, and its split, under the numbers given."""
    whole = scatters(X)
    totals = [strong + weak if strong and weak else None for strong, weak in zip(n_global, n_local, strict=True)]
    spaces = factor_spaces(X, whole, (totals[0], totals[1]))
    for side, space, scatter, strong in zip(SIDES, spaces, whole, n_global, strict=True):
        if space.rank <= (strong or 1):
            raise FactorNumberError(
                f"No more than {space.rank} {side} factor(s) stand clear of the noise, which leaves "
                "none for the clusters. Give n_global and n_local."
            )
        check_rank(space.rank, numerical_rank(np.linalg.eigvalsh(scatter)[::-1]), side)
    core = spaces[0].filters.T @ X @ spaces[1].filters
    split = find_split(core, n_global)
    if any(weak and not strong for strong, weak in zip(n_global, n_local, strict=True)):
        # The total follows from a local number only now that the global one is known.
        rows, cols = (
            strong or min(found, size - (weak or 1))
            for strong, weak, found, size in zip(n_global, n_local, split.n_global, X.shape[1:], strict=True)
        )
        spaces, core, split = two_level_core(X, (rows, cols), n_local)
        return spaces, core, split._replace(n_global=(rows, cols))
    return spaces, core, split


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


# Step 3: clusters are the blocks of the projector on the local loadings.


def grouping(loadings: np.ndarray, T: int, n_clusters: int | None, side: str) -> Grouping:
    """Spectral clustering of the squared projector, which has an eigenvalue 1 for each block."""
    affinity = np.square(loadings @ loadings.T)
    root_degree = np.sqrt(np.maximum(affinity.sum(axis=1), _ROUNDING**2))
    eigenvalues, vectors = eigen(affinity / root_degree / root_degree[:, None])
    count = n_clusters or count_blocks(eigenvalues, cluster_threshold(T))
    points = vectors[:, :count]
    points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), _ROUNDING)
    return Grouping(points, count, cosine_similarity(loadings, side), eigenvalues)


def count_blocks(eigenvalues: np.ndarray, threshold: float) -> int:
    """Among the eigenvalues near 1, the one after which the distance from 1 grows most."""
    near = min(int(np.sum(eigenvalues > threshold)), len(eigenvalues) - 1)
    if near < 2:
        return 1
    distances = np.maximum(1 - eigenvalues[1 : near + 1], _ROUNDING)
    return int(np.argmax(distances[1:] / distances[:-1])) + 2


class RefinedBiclustering(TwoLevelModel):
    """Biclustering from lag-0 moments, with the noise's covariance estimated and removed.

    It takes the arguments of `FactorBiclustering`, so that either can stand for the other;
    `l0` has no effect here. `local_row_loadings_` spans (I − RR')Γ, as the paper's does, and
    `block_row_loadings_` spans Γ itself. The columns have the same two.
    """

    def fit(self, X: Any, y: None = None) -> Self:
        series = prepare(X, self.center)
        X, T = series.values, len(series.values)
        n_global, n_local = self._given_numbers(series)
        (rows, cols), core, split = two_level_core(X, n_global, n_local)
        k0, r0 = n_global[0] or split.n_global[0], n_global[1] or split.n_global[1]
        blocks = block_loadings(core, split.directions[0][:, :k0], split.directions[1][:, :r0])
        (R, C), (Gamma, Lambda) = (
            (orthonormal(rows.loadings @ left), orthonormal(cols.loadings @ right))
            for left, right in blocks
        )
        self.separation_ = split.separation
        if None in n_global and split.separation < CLEAR_SEPARATION:
            warnings.warn(
                f"Global and local factors are not clearly apart (separation {split.separation:.2f}; "
                f"{CLEAR_SEPARATION} or more is clear). Consider giving n_global and n_local.",
                stacklevel=2,
            )
        self.block_row_loadings_, self.block_column_loadings_ = Gamma, Lambda
        projected = orthonormal(complement(R) @ Gamma), orthonormal(complement(C) @ Lambda)
        self._set_loadings(series, (R, C), projected)
        self._set_clusters(*map(grouping, (Gamma, Lambda), (T, T), self._given_clusters(), SIDES))
        self.row_ratios_, self.column_ratios_ = (eigenvalue_ratios(s.strengths) for s in (rows, cols))
        return self

    @property
    def _local_basis(self) -> Pair:
        return self.block_row_loadings_, self.block_column_loadings_

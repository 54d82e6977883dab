"""The refined method's step 1: each side's factor space, under correlated noise."""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.inputs import OptionalCounts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter, project
from simstudy.estimators.linalg.spectra import ROUNDING, eigen, orthonormal

_SPACE_ROUNDS = 6  # at most; two are usual
_LEAST_LIFT = 1.25  # a factor must stand this far above the edge of the noise
_DOUBTFUL = 1.5  # within this multiple of the edge, the last factor must also
_LEAST_GAP = 1.15  # stand this far above the next direction
_TRIMMED_SHARE = 0.02


class Space(NamedTuple):
    loadings: np.ndarray
    filters: np.ndarray  # filters' loadings = I, and filtered noise is white
    strengths: np.ndarray  # of every direction: its variance over the noise's, largest first

    @property
    def rank(self) -> int:
        return self.loadings.shape[1]


def count_above_noise(strengths: np.ndarray, spread: float) -> int:
    """How many stand clear of the noise; `spread` is its half-width on a log scale."""
    edges = {
        K: _LEAST_LIFT * np.exp(spread) * np.median(strengths[K:]) for K in range(1, len(strengths))
    }
    count = next(K for K, edge in edges.items() if strengths[K] <= edge)
    doubtful = _DOUBTFUL * edges[count]
    # Noise that whitening has missed can rise above the edge, but does so smoothly.
    while count > 1 and strengths[count - 1] < min(doubtful, _LEAST_GAP * strengths[count]):
        count -= 1
    return count


def first_space(scatter: np.ndarray, n_vectors: int, rank: int | None) -> Space:
    """Principal components, which take the noise to be white."""
    strengths, vectors = eigen(scatter)
    strengths = np.maximum(strengths, ROUNDING * strengths[0])
    spread = 2 * np.sqrt(len(scatter) / n_vectors)
    kept = vectors[:, : rank or count_above_noise(strengths, spread)]
    return Space(kept, kept, strengths)


def next_space(filtered: np.ndarray, noise: np.ndarray, n_noise: int, rank: int | None) -> Space:
    """Where `filtered` varies most, relative to `noise`, the scatter of `n_noise` vectors."""
    T, width, size = filtered.shape
    covariance, spread = np.eye(size), 2 * np.sqrt(size / (T * width))
    if n_noise:
        # Shrinking towards the identity keeps the estimate definite when little noise is seen.
        covariance = noise * size / np.trace(noise) + size / n_noise * np.eye(size)
        spread = np.hypot(spread, 2 * np.sqrt(size / n_noise))
    root = np.linalg.cholesky(covariance)
    whiten = np.linalg.inv(root)
    vectors = eigen(whiten @ column_scatter(filtered) @ whiten.T)[1]
    # A direction that is large in a few periods only is an outlier, not a factor.
    by_period = np.square(filtered @ (whiten.T @ vectors)).sum(axis=1)
    strengths = np.sort(by_period, axis=0)[: T - int(np.ceil(_TRIMMED_SHARE * T))].mean(axis=0)
    order = np.argsort(-strengths, kind="stable")
    strengths = np.maximum(strengths[order], ROUNDING * strengths.max())
    kept = vectors[:, order[: rank or count_above_noise(strengths, spread)]]
    return Space(root @ kept, whiten.T @ kept, strengths)


def factor_spaces(X: np.ndarray, scatters: Pair, ranks: OptionalCounts) -> list[Space]:
    T, p, q = X.shape
    spaces = list(map(first_space, scatters, (T * q, T * p), ranks))
    for done in range(_SPACE_ROUNDS):
        rows, cols = spaces
        filtered = project(X, rows.filters, cols.filters)
        # Whatever lies outside the other side's factor space is pure noise.
        inside = project(X, orthonormal(rows.loadings), orthonormal(cols.loadings))
        noises = [
            total - column_scatter(part) + ROUNDING * np.trace(total) * np.eye(len(total))
            for total, part in zip(scatters, inside, strict=True)
        ]
        n_noise = T * (q - cols.rank), T * (p - rows.rank)
        spaces = list(map(next_space, filtered, noises, n_noise, ranks))
        if done and [space.rank for space in spaces] == [rows.rank, cols.rank]:
            break
    return spaces

"""Fits the clusters' factors, the global factors and the labels in turn, by least squares.

Each row of Y is a unit. Y holds the units' scores on all their principal components, the strongest
first. That is the data turned to new axes, so every sum of squares is that of the data.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.estimators.clustering.labels import by_first_appearance, members_of
from simstudy.estimators.linalg.spectra import ROUNDING

_MOST_ROUNDS = 100


class Numbers(NamedTuple):
    """One side's numbers of global factors, of local factors in all, and of clusters."""

    n_global: int
    n_local: int
    n_clusters: int

    @property
    def n_factors(self) -> int:
        return self.n_global + self.n_local


class Fit(NamedTuple):
    """The clusters at which a start ended, and its residual sum of squares."""

    labels: np.ndarray
    sum_of_squares: float


def best_of_starts(Y: np.ndarray, numbers: Numbers, n_init: int, seed: int, tol: float) -> Fit:
    """Return the closest of the fits from `n_init` starts.

    Ando and Bai start with no global part, and the clusters' factors then often absorb the global
    ones. So in every second start, we take the leading components for the global part.
    """
    fits_by_start = {}  # K-means often gives the same labels again
    for start in range(n_init):
        n_leading = numbers.n_global if start % 2 else 0
        global_part = np.zeros_like(Y)
        global_part[:, :n_leading] = Y[:, :n_leading]
        scores = Y[:, n_leading : n_leading + numbers.n_local]
        labels = kmeans(scores, numbers.n_clusters, 1, seed + start)
        if (n_leading, *labels) not in fits_by_start:
            fits_by_start[n_leading, *labels] = fit_from(Y, labels, global_part, numbers, tol)
    return min(fits_by_start.values(), key=lambda fit: fit.sum_of_squares)


def fit_from(
    Y: np.ndarray, labels: np.ndarray, global_part: np.ndarray, numbers: Numbers, tol: float
) -> Fit:
    """Make rounds until no unit moves, and the sum of squares falls by a share of at most `tol`."""
    factor_counts = _share_out(numbers.n_local, labels)
    # Entry (j, g) says whether local factor j belongs to cluster g.
    belongs = np.repeat(np.eye(len(factor_counts)), factor_counts, axis=0)
    less_global = Y - global_part
    fit = Fit(labels, np.inf)
    for _ in range(_MOST_ROUNDS):
        loadings = _local_loadings(less_global, labels, factor_counts)
        local_factors = loadings.T @ less_global
        less_local = Y - loadings @ local_factors

        global_part = _global_part(less_local, numbers.n_global)
        less_global = Y - global_part
        residuals = less_local - global_part
        previous_fit = fit
        fit = Fit(labels, float(np.vdot(residuals, residuals)))

        labels = _reassigned(_explained(less_global, local_factors, belongs), labels)
        has_settled = fit.sum_of_squares >= (1 - tol) * previous_fit.sum_of_squares
        if has_settled and np.array_equal(labels, fit.labels):
            break
    return Fit(by_first_appearance(fit.labels), fit.sum_of_squares)


def _share_out(n_local: int, labels: np.ndarray) -> np.ndarray:
    """Share the local factors evenly among the clusters. The largest at the start get the rest."""
    sizes = np.bincount(labels)
    each, left_over = divmod(n_local, len(sizes))
    factor_counts = np.full(len(sizes), each)
    largest_first = np.argsort(-sizes, kind="stable")
    factor_counts[largest_first[:left_over]] += 1
    return factor_counts


def _local_loadings(units: np.ndarray, labels: np.ndarray, factor_counts: np.ndarray) -> np.ndarray:
    """Return every cluster's leading left singular vectors, as columns that are zero outside it.

    A cluster with fewer members than factors leaves its last columns zero.
    """
    order = labels.argsort(kind="stable")
    in_order = units[order]
    inner = in_order @ in_order.T
    blocks = np.zeros((len(units), factor_counts.sum()))
    row = column = 0
    for size, n_factors in zip(np.bincount(labels).tolist(), factor_counts.tolist(), strict=True):
        members = slice(row, row + size)
        count = min(n_factors, size)
        blocks[members, column : column + count] = _leading_vectors(inner[members, members], count)
        row += size
        column += n_factors
    loadings = np.empty_like(blocks)
    loadings[order] = blocks
    return loadings


def _global_part(units: np.ndarray, n_global: int) -> np.ndarray:
    """Return the units' projection on the `n_global` factors that fit them best."""
    count = min(n_global, units.shape[1])
    if count == 0:
        return np.zeros_like(units)
    G = _leading_vectors(units.T @ units, count)
    return np.dot(units @ G, G.T)


def _leading_vectors(symmetric: np.ndarray, count: int) -> np.ndarray:
    """Return the eigenvectors of the `count` largest eigenvalues."""
    size = len(symmetric)
    # SciPy's eigh calls the same routine, but its checks cost more than a small cluster does.
    first = size - count + 1  # LAPACK counts from 1, and from the smallest
    _, vectors, n_found, _, status = lapack.dsyevx(symmetric, range="I", lower=1, il=first, iu=size)
    if status != 0 or n_found != count:  # it can lose some among equal eigenvalues
        return np.linalg.eigh(symmetric).eigenvectors[:, -count:]
    return vectors


def _explained(units: np.ndarray, local_factors: np.ndarray, belongs: np.ndarray) -> np.ndarray:
    """Return the sum of squares that each cluster's factors explain of each unit.

    The factors are rows, orthogonal within a cluster. One that is zero but for rounding is ignored.
    """
    squared_lengths = belongs * np.vecdot(local_factors, local_factors)[:, None]
    is_positive = squared_lengths > ROUNDING * squared_lengths.max(axis=0)
    weights = np.divide(1, squared_lengths, out=np.zeros(belongs.shape), where=is_positive)
    return np.square(units @ local_factors.T) @ weights


def _reassigned(explained: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Move each unit to the cluster whose factors explain most of it.

    If that would empty a cluster, every cluster keeps the member that it explains most of.
    """
    n_units, n_clusters = explained.shape
    # A unit that fits two clusters alike, but for rounding, stays where it is.
    explained[np.arange(n_units), labels] *= 1 + ROUNDING
    new_labels = explained.argmax(axis=1)
    if not np.bincount(new_labels, minlength=n_clusters).all():
        for cluster, members in enumerate(members_of(labels)):
            new_labels[members[explained[members, cluster].argmax()]] = cluster
    return new_labels

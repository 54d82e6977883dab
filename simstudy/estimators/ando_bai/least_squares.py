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

    Their start has no global part, and so the clusters' factors often hold on to the global ones.
    Every second start is therefore ours, in which the leading components are the global part.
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
    n_by_cluster = _share_out(numbers.n_local, labels)
    fit = Fit(labels, np.inf)
    for _ in range(_MOST_ROUNDS):
        less_global = Y - global_part
        less_local = Y.copy()
        local_factors = []
        for members, n_factors in zip(members_of(labels), n_by_cluster, strict=True):
            cluster = less_global[members]
            H = _leading_factors(cluster, n_factors)
            less_local[members] -= cluster @ H @ H.T
            local_factors.append(H)

        G = _leading_factors(less_local, numbers.n_global)
        global_part = less_local @ G @ G.T
        previous_fit = fit
        fit = Fit(labels, float(np.square(less_local - global_part).sum()))

        labels = _reassigned(Y - global_part, local_factors, labels)
        has_settled = fit.sum_of_squares >= (1 - tol) * previous_fit.sum_of_squares
        if has_settled and np.array_equal(labels, fit.labels):
            break
    return Fit(by_first_appearance(fit.labels), fit.sum_of_squares)


def _share_out(n_local: int, labels: np.ndarray) -> np.ndarray:
    """Share the local factors evenly among the clusters. The largest get what is left over."""
    sizes = np.bincount(labels)
    each, left_over = divmod(n_local, len(sizes))
    n_by_cluster = np.full(len(sizes), each)
    largest_first = np.argsort(-sizes, kind="stable")
    n_by_cluster[largest_first[:left_over]] += 1
    return n_by_cluster


def _leading_factors(units: np.ndarray, count: int) -> np.ndarray:
    """Return the `count` orthonormal factors that fit the units best, or fewer if those fit all."""
    size = len(units)
    count = min(count, size)
    if count == 0:
        return np.empty((units.shape[1], 0))
    # SciPy's eigh calls the same routine, but its checks cost more than a small cluster does.
    values, vectors, *_ = lapack.dsyevr(units @ units.T, range="I", il=size - count + 1, iu=size)
    values = values[:count]  # the largest, in ascending order
    is_positive = values > ROUNDING * values[-1]
    return units.T @ (vectors[:, is_positive] / np.sqrt(values[is_positive]))


def _reassigned(
    units: np.ndarray, local_factors: list[np.ndarray], labels: np.ndarray
) -> np.ndarray:
    """Move each unit to the cluster whose factors explain most of it.

    If that would empty a cluster, every cluster keeps the member that it explains most of.
    """
    explained = np.column_stack([np.square(units @ H).sum(axis=1) for H in local_factors])
    # A unit that fits two clusters alike, but for rounding, stays where it is.
    explained[np.arange(len(units)), labels] *= 1 + ROUNDING
    new_labels = explained.argmax(axis=1)
    if len(np.unique(new_labels)) < len(local_factors):
        for cluster, members in enumerate(members_of(labels)):
            new_labels[members[explained[members, cluster].argmax()]] = cluster
    return new_labels

"""K-means with all its starts run as one batch.

On a few dozen points scikit-learn's KMeans spends its time on per-start overhead. This is the
same algorithm: greedy k-means++ seeding, then Lloyd's iterations to convergence.
"""

import numpy as np

from simstudy.estimators.clustering.labels import by_first_appearance

_MAX_ROUNDS = 300


def kmeans(points: np.ndarray, n_clusters: int, n_init: int, seed: int) -> np.ndarray:
    """The labels of the start with the least inertia, numbered by first appearance."""
    # Seeding sees the points sorted, so the partition does not depend on their order.
    order = np.argsort(np.einsum("ij,ij->i", points, points), kind="stable")
    inner = points[order] @ points[order].T
    norms = inner.diagonal()
    between = np.maximum(norms[:, None] + norms - 2 * inner, 0.0)
    centres = _seed_centres(between, n_clusters, n_init, np.random.default_rng(seed))
    distances = between[centres]  # start × cluster × point
    labels = distances.argmin(axis=1)
    for _ in range(_MAX_ROUNDS):
        members = labels[:, None, :] == np.arange(n_clusters)[:, None]
        sizes = members.sum(axis=2, keepdims=True)
        shares = members / np.maximum(sizes, 1)
        to_centre = shares @ inner
        centre_norms = (to_centre * shares).sum(axis=2, keepdims=True)
        # A cluster that has emptied keeps its last centre.
        distances = np.where(sizes > 0, norms - 2 * to_centre + centre_norms, distances)
        previous, labels = labels, distances.argmin(axis=1)
        if np.array_equal(previous, labels):
            break
    best = labels[distances.min(axis=1).sum(axis=1).argmin()]
    return by_first_appearance(best[np.argsort(order)])


def _seed_centres(
    between: np.ndarray, n_clusters: int, n_init: int, rng: np.random.Generator
) -> np.ndarray:
    """For each start, the indices of the points chosen as centres."""
    starts = np.arange(n_init)
    centres = [rng.integers(len(between), size=n_init)]
    nearest = between[centres[0]]
    for _ in range(1, n_clusters):
        cumulative = nearest.cumsum(axis=1)
        marks = rng.random((n_init, 2 + int(np.log(n_clusters)))) * cumulative[:, -1:]
        candidates = (cumulative[:, None, :] < marks[:, :, None]).sum(axis=2)
        outcomes = np.minimum(nearest[:, None, :], between[candidates])
        best = outcomes.sum(axis=2).argmin(axis=1)
        centres.append(candidates[starts, best])
        nearest = outcomes[starts, best]
    return np.stack(centres, axis=1)

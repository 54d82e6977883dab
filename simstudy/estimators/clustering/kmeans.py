"""K-means, with all its starts run as one batch.

On a few dozen points scikit-learn's KMeans spends its time on the overhead of each start. This is
the same algorithm: greedy k-means++ seeding, then Lloyd's iterations to convergence. It needs only
the points' inner products, since each centre is a mean of points.
"""

from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from simstudy.estimators.clustering.labels import by_first_appearance

_MAX_ROUNDS = 300  # as in scikit-learn


def draw_seed(random_state: Any) -> int:
    """Draw a seed for `kmeans` from an estimator's `random_state`."""
    return check_random_state(random_state).randint(2**31 - 1)


def kmeans(points: np.ndarray, n_clusters: int, n_init: int, seed: int) -> np.ndarray:
    """Cluster the rows of `points` from `n_init` starts, and return the best start's labels.

    The best has the least sum of squared distances to the centres.
    """
    # Seeding sees the points sorted by length, so the partition does not depend on their order.
    order = np.argsort(np.einsum("ij,ij->i", points, points), kind="stable")
    inner = points[order] @ points[order].T
    squared_lengths = inner.diagonal()
    between_points = np.maximum(squared_lengths[:, None] + squared_lengths - 2 * inner, 0.0)

    centres = _seed_centres(between_points, n_clusters, n_init, np.random.default_rng(seed))
    distances = between_points[centres]  # squared, and indexed by start, cluster and point
    labels = distances.argmin(axis=1)
    for _ in range(_MAX_ROUNDS):
        distances = _distances_to_means(inner, labels, distances)
        previous_labels = labels
        labels = distances.argmin(axis=1)
        if np.array_equal(previous_labels, labels):
            break

    inertias = distances.min(axis=1).sum(axis=1)
    best_labels = labels[inertias.argmin()]
    return by_first_appearance(best_labels[np.argsort(order)])


def _distances_to_means(
    inner: np.ndarray, labels: np.ndarray, previous_distances: np.ndarray
) -> np.ndarray:
    """Return ‖x − c‖² = ‖x‖² − 2⟨x, c⟩ + ‖c‖² for each start, cluster mean c and point x.

    A cluster that has emptied keeps its previous centre.
    """
    n_clusters = previous_distances.shape[1]
    is_member = labels[:, None, :] == np.arange(n_clusters)[:, None]
    sizes = is_member.sum(axis=2, keepdims=True)
    weights = is_member / np.maximum(sizes, 1)  # of each point in each mean
    inner_with_means = weights @ inner
    squared_mean_lengths = (inner_with_means * weights).sum(axis=2, keepdims=True)
    distances = inner.diagonal() - 2 * inner_with_means + squared_mean_lengths
    return np.where(sizes > 0, distances, previous_distances)


def _seed_centres(
    between_points: np.ndarray, n_clusters: int, n_init: int, rng: np.random.Generator
) -> np.ndarray:
    """Return, for each start, the indices of the points that greedy k-means++ takes as centres.

    For each further centre, a few candidates are drawn in proportion to their squared distance
    from the nearest centre so far. The one that lowers the sum of those distances most is kept.
    """
    n_candidates = 2 + int(np.log(n_clusters))  # as in scikit-learn
    starts = np.arange(n_init)
    centres = [rng.integers(len(between_points), size=n_init)]
    to_nearest = between_points[centres[0]]
    for _ in range(1, n_clusters):
        cumulative = to_nearest.cumsum(axis=1)
        uniforms = rng.random((n_init, n_candidates)) * cumulative[:, -1:]
        candidates = (cumulative[:, None, :] < uniforms[:, :, None]).sum(axis=2)
        to_nearest_if_chosen = np.minimum(to_nearest[:, None, :], between_points[candidates])
        chosen = to_nearest_if_chosen.sum(axis=2).argmin(axis=1)
        centres.append(candidates[starts, chosen])
        to_nearest = to_nearest_if_chosen[starts, chosen]
    return np.stack(centres, axis=1)

"""The choice of a number of clusters by the mean silhouette."""

from typing import Any

import numpy as np
from sklearn.metrics import silhouette_score

from simstudy.checks import check_integer


def counts_to_try(max_clusters: Any, size: int) -> range:
    """Return the numbers of clusters, up to `max_clusters`, for which a silhouette is defined."""
    most = min(check_integer("max_clusters", max_clusters, 2), size - 1)
    return range(2, most + 1)


def with_best_silhouette(candidates: list[np.ndarray], distances: np.ndarray) -> np.ndarray:
    """Return the labels, among the candidates, that have the highest mean silhouette."""
    scores = [silhouette_score(distances, labels, metric="precomputed") for labels in candidates]
    return candidates[np.argmax(scores)]

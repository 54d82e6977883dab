"""The refined method's step 3."""

import numpy as np

from simstudy.estimators.base.two_level import Grouping
from simstudy.estimators.clustering.similarity import (
    block_affinity,
    cluster_threshold,
    cosine_similarity,
)
from simstudy.estimators.linalg.spectra import ROUNDING, eigen


def grouping(loadings: np.ndarray, T: int, n_clusters: int | None, side: str) -> Grouping:
    """Spectral clustering of that affinity."""
    eigenvalues, vectors = eigen(block_affinity(loadings))
    count = n_clusters or count_blocks(eigenvalues, cluster_threshold(T))
    points = vectors[:, :count]
    points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), ROUNDING)
    return Grouping(points, count, cosine_similarity(loadings, side), eigenvalues)


def count_blocks(eigenvalues: np.ndarray, threshold: float) -> int:
    """Among the eigenvalues near 1, the one after which the distance from 1 grows most."""
    near = min(int(np.sum(eigenvalues > threshold)), len(eigenvalues) - 1)
    if near < 2:
        return 1
    distances = np.maximum(1 - eigenvalues[1 : near + 1], ROUNDING)
    return int(np.argmax(distances[1:] / distances[:-1])) + 2

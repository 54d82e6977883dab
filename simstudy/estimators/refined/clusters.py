"""The refined method's step 3: spectral clustering of the block-diagonal loadings.

Section 3 of docs/explanation/refined-method.md derives it.
"""

import numpy as np

from simstudy.estimators.base.two_level import Grouping
from simstudy.estimators.clustering.similarity import (
    block_affinity,
    cluster_threshold,
    cosine_similarity,
)
from simstudy.estimators.linalg.spectra import ROUNDING, eigen


def spectral_grouping(Gamma: np.ndarray, T: int, n_clusters: int | None, side: str) -> Grouping:
    """Prepare one side for K-means.

    The points are the rows of the affinity's leading eigenvectors, scaled to length 1. If Γ is
    exactly block diagonal, all the points of a cluster coincide.
    """
    eigenvalues, vectors = eigen(block_affinity(Gamma))
    if n_clusters is None:
        n_clusters = count_blocks(eigenvalues, cluster_threshold(T))
    points = vectors[:, :n_clusters]
    lengths = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), ROUNDING)
    return Grouping(points / lengths, n_clusters, cosine_similarity(Gamma, side), eigenvalues)


def count_blocks(eigenvalues: np.ndarray, threshold: float) -> int:
    """Return the j ≥ 2, with μ_j above the threshold, that maximises (1 − μ_{j+1}) / (1 − μ_j).

    If there is no such j, there is one block. The first eigenvalue is always 1, so it says nothing.
    """
    largest_j = min(int(np.sum(eigenvalues > threshold)), len(eigenvalues) - 1)
    if largest_j < 2:
        return 1
    distances_from_1 = np.maximum(1 - eigenvalues[1 : largest_j + 1], ROUNDING)  # from μ_2 on
    growth = distances_from_1[1:] / distances_from_1[:-1]
    return int(np.argmax(growth)) + 2

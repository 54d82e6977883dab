"""The adaptive method's levels: a tree over the rows that has a given grouping as one of its cuts.

The tree is built by average linkage. Each row starts alone, and the two groups that are closest on
average are merged, again and again. Mergers stay within the given clusters until each is whole.

A tree is a linkage matrix of SciPy's. Its heights are 1, 2, 3 and so on: the order of the mergers.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from simstudy.estimators.adaptive.dependence import Dependence
from simstudy.estimators.adaptive.graph import link_weights
from simstudy.estimators.clustering.labels import by_first_appearance

_BETWEEN_CLUSTERS = 2.0  # added to a distance across clusters; none within a cluster exceeds 1


def tree_around(labels: np.ndarray, dependence: Dependence) -> np.ndarray:
    """Return a tree over the rows that has these labels as a cut."""
    # The links are not squared here, or a few strong ones would decide an average.
    distances = 1 - link_weights(dependence, power=1)
    distances[labels[:, None] != labels] += _BETWEEN_CLUSTERS
    tree = linkage(squareform(distances, checks=False), method="average")
    tree[:, 2] = np.arange(1, len(labels))  # the heights; without ties, every level can be cut
    return tree


def cut(tree: np.ndarray, n_clusters: int) -> np.ndarray:
    """Return the labels at the level of the tree that has this many clusters."""
    n_rows = len(tree) + 1
    n_mergers = n_rows - n_clusters
    return by_first_appearance(fcluster(tree, n_mergers, criterion="distance"))

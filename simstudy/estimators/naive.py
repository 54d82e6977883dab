"""What one might try with no factor model: hierarchical clustering of correlations."""

from typing import Any, Self

import numpy as np
from sklearn.cluster import AgglomerativeClustering

from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.clustering.labels import by_first_appearance
from simstudy.estimators.clustering.silhouette import counts_to_try, with_best_silhouette
from simstudy.estimators.inputs import OptionalCounts, check_clusterable, check_counts, prepare
from simstudy.estimators.linalg.correlation import unit_diagonal
from simstudy.estimators.linalg.products import scatters
from simstudy.threads import one_thread


class CorrelationClustering(Checkerboard):
    """Average linkage on 1 − |correlation| between whole rows, and between whole columns.

    Parameters
    ----------
    n_clusters : (int or None, int or None), optional
        For the rows and the columns. None is the number with the best silhouette.
    max_clusters : int
        The most to try.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_clusters_ : (int, int)

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(k0=0, r0=0, k_i=1, r_j=1, loading_range=(1, 2)), 0).X
    >>> CorrelationClustering().fit(X).n_clusters_
    (3, 3)
    """

    center = True  # not an argument, since a correlation is always of centred series

    def __init__(self, n_clusters: OptionalCounts | None = None, max_clusters: int = 10) -> None:
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the rows and the columns of a T×p×q series."""
        centred = prepare(X, self.center).values
        check_clusterable(centred)
        m, n = check_counts("n_clusters", self.n_clusters, centred.shape[1:])
        scatter_of_rows, scatter_of_columns = scatters(centred)
        row_labels = self._cluster(scatter_of_rows, m)
        column_labels = self._cluster(scatter_of_columns, n)
        self._set_labels(row_labels, column_labels)
        return self

    def _cluster(self, scatter: np.ndarray, n_clusters: int | None) -> np.ndarray:
        distances = np.maximum(1 - np.abs(unit_diagonal(scatter)), 0.0)
        if n_clusters is not None:
            return _average_linkage(distances, n_clusters)
        counts = counts_to_try(self.max_clusters, len(distances))
        candidates = [_average_linkage(distances, count) for count in counts]
        return with_best_silhouette(candidates, distances)


def _average_linkage(distances: np.ndarray, n_clusters: int) -> np.ndarray:
    clustering = AgglomerativeClustering(n_clusters, metric="precomputed", linkage="average")
    return by_first_appearance(clustering.fit_predict(distances))

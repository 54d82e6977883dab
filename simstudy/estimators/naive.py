"""What one might try with no factor model: hierarchical clustering of correlations."""

from typing import Any, Self

import numpy as np
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import silhouette_score

from simstudy.checks import check_integer
from simstudy.errors import InputError
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.clustering.labels import by_first_appearance
from simstudy.estimators.inputs import OptionalCounts, check_counts, prepare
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

    center = True

    def __init__(self, n_clusters: OptionalCounts | None = None, max_clusters: int = 10) -> None:
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        values = prepare(X, self.center).values
        if min(values.shape[1:]) < 3:
            raise InputError(f"X needs at least 3 rows and 3 columns; got {values.shape[1:]}.")
        given = check_counts("n_clusters", self.n_clusters, values.shape[1:])
        self._set_labels(*map(self._cluster, scatters(values), given))
        return self

    def _cluster(self, scatter: np.ndarray, count: int | None) -> np.ndarray:
        spread = np.sqrt(scatter.diagonal())
        spread[spread == 0] = np.inf  # a constant row correlates with nothing
        distance = np.maximum(1 - np.abs(scatter / spread / spread[:, None]), 0.0)
        np.fill_diagonal(distance, 0.0)

        def cut(n_clusters: int) -> np.ndarray:
            linkage = AgglomerativeClustering(n_clusters, metric="precomputed", linkage="average")
            return by_first_appearance(linkage.fit_predict(distance))

        if count is not None:
            return cut(count)
        most = min(check_integer("max_clusters", self.max_clusters, 2), len(distance) - 1)
        cuts = map(cut, range(2, most + 1))
        return max(
            cuts, key=lambda labels: silhouette_score(distance, labels, metric="precomputed")
        )

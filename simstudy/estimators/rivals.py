"""Three ways from the literature to cluster the rows and the columns, with which we compare.

All take gaps. docs/explanation/rivals.md cites their sources, and states how each was adapted to a
series of matrices.
"""

from typing import Any, Self

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import squareform

from simstudy.checks import check_integer
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.clustering.kmeans import draw_seed, kmeans
from simstudy.estimators.clustering.labels import by_first_appearance, members_of
from simstudy.estimators.clustering.silhouette import counts_to_try, with_best_silhouette
from simstudy.estimators.clustering.similarity import cluster_threshold, cosine_similarity
from simstudy.estimators.inputs import (
    OptionalCounts,
    as_series,
    check_clusterable,
    check_counts,
    check_lag,
    check_varies,
)
from simstudy.estimators.linalg.correlation import plain_correlations, standardised, unit_diagonal
from simstudy.estimators.linalg.products import column_scatter, transposed
from simstudy.estimators.linalg.spectra import complement, eigen, eigenvalue_ratios, peaks
from simstudy.threads import one_thread

_NEAR_T = 2 / 3  # a side is near T from this share of it; in simulations, false peaks begin there


def checked_for_clustering(X: Any, n_clusters: Any) -> tuple[np.ndarray, OptionalCounts]:
    """Return the series, which may have gaps, and the given numbers of clusters (m, n)."""
    X = as_series(X, gaps=True)
    check_varies(X)
    check_clusterable(X)
    return X, check_counts("n_clusters", n_clusters, X.shape[1:])


def centred_with_gaps_filled(X: np.ndarray) -> np.ndarray:
    """Centre each series, and put its gaps at its mean. The series keep their relative scales."""
    scores = standardised(X)
    return scores.values * (scores.scale / scores.scale.max())


class _Hierarchical(Checkerboard):
    """A method that builds a hierarchy from its own distances, and cuts it."""

    accepts_gaps = True

    def __init__(self, n_clusters: OptionalCounts | None = None, max_clusters: int = 20) -> None:
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters

    def _cut(self, distances: np.ndarray, method: str, n_clusters: int | None) -> np.ndarray:
        """Link by SciPy's `method`, and cut at `n_clusters`, or else at the best silhouette."""
        if n_clusters == len(distances):  # where cut_tree goes wrong
            return np.arange(n_clusters)
        np.fill_diagonal(distances, 0.0)
        tree = linkage(squareform(distances, checks=False), method)
        if n_clusters is not None:
            return by_first_appearance(cut_tree(tree, n_clusters)[:, 0])
        cuts = cut_tree(tree, counts_to_try(self.max_clusters, len(distances)))
        return by_first_appearance(with_best_silhouette(list(cuts.T), distances))


class WardClustering(_Hierarchical):
    """Ward's linkage on the correlation distance √(2 − 2ρ) between standardised rows.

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
    >>> WardClustering().fit(X).n_clusters_
    (3, 3)
    """

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the rows and the columns of a T×p×q series."""
        X, (m, n) = checked_for_clustering(X, self.n_clusters)
        row_correlation, column_correlation = plain_correlations(
            standardised(X).values, np.isnan(X)
        )
        self._set_labels(self._cluster(row_correlation, m), self._cluster(column_correlation, n))
        return self

    def _cluster(self, correlation: np.ndarray, n_clusters: int | None) -> np.ndarray:
        distances = np.sqrt(np.maximum(2 - 2 * correlation, 0))
        return self._cut(distances, "ward", n_clusters)


def covariance_differences(covariance: np.ndarray) -> np.ndarray:
    """Return COD(a, b), the largest |Σ_ac − Σ_bc| over all c but a and b, for every a and b."""
    largest = np.empty_like(covariance)
    for a in range(len(covariance)):
        differences = np.abs(covariance - covariance[a])  # indexed by b and c
        differences[:, a] = 0.0  # leaves out c = a
        np.fill_diagonal(differences, 0.0)  # and c = b
        largest[a] = differences.max(axis=1)
    return largest


class CovarianceDifferenceClustering(_Hierarchical):
    """Clustering by differences of weighted covariances, adapted from Lee, Deng and Ning.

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
    >>> CovarianceDifferenceClustering().fit(X).n_clusters_
    (3, 3)
    """

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster each side of a T×p×q series twice, under the other side's latest clusters."""
        X, (m, n) = checked_for_clustering(X, self.n_clusters)
        Z = standardised(X).values
        column_labels = np.arange(X.shape[2])  # at first, each column is a cluster by itself
        for _ in range(2):
            row_labels = self._cluster_last_axis(transposed(Z), column_labels, m)
            column_labels = self._cluster_last_axis(Z, row_labels, n)
        self._set_labels(row_labels, column_labels)
        return self

    def _cluster_last_axis(
        self, Z: np.ndarray, other_labels: np.ndarray, n_clusters: int | None
    ) -> np.ndarray:
        """Link by COD. The optimal weight amounts to averaging within the other side's clusters."""
        cluster_means = [Z[:, members].mean(axis=1) for members in members_of(other_labels)]
        correlation = unit_diagonal(column_scatter(np.stack(cluster_means, axis=1)))
        return self._cut(covariance_differences(correlation), "complete", n_clusters)


class VectorFactorClustering(Checkerboard):
    """Factor clustering of each side, adapted from Zhang, Pan, Yao and Zhou's for vectors.

    Parameters
    ----------
    l0 : int, default 1
        The largest lag.
    n_global, n_local, n_clusters : (int or None, int or None), optional
        The numbers of global factors, local factors and clusters, for the rows and the columns.
        None is estimated.
    n_init, random_state
        K-means' starts and seed.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_clusters_ : (int, int)

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(p1=20, q1=20), 0).X
    >>> VectorFactorClustering(1, (3, 2), (9, 6), random_state=0).fit(X).n_clusters_
    (3, 3)
    """

    accepts_gaps = True

    def __init__(
        self,
        l0: int = 1,
        n_global: OptionalCounts | None = None,
        n_local: OptionalCounts | None = None,
        n_clusters: OptionalCounts | None = None,
        n_init: int = 10,
        random_state: Any = None,
    ) -> None:
        self.l0 = l0
        self.n_global = n_global
        self.n_local = n_local
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.random_state = random_state

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the rows and the columns of a T×p×q series."""
        X, (m, n) = checked_for_clustering(X, self.n_clusters)
        T, p, q = X.shape
        k0, r0 = check_counts("n_global", self.n_global, (p - 1, q - 1), least=0)
        k, r = check_counts("n_local", self.n_local, (p - 1, q - 1))
        seed = draw_seed(self.random_state)
        l0 = check_lag(self.l0, T)

        Z = centred_with_gaps_filled(X)
        row_loadings = _weak_loadings(transposed(Z), k0, k, l0)
        row_labels = self._cluster(row_loadings, T, m, seed, "row")
        column_loadings = _weak_loadings(Z, r0, r, l0)
        column_labels = self._cluster(column_loadings, T, n, seed, "column")
        self._set_labels(row_labels, column_labels)
        return self

    def _cluster(
        self, B: np.ndarray, T: int, n_clusters: int | None, seed: int, side: str
    ) -> np.ndarray:
        """Run K-means on the absolute cosines between the rows of the weak loadings B."""
        if n_clusters is None:
            eigenvalues = eigen(np.abs(B @ B.T)).values
            n_clusters = int(np.sum(eigenvalues > cluster_threshold(T)))
        similarity = cosine_similarity(B, side)
        return kmeans(similarity, n_clusters, check_integer("n_init", self.n_init), seed)


def _weak_loadings(Z: np.ndarray, n_strong: int | None, n_weak: int | None, l0: int) -> np.ndarray:
    """Return the last axis's weak loadings, from the series less its strong factors.

    The numbers that are None come from the two highest peaks in the ratios of the eigenvalues,
    summed over the lags. A single peak is read as weak factors with no strong ones.
    """
    moments = lagged_squares(Z, l0)
    eigenvalues_by_lag = [np.maximum(eigen(moment).values, 0) for moment in moments]
    ratios = eigenvalue_ratios(np.sum(eigenvalues_by_lag, axis=0))
    two_highest = _credible_peaks(ratios, len(Z), Z.shape[2])[:2]
    if n_strong is None:
        n_strong = min(two_highest) if len(two_highest) == 2 else 0
    if n_weak is None:
        total = max(two_highest, default=1)
        n_weak = max(total - n_strong, 1)
    n_weak = min(n_weak, Z.shape[2] - n_strong)

    strong_loadings = eigen(np.sum(moments, axis=0)).leading(n_strong)
    rest = Z @ complement(strong_loadings)
    return eigen(np.sum(lagged_squares(rest, l0), axis=0)).leading(n_weak)


def _credible_peaks(ratios: np.ndarray, T: int, size: int) -> list[int]:
    """Return the peaks, highest first, but only in the first half if the side is near T or above.

    The smallest eigenvalues then fall towards zero, and their ratios can exceed any factor's.
    """
    if size < _NEAR_T * T:
        return peaks(ratios)
    return [peak for peak in peaks(ratios) if peak <= size // 2]


def lagged_squares(Z: np.ndarray, l0: int) -> list[np.ndarray]:
    """Return Σ̂(l)Σ̂(l)' for each l from 0 to l0, summed over the vector series Z[:, i].

    Σ̂(l) = Σ_t z_{t+l} z_t' / (T−l) is one vector series' autocovariance.
    """
    T, _, size = Z.shape
    moments = [np.zeros((size, size)) for _ in range(l0 + 1)]
    for vector_series in np.ascontiguousarray(Z.transpose(1, 0, 2)):
        for lag in range(l0 + 1):
            autocovariance = vector_series[lag:].T @ vector_series[: T - lag] / (T - lag)
            moments[lag] += autocovariance @ autocovariance.T
    return moments

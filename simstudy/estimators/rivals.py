"""Other ways to cluster rows and columns. docs/compare.md states how each was adapted."""

from typing import Any, Self

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import squareform
from sklearn.metrics import silhouette_score
from sklearn.utils import check_random_state

from simstudy.checks import check_integer
from simstudy.errors import InputError
from simstudy.estimators.adaptive.dependence import plain_correlations
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.estimators.clustering.labels import by_first_appearance, members_of
from simstudy.estimators.clustering.similarity import cluster_threshold, cosine_similarity
from simstudy.estimators.inputs import (
    SIDES,
    OptionalCounts,
    as_series,
    check_counts,
    check_lag,
    check_varies,
)
from simstudy.estimators.linalg.correlation import standardised, unit_diagonal
from simstudy.estimators.linalg.products import column_scatter, transposed
from simstudy.estimators.linalg.spectra import complement, eigen, eigenvalue_ratios, leading, peaks
from simstudy.threads import one_thread


def clusterable(X: Any, n_clusters: Any) -> tuple[np.ndarray, OptionalCounts]:
    X = as_series(X, gaps=True)
    check_varies(X)
    if min(X.shape[1:]) < 3:
        raise InputError(f"X needs at least 3 rows and 3 columns; got {X.shape[1:]}.")
    return X, check_counts("n_clusters", n_clusters, X.shape[1:])


def cut(distances: np.ndarray, method: str, count: int | None, most: int) -> np.ndarray:
    """Hierarchical clusters: `count`, or the number from 2 to `most` with the best silhouette."""
    if count == len(distances):  # where cut_tree goes wrong
        return np.arange(count)
    np.fill_diagonal(distances, 0.0)
    tree = linkage(squareform(distances, checks=False), method)
    if count:
        return by_first_appearance(cut_tree(tree, count)[:, 0])
    cuts = cut_tree(
        tree, range(2, min(check_integer("max_clusters", most, 2), len(distances) - 1) + 1)
    )
    return by_first_appearance(
        max(cuts.T, key=lambda labels: silhouette_score(distances, labels, metric="precomputed"))
    )


class _Hierarchical(Checkerboard):
    accepts_gaps = True

    def __init__(self, n_clusters: OptionalCounts | None = None, max_clusters: int = 20) -> None:
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters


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
        X, counts = clusterable(X, self.n_clusters)
        correlations = plain_correlations(standardised(X).values, np.isnan(X))
        rows, cols = (
            cut(np.sqrt(np.maximum(2 - 2 * each, 0)), "ward", count, self.max_clusters)
            for each, count in zip(correlations, counts, strict=True)
        )
        self._set_labels(rows, cols)
        return self


def covariance_differences(covariance: np.ndarray) -> np.ndarray:
    """COD(a, b): the largest |Σ_ac − Σ_bc| over all c but a and b."""
    differences = np.empty_like(covariance)
    for a, own in enumerate(covariance):
        apart = np.abs(covariance - own)
        apart[:, a] = 0.0
        np.fill_diagonal(apart, 0.0)
        differences[a] = apart.max(axis=1)
    return differences


class CovarianceDifferenceClustering(_Hierarchical):
    """Lee, Deng and Ning's clustering by differences of weighted covariances, in two steps.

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
        X, counts = clusterable(X, self.n_clusters)
        Z = standardised(X).values
        rows = self._cluster(transposed(Z), np.arange(X.shape[2]), counts[0])
        cols = self._cluster(Z, rows, counts[1])
        rows = self._cluster(transposed(Z), cols, counts[0])
        self._set_labels(rows, self._cluster(Z, rows, counts[1]))
        return self

    def _cluster(self, Z: np.ndarray, others: np.ndarray, count: int | None) -> np.ndarray:
        """The last axis. The optimal weight amounts to averaging within the other's clusters."""
        means = np.stack([Z[:, own].mean(axis=1) for own in members_of(others)], axis=1)
        differences = covariance_differences(unit_diagonal(column_scatter(means)))
        return cut(differences, "complete", count, self.max_clusters)


class VectorFactorClustering(Checkerboard):
    """Zhang, Pan, Yao and Zhou's factor clustering of a vector series, applied to each side.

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
        X, counts = clusterable(X, self.n_clusters)
        room = X.shape[1] - 1, X.shape[2] - 1
        strong = check_counts("n_global", self.n_global, room, 0)
        weak = check_counts("n_local", self.n_local, room)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        scores = standardised(X)
        Z = scores.values * (scores.scale / scores.scale.max())
        sides = zip((transposed(Z), Z), strong, weak, counts, SIDES, strict=True)
        self._set_labels(*(self._cluster(*each, seed) for each in sides))
        return self

    def _cluster(
        self,
        Z: np.ndarray,
        strong: int | None,
        weak: int | None,
        count: int | None,
        side: str,
        seed: int,
    ) -> np.ndarray:
        """The last axis."""
        moments = lagged_squares(Z, check_lag(self.l0, len(Z)))
        cumulative = np.sum([np.maximum(eigen(each)[0], 0) for each in moments], axis=0)
        highest = sorted(peaks(eigenvalue_ratios(cumulative))[:2]) or [1]
        if strong is None:  # a single peak is read as weak factors with no strong ones
            strong = highest[0] if len(highest) == 2 else 0
        weak = min(weak or max(highest[-1] - strong, 1), Z.shape[2] - strong)
        rest = Z @ complement(leading(np.sum(moments, axis=0), strong))
        B = leading(np.sum(lagged_squares(rest, self.l0), axis=0), weak)
        count = count or int(np.sum(eigen(np.abs(B @ B.T))[0] > cluster_threshold(len(Z))))
        return kmeans(cosine_similarity(B, side), count, check_integer("n_init", self.n_init), seed)


def lagged_squares(Z: np.ndarray, l0: int) -> list[np.ndarray]:
    """Σ̂(l)Σ̂(l)' for l from 0 to l0, summed over the vector series Z[:, j]."""
    T, by_series = len(Z), np.ascontiguousarray(Z.transpose(1, 0, 2))
    moments = [np.zeros((Z.shape[2],) * 2) for _ in range(l0 + 1)]
    for series in by_series:
        for lag, moment in enumerate(moments):
            covariance = series[lag:].T @ series[: T - lag] / (T - lag)
            moment += covariance @ covariance.T
    return moments

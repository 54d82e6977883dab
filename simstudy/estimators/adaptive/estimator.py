"""Our estimator for real panels, in the steps that docs/adaptive.md derives."""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_flag, first_few
from simstudy.errors import InputError
from simstudy.estimators.adaptive.dependence import row_and_column_views, standard_scores
from simstudy.estimators.adaptive.given_clusters import fit_loadings
from simstudy.estimators.adaptive.side_clusters import find_clusters, labels_by_route
from simstudy.estimators.base.loadings import Loadings, filled
from simstudy.estimators.base.two_level import Relabel, TwoLevelModel
from simstudy.estimators.clustering.labels import members_of
from simstudy.estimators.clustering.similarity import block_affinity, cosine_similarity
from simstudy.estimators.inputs import (
    FEWEST_VALUES,
    SIDES,
    Counts,
    OptionalCounts,
    as_series,
    check_counts,
    check_varies,
    too_sparse,
    varying,
)
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.spectra import eigenvalue_ratios, orthonormal
from simstudy.threads import one_thread


class SparseSeriesWarning(UserWarning):
    """Names series by their places. A caller that knows their labels can do better."""


def _usable(X: np.ndarray) -> np.ndarray:
    """X with those series all gaps."""
    sparse = too_sparse(X)
    X = np.where(sparse, np.nan, X) if sparse.any() else X
    if sparse.all() and len(X) >= FEWEST_VALUES:
        raise InputError(f"No series in X has {FEWEST_VALUES} values. Give more periods.")
    check_varies(X)
    return X


class AdaptiveBiclustering(TwoLevelModel):
    """Finds the clusters first, from the dependence that global factors leave, and then the model.

    X may hold NaN for gaps.

    Parameters
    ----------
    n_global, n_local, n_clusters : (int or None, int or None), optional
        The numbers of global factors, local factors and clusters, for the rows and the columns.
        None is estimated. `n_global` may be (0, 0).
    center : bool, default True
        Removes each series' mean.
    l0, n_init, random_state
        Have no effect. With them, this class can stand for `FactorBiclustering`.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_global_, n_local_, n_clusters_ : (int, int)
    global_row_loadings_, local_row_loadings_ : ndarray
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/python.md lists more.
    block_row_loadings_, block_column_loadings_ : ndarray
        Γ and Λ themselves.
    row_pvalue_, column_pvalue_ : float
        Small if there are clusters, and not just factors that all share.
    row_correlation_, column_correlation_ : ndarray
        The correlations that remain after the global factors.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(k0=0, r0=0, gap_share=0.1), 0).X
    >>> model = AdaptiveBiclustering().fit(X)
    >>> model.n_global_, model.n_clusters_, model.row_pvalue_ < 0.001
    ((0, 0), (3, 3), True)
    """

    accepts_gaps = True
    row_pvalue_: float
    column_pvalue_: float
    routes_: tuple[str, str]

    def fit(self, X: Any, y: None = None) -> Self:
        raw = as_series(X, gaps=True)
        X = _usable(raw)
        n_global, n_local = self._given_numbers(X.shape[1:], fewest_global=0)
        if 0 in n_global and any(n_global):
            raise InputError(f"n_global must be 0 on both sides or on neither; got {n_global}.")
        center = check_flag("center", self.center)
        _warn_of_unused_series(raw)
        scores = standard_scores(X)
        with one_thread():
            labels = self._find_labels(scores.values, np.isnan(X), n_local)
            self._set_labels(*labels)
            loadings, mean, cleaned = fit_loadings(X, scores, center, labels, n_global, n_local)
            self._set_model(mean, loadings)
            self.separation_ = _separation(cleaned, loadings)
        self._unused = too_sparse(X)
        return self

    def transform(self, X: Any) -> Pair:
        """The least-squares factors (G, F) of new data, from the values that each period has."""
        check_is_fitted(self)
        X = as_series(X, self.mean_.shape, gaps=True) - self.mean_
        X[:, self._unused] = np.nan
        return self._loadings.factors(filled(X, self._loadings))

    @property
    def _local_basis(self) -> Pair:
        return self.block_row_loadings_, self.block_column_loadings_

    def _find_labels(self, scores: np.ndarray, gaps: np.ndarray, most: OptionalCounts) -> Pair:
        """Also sets the evidence for them. Each cluster needs a local factor, hence `most`."""
        counts = check_counts("n_clusters", self.n_clusters, scores.shape[1:])
        rows, cols = map(find_clusters, row_and_column_views(scores, gaps), counts, most)
        self.row_pvalue_, self.column_pvalue_ = rows.pvalue, cols.pvalue
        self.row_correlation_, self.column_correlation_ = rows.remaining, cols.remaining
        self.row_ratios_ = eigenvalue_ratios(rows.eigenvalues)
        self.column_ratios_ = eigenvalue_ratios(cols.eigenvalues)
        self.routes_ = rows.route, cols.route
        return rows.labels, cols.labels

    def _set_model(self, mean: np.ndarray, loadings: Loadings) -> None:
        R, C, Gamma, Lambda = loadings
        self.block_row_loadings_, self.block_column_loadings_ = Gamma, Lambda
        self._set_loadings(mean, (R, C), (_beyond(R, Gamma), _beyond(C, Lambda)))
        # A row without local loadings has been named already, or was left so by n_local.
        with warnings.catch_warnings(action="ignore"):
            self.row_similarity_, self.column_similarity_ = map(
                cosine_similarity, self._local_basis, SIDES
            )
        self.row_cluster_eigenvalues_ = _block_eigenvalues(Gamma, self.row_labels_)
        self.column_cluster_eigenvalues_ = _block_eigenvalues(Lambda, self.column_labels_)

    def labeller_for_resamples(self) -> Relabel:
        sizes = np.bincount(self.row_labels_), np.bincount(self.column_labels_)
        return partial(_labels_like, self.routes_, sizes)

    def model_for_validation(self, X: np.ndarray) -> TwoLevelModel:
        """The clusters are found once, from the periods before the first that is tested."""
        labels = self.labeller_for_resamples()(X)
        return _KnownClusters(labels, self.n_global_, self.n_local_, self.center)


class _KnownClusters(AdaptiveBiclustering):
    def __init__(self, labels: Pair, n_global: Counts, n_local: Counts, center: bool) -> None:
        super().__init__(n_global=n_global, n_local=n_local, center=center)
        self.labels = labels

    def _find_labels(self, scores: np.ndarray, gaps: np.ndarray, most: OptionalCounts) -> Pair:
        return self.labels


def _labels_like(routes: tuple[str, str], sizes: Pair, X: np.ndarray) -> Pair:
    """By the same routes, with as many clusters as there are sizes."""
    X = _usable(X)
    views = row_and_column_views(standard_scores(X).values, np.isnan(X))
    rows, cols = (
        labels_by_route(view, route, len(own), int(np.sum(own == 1)))
        for view, route, own in zip(views, routes, sizes, strict=True)
    )
    return rows, cols


def _warn_of_unused_series(X: np.ndarray) -> None:
    if (sparse := too_sparse(X)).any():
        warnings.warn(
            f"Series with fewer than {FEWEST_VALUES} values were left out: (row, column) = "
            f"{first_few(map(tuple, np.argwhere(sparse).tolist()))}, counting from 0.",
            SparseSeriesWarning,
            stacklevel=3,
        )
    informative = varying(X) & ~sparse
    for side, axis in zip(SIDES, (1, 0), strict=True):
        if len(silent := np.flatnonzero(~informative.any(axis=axis))):
            warnings.warn(
                f"Every series of {side} {first_few(silent)} (counting from 0) is constant or left "
                "out. Its cluster label is arbitrary.",
                stacklevel=3,
            )


def _beyond(shared: np.ndarray, local: np.ndarray) -> np.ndarray:
    """An orthonormal basis of (I − RR')Γ."""
    return orthonormal(np.hstack([shared, local]))[:, shared.shape[1] :]


def _block_eigenvalues(local: np.ndarray, labels: np.ndarray) -> np.ndarray:
    blocks = (np.linalg.eigvalsh(block_affinity(local[own])) for own in members_of(labels))
    return np.sort(np.concatenate(list(blocks)))[::-1]


def _separation(X: np.ndarray, loadings: Loadings) -> float:
    """The size of the two-level fit over that of a one-level fit with the same loadings."""
    R, C, Gamma, Lambda = loadings
    rows, cols = orthonormal(np.hstack([R, Gamma])), orthonormal(np.hstack([C, Lambda]))
    core = rows.T @ X @ cols
    within = Loadings(rows.T @ R, cols.T @ C, rows.T @ Gamma, cols.T @ Lambda)
    return float(np.linalg.norm(within.signal(*within.factors(core))) / (np.linalg.norm(core) or 1))

"""The adaptive method's estimator, whose `fit` runs its five steps.

docs/explanation/adaptive-method.md describes them.
"""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_flag, first_few
from simstudy.errors import InputError
from simstudy.estimators.adaptive.dependence import RowView, Views, clipped_scores
from simstudy.estimators.adaptive.given_clusters import fit_given_clusters
from simstudy.estimators.adaptive.hierarchy import cut
from simstudy.estimators.adaptive.side_clusters import find_clusters, tree_by_route
from simstudy.estimators.adaptive.side_loadings import SideLoadings
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.base.two_level import Relabel, TwoLevelModel
from simstudy.estimators.clustering.labels import members_of
from simstudy.estimators.clustering.similarity import (
    absolute_cosines,
    block_affinity,
)
from simstudy.estimators.inputs import (
    FEWEST_VALUES,
    Counts,
    OptionalCounts,
    as_series,
    check_varies,
    too_sparse,
    varying,
)
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import times
from simstudy.estimators.linalg.spectra import eigenvalue_ratios, eigenvalues_of, orthonormal
from simstudy.threads import one_thread


class SparseSeriesWarning(UserWarning):
    """Some series had too few values, or a whole row or column had none that vary.

    It names them by their indices. A caller that knows their labels can silence it and do better.
    """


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
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/reference/python.md
        lists more.
    block_row_loadings_, block_column_loadings_ : ndarray
        Γ and Λ themselves.
    row_tree_, column_tree_ : ndarray
        A hierarchy of groupings, as a linkage matrix of SciPy's. The labels are one of its cuts,
        and a given `n_clusters` chooses which.
    row_pvalue_, column_pvalue_ : float
        Small if there are clusters, and not just shared factors, persistent series, or noise that
        is correlated between neighbours.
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
    row_tree_: np.ndarray
    column_tree_: np.ndarray
    routes_: tuple[str, str]

    def fit(self, X: Any, y: None = None) -> Self:
        """Bicluster a T×p×q series, in which NaN marks a gap."""
        as_given = as_series(X, gaps=True)
        X = _without_sparse_series(as_given)
        (k0, r0), (k, r) = self._given_numbers(X.shape[1:], fewest_global=0)
        if 0 in (k0, r0) and (k0 or r0):
            raise InputError(f"n_global must be 0 on both sides or on neither; got {(k0, r0)}.")
        center = check_flag("center", self.center)
        _warn_of_unused_series(as_given)
        scores = clipped_scores(X)

        with one_thread():
            # Steps 1 to 4: the clusters.
            row_labels, column_labels = self._find_labels(scores.values, np.isnan(X), (k, r))
            self._set_labels(row_labels, column_labels)

            # Step 5: the two-level model.
            rows = SideLoadings(row_labels, k0, k)
            columns = SideLoadings(column_labels, r0, r)
            loadings, mean, cleaned = fit_given_clusters(X, scores, center, rows, columns)
            self._set_model(mean, loadings)
            self.separation_ = _separation(cleaned, loadings)
        self._unused = too_sparse(X)  # saved models hold this name
        return self

    def transform(self, X: Any) -> Pair:
        """Return the least-squares factors (G, F) of new data, from the values each period has."""
        check_is_fitted(self)
        centred = as_series(X, self.mean_.shape, gaps=True) - self.mean_
        centred[:, self._unused] = np.nan
        return self._loadings.factors(self._loadings.with_gaps_filled(centred))

    def labeller_for_resamples(self) -> Relabel:
        """Return a function that labels a resample by the fitted routes, with as many clusters."""
        return partial(_labels_by_routes, self.routes_, self.n_clusters_)

    def model_for_validation(self, X: np.ndarray) -> TwoLevelModel:
        """Return a model that refits only the loadings. The clusters are found once, from X."""
        labeller = self.labeller_for_resamples()
        return _KnownClusters(labeller(X), self.n_global_, self.n_local_, self.center)

    @property
    def _local_basis(self) -> Pair:
        return self.block_row_loadings_, self.block_column_loadings_

    def _find_labels(self, Z: np.ndarray, gaps: np.ndarray, n_local: OptionalCounts) -> Pair:
        """Return both sides' labels, from standard scores Z, and store the evidence for them.

        Each cluster needs a local factor, so a given `n_local` caps the number of clusters.
        """
        m, n = self._given_clusters(Z.shape[1:])
        k, r = n_local
        views = Views(Z, gaps)
        rows = find_clusters(views.of_rows(), m, most_clusters=k)
        columns = find_clusters(views.of_columns(), n, most_clusters=r)
        self.row_pvalue_, self.column_pvalue_ = rows.pvalue, columns.pvalue
        self.row_correlation_, self.column_correlation_ = rows.remaining, columns.remaining
        self.row_ratios_ = eigenvalue_ratios(rows.eigenvalues)
        self.column_ratios_ = eigenvalue_ratios(columns.eigenvalues)
        self.row_tree_, self.column_tree_ = rows.tree, columns.tree
        self.routes_ = rows.route, columns.route
        return rows.labels, columns.labels

    def _set_model(self, mean: np.ndarray, loadings: Loadings) -> None:
        """Store the loadings, and what the other two-level methods report about theirs."""
        R, C, Gamma, Lambda = loadings
        self.block_row_loadings_, self.block_column_loadings_ = Gamma, Lambda
        self._set_loadings(mean, Loadings(R, C, _beyond(R, Gamma), _beyond(C, Lambda)))
        self.row_similarity_ = absolute_cosines(Gamma)
        self.column_similarity_ = absolute_cosines(Lambda)
        self.row_cluster_eigenvalues_ = _affinity_eigenvalues(Gamma, self.row_labels_)
        self.column_cluster_eigenvalues_ = _affinity_eigenvalues(Lambda, self.column_labels_)


class _KnownClusters(AdaptiveBiclustering):
    """The adaptive method's step 5 alone, for labels that are given."""

    def __init__(self, labels: Pair, n_global: Counts, n_local: Counts, center: bool) -> None:
        super().__init__(n_global=n_global, n_local=n_local, center=center)
        self.labels = labels

    def _find_labels(self, Z: np.ndarray, gaps: np.ndarray, n_local: OptionalCounts) -> Pair:
        return self.labels


def views_of(X: np.ndarray) -> Views:
    """Return each side's view of a series that may have gaps, as step 1 makes them."""
    X = _without_sparse_series(X)
    return Views(clipped_scores(X).values, np.isnan(X))


def _labels_by_routes(routes: tuple[str, str], n_clusters: Counts, X: np.ndarray) -> Pair:
    """Label the rows and the columns of X by these routes, with these numbers of clusters."""
    views = views_of(X)
    row_route, column_route = routes
    m, n = n_clusters
    row_labels = _labels_by_route(views.of_rows(), row_route, m)
    column_labels = _labels_by_route(views.of_columns(), column_route, n)
    return row_labels, column_labels


def _labels_by_route(view: RowView, route: str, n_clusters: int) -> np.ndarray:
    if n_clusters == 1:  # no search is needed
        return np.zeros(len(view.whitened.correlation), int)
    return cut(tree_by_route(view, route), n_clusters)


def _without_sparse_series(X: np.ndarray) -> np.ndarray:
    """Return X with each series that has too few values made all gaps. Something must be left."""
    is_sparse = too_sparse(X)
    if is_sparse.all() and len(X) >= FEWEST_VALUES:
        raise InputError(f"No series in X has {FEWEST_VALUES} values. Give more periods.")
    if is_sparse.any():
        X = np.where(is_sparse, np.nan, X)
    check_varies(X)
    return X


def _warn_of_unused_series(X: np.ndarray) -> None:
    """Name the series that are left out, and the rows and columns that have nothing to go by."""
    is_sparse = too_sparse(X)
    if is_sparse.any():
        indices = [(row, column) for row, column in np.argwhere(is_sparse).tolist()]
        warnings.warn(
            f"Series with fewer than {FEWEST_VALUES} values were left out: (row, column) = "
            f"{first_few(indices)}, counting from 0.",
            SparseSeriesWarning,
            stacklevel=3,
        )
    is_informative = varying(X) & ~is_sparse
    _warn_of_empty_rows(is_informative, "row")
    _warn_of_empty_rows(is_informative.T, "column")


def _warn_of_empty_rows(is_informative: np.ndarray, side: str) -> None:
    empty = np.flatnonzero(~is_informative.any(axis=1))
    if len(empty):
        warnings.warn(
            f"Every series of {side} {first_few(empty)} (counting from 0) is constant or left "
            "out. Its cluster label is arbitrary.",
            SparseSeriesWarning,
            stacklevel=4,
        )


def _beyond(R: np.ndarray, Gamma: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis of (I − RR')Γ."""
    return orthonormal(np.hstack([R, Gamma]))[:, R.shape[1] :]


def _affinity_eigenvalues(Gamma: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the eigenvalues of Γ's affinity, largest first, from one block at a time."""
    by_block = [eigenvalues_of(block_affinity(Gamma[members])) for members in members_of(labels)]
    return np.sort(np.concatenate(by_block))[::-1]


def _separation(X: np.ndarray, loadings: Loadings) -> float:
    """Return the size of the two-level fit, over that of a one-level fit with the same loadings.

    It is 1 if the series has nothing that is global on one side and local on the other.
    """
    R, C, Gamma, Lambda = loadings
    U = orthonormal(np.hstack([R, Gamma]))
    V = orthonormal(np.hstack([C, Lambda]))
    one_level = U.T @ times(X, V)
    within_U_and_V = Loadings(U.T @ R, V.T @ C, U.T @ Gamma, V.T @ Lambda)
    two_level = within_U_and_V.fitted(one_level)
    return float(np.linalg.norm(two_level) / (np.linalg.norm(one_level) or 1))

"""The base of the estimators of the paper's model, which has global and local factors."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_integer
from simstudy.errors import InputError
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.base.contract import left_out_score
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.clustering.kmeans import draw_seed, kmeans
from simstudy.estimators.inputs import Counts, OptionalCounts, as_series, check_counts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import or_one

# Takes a series, and returns the labels of its rows and of its columns.
Relabel = Callable[[np.ndarray], Pair]


class Grouping(NamedTuple):
    """What one side hands to K-means, and the evidence for its number of clusters."""

    points: np.ndarray
    n_clusters: int
    similarity: np.ndarray  # the absolute cosines between the rows of the local loadings
    eigenvalues: np.ndarray  # of which those near 1 count the clusters


class TwoLevelModel(Checkerboard):
    """An estimator of X_t = R G_t C' + Γ F_t Λ' + E_t, the paper's (2.2).

    The blocks of Γ and Λ are the clusters. A subclass's `fit` calls `_set_loadings`, and then
    `_set_clusters` or `_set_labels`.

    The analysis of a user's panel refits a model through two hooks, which a subclass may
    override: `labeller_for_resamples` and `model_for_validation`.
    """

    mean_: np.ndarray
    n_global_: Counts
    n_local_: Counts
    global_row_loadings_: np.ndarray
    global_column_loadings_: np.ndarray
    local_row_loadings_: np.ndarray
    local_column_loadings_: np.ndarray
    row_similarity_: np.ndarray
    column_similarity_: np.ndarray
    row_ratios_: np.ndarray
    column_ratios_: np.ndarray
    row_cluster_eigenvalues_: np.ndarray
    column_cluster_eigenvalues_: np.ndarray

    def __init__(
        self,
        l0: int = 1,
        n_global: OptionalCounts | None = None,
        n_local: OptionalCounts | None = None,
        n_clusters: OptionalCounts | None = None,
        center: bool = True,
        n_init: int = 10,
        random_state: Any = None,
    ) -> None:
        self.l0 = l0
        self.n_global = n_global
        self.n_local = n_local
        self.n_clusters = n_clusters
        self.center = center
        self.n_init = n_init
        self.random_state = random_state

    def transform(self, X: Any) -> Pair:
        """Return the least-squares factors (G, F) of new data, T×k0×r0 and T×k×r."""
        check_is_fitted(self)
        centred = as_series(X, self.mean_.shape) - self.mean_
        return self._loadings.factors(centred)

    def fit_transform(self, X: Any, y: None = None) -> Pair:
        """Fit the model to X, and return X's factors."""
        return self.fit(X).transform(X)

    def inverse_transform(self, factors: Pair) -> np.ndarray:
        """Return the series that the factors (G, F) imply, with the fitted mean put back."""
        check_is_fitted(self)
        G, F = factors
        signal = self._loadings.signal(G, F)
        signal += self.mean_
        return signal

    def reconstruct(self, X: Any) -> np.ndarray:
        """Return the part of X that the fitted loadings explain."""
        return self.inverse_transform(self.transform(X))

    def score(self, X: Any, y: None = None) -> float:
        """Return minus the mean squared error of predicting a value from the rest of its period.

        Surplus factors lower it. With gaps it is approximate: a period's leverages are raised in
        proportion to the values that it lacks.
        """
        fitted = self.reconstruct(X) - self.mean_
        centred = as_series(X, gaps=self.accepts_gaps) - self.mean_
        observed_share = np.isfinite(centred).mean(axis=(1, 2), keepdims=True)
        leverage = self._loadings.leverage() / or_one(observed_share)
        return left_out_score(centred, fitted, leverage)

    def labeller_for_resamples(self) -> Relabel:
        """Return a function that labels a resample of the fitted series, for the bootstrap.

        It holds the fitted numbers of factors and clusters fixed, and leaves this model as it is.
        It can be pickled, so that other processes can call it.
        """
        with_fixed_numbers = clone(self).set_params(
            n_global=self.n_global_, n_local=self.n_local_, n_clusters=self.n_clusters_
        )
        return with_fixed_numbers._fit_labels

    def model_for_validation(self, X: np.ndarray) -> "TwoLevelModel":
        """Return an unfitted model with the fitted numbers of factors, for the rolling validation.

        X holds the periods before the first that is tested. The model is cloned and fitted for
        each tested period. Only its `reconstruct` is used, so it need not look for clusters.
        """
        return type(self)(self.l0, self.n_global_, self.n_local_, (1, 1), self.center)

    def _fit_labels(self, X: np.ndarray) -> Pair:
        self.fit(X)
        return self.row_labels_, self.column_labels_

    @property
    def _local_basis(self) -> Pair:
        """The orthonormal loadings that multiply F. A method that knows Γ and Λ gives those."""
        return self.local_row_loadings_, self.local_column_loadings_

    @property
    def _loadings(self) -> Loadings:
        Gamma, Lambda = self._local_basis
        return Loadings(self.global_row_loadings_, self.global_column_loadings_, Gamma, Lambda)

    def _given_numbers(
        self, shape: tuple[int, ...], fewest_global: int = 1
    ) -> tuple[OptionalCounts, OptionalCounts]:
        """Check the given numbers against the shape (p, q), and return (k0, r0) and (k, r)."""
        p, q = shape
        if min(p, q) < 2:
            raise InputError(f"Biclustering needs at least 2 rows and 2 columns; got {shape}.")
        k0, r0 = check_counts("n_global", self.n_global, (p - 1, q - 1), fewest_global)
        k, r = check_counts("n_local", self.n_local, (p - fewest_global, q - fewest_global))
        self._given_clusters(shape)
        if k0 or r0:  # a global factor on one side needs at least one on the other
            _check_room(k0 or 1, k, p, "row")
            _check_room(r0 or 1, r, q, "column")
        return (k0, r0), (k, r)

    def _given_clusters(self, shape: tuple[int, ...]) -> OptionalCounts:
        """Check the given numbers of clusters against the shape (p, q), and return (m, n)."""
        return check_counts("n_clusters", self.n_clusters, shape)

    def _set_loadings(self, mean: np.ndarray, loadings: Loadings) -> None:
        """Store the mean, R and C, and the bases of (I − RR')Γ and (I − CC')Λ."""
        R, C, Gamma, Lambda = loadings
        self.mean_ = mean
        self.global_row_loadings_, self.global_column_loadings_ = R, C
        self.local_row_loadings_, self.local_column_loadings_ = Gamma, Lambda
        self.n_global_ = R.shape[1], C.shape[1]
        self.n_local_ = Gamma.shape[1], Lambda.shape[1]

    def _set_clusters(self, rows: Grouping, columns: Grouping) -> None:
        """Run K-means on each side, and store the labels and the evidence for them."""
        n_init = check_integer("n_init", self.n_init)
        seed = draw_seed(self.random_state)
        row_labels = kmeans(rows.points, rows.n_clusters, n_init, seed)
        column_labels = kmeans(columns.points, columns.n_clusters, n_init, seed)
        self._set_labels(row_labels, column_labels)
        wanted = rows.n_clusters, columns.n_clusters
        if self.n_clusters_ != wanted:
            warnings.warn(
                f"The loadings hold only {self.n_clusters_} distinct clusters, not {wanted}.",
                stacklevel=3,
            )
        self.row_similarity_, self.column_similarity_ = rows.similarity, columns.similarity
        self.row_cluster_eigenvalues_ = rows.eigenvalues
        self.column_cluster_eigenvalues_ = columns.eigenvalues


def _check_room(n_global: int, n_local: int | None, size: int, side: str) -> None:
    if n_local and n_global + n_local > size:
        raise InputError(
            f"n_global + n_local must not exceed the {size} {side}s; got {n_global} + {n_local}."
        )

"""The interface that the biclustering estimators share."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from simstudy.checks import check_integer
from simstudy.errors import InputError
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.base.contract import left_out_score
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.estimators.inputs import (
    SIDES,
    Counts,
    OptionalCounts,
    as_series,
    check_counts,
)
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.correlation import or_one

Relabel = Callable[[np.ndarray], Pair]


class Grouping(NamedTuple):
    """What one side hands to K-means, and the evidence for its number of clusters."""

    points: np.ndarray
    n_clusters: int
    similarity: np.ndarray
    eigenvalues: np.ndarray


class TwoLevelModel(Checkerboard):
    """X_t = R G_t C' + Γ F_t Λ' + E_t, with clusters read from Γ and Λ."""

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
        """The least-squares factors (G, F) of new data, T×k0×r0 and T×k×r."""
        check_is_fitted(self)
        X = as_series(X, self.mean_.shape) - self.mean_
        return self._loadings.factors(X)

    def fit_transform(self, X: Any, y: None = None) -> Pair:
        return self.fit(X).transform(X)

    def inverse_transform(self, factors: Pair) -> np.ndarray:
        """The series that the factors (G, F) imply, with the fitted mean put back."""
        check_is_fitted(self)
        signal = self._loadings.signal(*factors)
        signal += self.mean_
        return signal

    def reconstruct(self, X: Any) -> np.ndarray:
        """The part of X that the fitted loadings explain."""
        return self.inverse_transform(self.transform(X))

    def score(self, X: Any, y: None = None) -> float:
        """Minus the mean squared error of predicting each value from the rest of its period.

        Surplus factors lower it. With gaps it is approximate.
        """
        fitted = self.reconstruct(X) - self.mean_
        centred = as_series(X, gaps=self.accepts_gaps) - self.mean_
        seen = np.isfinite(centred).mean(axis=(1, 2), keepdims=True)
        return left_out_score(centred, fitted, self._loadings.leverage() / or_one(seen))

    @property
    def _local_basis(self) -> Pair:
        """The orthonormal loadings that multiply F."""
        return self.local_row_loadings_, self.local_column_loadings_

    @property
    def _loadings(self) -> Loadings:
        return Loadings(self.global_row_loadings_, self.global_column_loadings_, *self._local_basis)

    def labeller_for_resamples(self) -> Relabel:
        """Labels other data, with the fitted numbers of factors and clusters held fixed."""
        fixed = clone(self).set_params(
            n_global=self.n_global_, n_local=self.n_local_, n_clusters=self.n_clusters_
        )
        return fixed._fit_labels

    def _fit_labels(self, X: np.ndarray) -> Pair:
        self.fit(X)
        return self.row_labels_, self.column_labels_

    def model_for_validation(self, X: np.ndarray) -> "TwoLevelModel":
        """A model to refit, period after period, at these numbers of factors. X is its start."""
        return type(self)(self.l0, self.n_global_, self.n_local_, (1, 1), self.center)

    def _given_numbers(
        self, shape: tuple[int, ...], fewest_global: int = 1
    ) -> tuple[OptionalCounts, OptionalCounts]:
        if min(shape) < 2:
            raise InputError(f"Biclustering needs at least 2 rows and 2 columns; got {shape}.")
        n_global = check_counts(
            "n_global", self.n_global, (shape[0] - 1, shape[1] - 1), fewest_global
        )
        n_local = check_counts(
            "n_local", self.n_local, tuple(size - fewest_global for size in shape)
        )
        check_counts("n_clusters", self.n_clusters, shape)
        for side, size, strong, weak in zip(SIDES, shape, n_global, n_local, strict=True):
            strong = strong or int(any(n_global))  # a global factor needs both sides
            if strong and weak and strong + weak > size:
                raise InputError(
                    f"n_global + n_local must not exceed the {size} {side}s; got {strong} + {weak}."
                )
        return n_global, n_local

    def _set_loadings(self, mean: np.ndarray, global_loadings: Pair, local_loadings: Pair) -> None:
        self.mean_ = mean
        self.global_row_loadings_, self.global_column_loadings_ = R, C = global_loadings
        self.local_row_loadings_, self.local_column_loadings_ = Gamma, Lambda = local_loadings
        self.n_global_ = R.shape[1], C.shape[1]
        self.n_local_ = Gamma.shape[1], Lambda.shape[1]

    def _set_clusters(self, rows: Grouping, cols: Grouping) -> None:
        n_init = check_integer("n_init", self.n_init)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        self._set_labels(
            *(kmeans(side.points, side.n_clusters, n_init, seed) for side in (rows, cols))
        )
        if self.n_clusters_ != (rows.n_clusters, cols.n_clusters):
            warnings.warn(
                f"The loadings hold only {self.n_clusters_} distinct clusters, "
                f"not {(rows.n_clusters, cols.n_clusters)}.",
                stacklevel=3,
            )
        self.row_similarity_, self.column_similarity_ = rows.similarity, cols.similarity
        self.row_cluster_eigenvalues_ = rows.eigenvalues
        self.column_cluster_eigenvalues_ = cols.eigenvalues

    def _given_clusters(self) -> OptionalCounts:
        return check_counts("n_clusters", self.n_clusters, self.mean_.shape)

"""Clusters the rows, and then the columns, as the units of a panel with group factors."""

from typing import Any, Self

import numpy as np

from simstudy.checks import check_integer
from simstudy.errors import InputError
from simstudy.estimators.ando_bai.least_squares import Numbers, best_of_starts
from simstudy.estimators.ando_bai.selection import candidates, select
from simstudy.estimators.base.checkerboard import Checkerboard
from simstudy.estimators.clustering.kmeans import draw_seed
from simstudy.estimators.inputs import OptionalCounts, check_counts
from simstudy.estimators.linalg.products import column_scatter, transposed
from simstudy.estimators.linalg.spectra import eigen, numerical_rank
from simstudy.estimators.rivals import centred_with_gaps_filled, checked_for_clustering
from simstudy.threads import one_thread

_TOL = 1e-5  # a round that lowers the sum of squares by a smaller share ends the fit


class GroupFactorClustering(Checkerboard):
    """Ando and Bai's (2017) clustering with global and group factors, applied to each side.

    Parameters
    ----------
    n_global, n_local, n_clusters : (int or None, int or None), optional
        The numbers of global factors, of local factors in all clusters together, and of clusters,
        for the rows and the columns. None is chosen by an information criterion of our own.
    max_clusters : int, default 20
        The most to try.
    n_init, random_state
        The number of starts, and their seed.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_global_, n_local_, n_clusters_ : (int, int)

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(T=100, p1=5, q1=5, k0=0, r0=0, k_i=1, r_j=1), 0).X
    >>> GroupFactorClustering(random_state=0).fit(X).n_clusters_
    (3, 3)
    """

    accepts_gaps = True

    def __init__(
        self,
        n_global: OptionalCounts | None = None,
        n_local: OptionalCounts | None = None,
        n_clusters: OptionalCounts | None = None,
        max_clusters: int = 20,
        n_init: int = 10,
        random_state: Any = None,
    ) -> None:
        self.n_global = n_global
        self.n_local = n_local
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters
        self.n_init = n_init
        self.random_state = random_state

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Cluster the rows and the columns of a T×p×q series."""
        X, (m, n) = checked_for_clustering(X, self.n_clusters)
        _, p, q = X.shape
        k0, r0 = check_counts("n_global", self.n_global, (p - 1, q - 1), least=0)
        k, r = check_counts("n_local", self.n_local, (p, q))
        _check_room("row", p, k0, k, m)
        _check_room("column", q, r0, r, n)
        seed = draw_seed(self.random_state)

        Z = centred_with_gaps_filled(X)
        row_labels, of_rows = self._cluster_last_axis(transposed(Z), k0, k, m, seed)
        column_labels, of_columns = self._cluster_last_axis(Z, r0, r, n, seed)
        self.n_global_ = of_rows.n_global, of_columns.n_global
        self.n_local_ = of_rows.n_local, of_columns.n_local
        self._set_labels(row_labels, column_labels)
        return self

    def _cluster_last_axis(
        self,
        Z: np.ndarray,
        n_global: int | None,
        n_local: int | None,
        n_clusters: int | None,
        seed: int,
    ) -> tuple[np.ndarray, Numbers]:
        """Return the units' labels, and the numbers that they were fitted with."""
        max_clusters = check_integer("max_clusters", self.max_clusters, 2)
        n_init = check_integer("n_init", self.n_init)
        T, n_across, n_units = Z.shape
        n_values = T * n_across

        # From here on, no step takes longer for a longer series.
        eigenvalues, eigenvectors = eigen(column_scatter(Z))
        rank = numerical_rank(eigenvalues)
        scores = eigenvectors[:, :rank] * np.sqrt(eigenvalues[:rank])

        to_try = candidates((n_units, n_values), n_global, n_local, n_clusters, max_clusters)
        numbers = select(scores, n_values, to_try, seed)
        return best_of_starts(scores, numbers, n_init, seed, _TOL).labels, numbers


def _check_room(
    side: str, size: int, n_global: int | None, n_local: int | None, n_clusters: int | None
) -> None:
    """Refuse given numbers that contradict each other."""
    if n_local is not None and n_clusters is not None and n_local < n_clusters:
        raise InputError(
            f"n_local counts the local factors of all clusters together, so {n_clusters} {side} "
            f"clusters need at least {n_clusters}; got {n_local}. Raise it, or lower n_clusters."
        )
    if n_global is not None and n_local is not None and n_global + n_local > size:
        raise InputError(
            f"{size} {side}s cannot carry {n_global} global and {n_local} local factors. "
            "Lower n_global or n_local."
        )

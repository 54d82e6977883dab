"""Algorithms 1 to 3 of He, Ma, Wang and Wang, exactly."""

import warnings
from typing import Any, Self

import numpy as np

from simstudy.errors import FactorNumberError
from simstudy.estimators.base.two_level import Grouping, TwoLevelModel
from simstudy.estimators.clustering.similarity import cluster_threshold, cosine_similarity
from simstudy.estimators.inputs import SIDES, Counts, check_lag, check_rank, prepare
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import LaggedSeries, column_moment
from simstudy.estimators.linalg.products import project
from simstudy.estimators.linalg.single_precision import eigenvalues_of, projected_from_start
from simstudy.estimators.linalg.spectra import complement, eigenvalue_ratios, numerical_rank, peaks
from simstudy.threads import one_thread


def factor_numbers(
    eigenvalues: np.ndarray, n_global: int | None, n_local: int | None, side: str
) -> Counts:
    """Section 2.1, for one side: the two highest peaks are at k0 and k0 + k."""
    rank = numerical_rank(eigenvalues)
    found = peaks(eigenvalue_ratios(eigenvalues))
    if rank < len(eigenvalues) and None in (n_global, n_local):
        warnings.warn(
            f"The data span only {rank} of {len(eigenvalues)} {side} directions, and peaks "
            "are sought below that. If the data are free of noise, give n_global and n_local.",
            stacklevel=3,
        )
    if n_global is None:
        n_global = min((j for j in found[:2] if j + (n_local or 0) <= rank), default=None)
    if n_global is not None and n_local is None:
        n_local = next((j - n_global for j in found if j > n_global), None)
    if n_global is None or n_local is None:
        raise FactorNumberError(
            f"The {side} eigenvalue ratios show no second peak (peaks at {sorted(found)}), "
            "so global and local factors cannot be told apart. Give n_global and n_local."
        )
    check_rank(n_global + n_local, rank, side)
    return n_global, n_local


def second_peak(ratios: np.ndarray) -> float:
    """Its height, below which no ratio decides a factor number."""
    return next((ratios[j - 1] for j in peaks(ratios)[1:]), 0.0)


def global_loadings(series: LaggedSeries, n_global: Counts, l0: int) -> Pair:
    """Algorithm 1. R⁰ and C⁰ are the top of X's M̂, and R and C the top of these moments."""

    def projected_moments(R0: np.ndarray, C0: np.ndarray) -> Pair:
        Z, W = project(series.values, R0, C0)
        return column_moment(Z, l0), column_moment(W, l0)

    return projected_from_start(series, l0, n_global, projected_moments)


def local_loadings(
    series: LaggedSeries, R: np.ndarray, C: np.ndarray, n_local: Counts, l0: int
) -> Pair:
    """Algorithm 2, from its step 2. Γ⁰ and Λ⁰ are the top of Y's M̂."""

    def projected_moments(Gamma0: np.ndarray, Lambda0: np.ndarray) -> Pair:
        # Y_t Λ⁰ and Y_t' Γ⁰, where Y_t = (I − RR') X_t (I − CC') is never formed.
        U, H = project(series.values, complement(R) @ Gamma0, complement(C) @ Lambda0)
        U -= U @ R @ R.T
        H -= H @ C @ C.T
        return column_moment(U, l0), column_moment(H, l0)

    return projected_from_start(series, l0, n_local, projected_moments, beyond=(R, C))


def grouping(loadings: np.ndarray, T: int, n_clusters: int | None, side: str) -> Grouping:
    """Section 2.4, for one side: count the large eigenvalues of |ΓΓ'|; cluster D̂'s rows."""
    eigenvalues = np.linalg.eigvalsh(np.abs(loadings @ loadings.T))[::-1]
    count = n_clusters or int(np.sum(eigenvalues > cluster_threshold(T)))
    similarity = cosine_similarity(loadings, side)
    return Grouping(similarity, count, similarity, eigenvalues)


class FactorBiclustering(TwoLevelModel):
    """The paper's biclustering of a T×p×q series.

    Parameters
    ----------
    l0 : int, default 1
        The largest lag.
    n_global, n_local, n_clusters : (int or None, int or None), optional
        The numbers of global factors, local factors and clusters, for the rows and the columns.
        None is estimated.
    center : bool, default True
        Removes each series' mean.
    n_init, random_state
        K-means' starts and seed.

    Attributes
    ----------
    row_labels_, column_labels_ : ndarray
        Clusters, from 0.
    n_global_, n_local_, n_clusters_ : (int, int)
    global_row_loadings_, local_row_loadings_ : ndarray
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/python.md lists more.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(p1=20, q1=20), 0).X
    >>> FactorBiclustering(n_global=(3, 2), n_local=(9, 6), random_state=0).fit(X).n_clusters_
    (3, 3)
    """

    accepts_checked_series = True

    @one_thread()
    def estimate_factor_numbers(self, X: Any) -> tuple[Counts, Counts]:
        """Step 1 alone: (k0, r0) and (k, r)."""
        series = prepare(X, self.center)
        given = self._given_numbers(series.values.shape[1:])
        (k0, k), (r0, r) = map(factor_numbers, self._eigenvalues(series), *given, SIDES)
        return (k0, r0), (k, r)

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Algorithm 3."""
        series = prepare(X, self.center)
        T = len(series.values)
        n_global, n_local = self.estimate_factor_numbers(series)
        R, C = global_loadings(series, n_global, self.l0)
        local = local_loadings(series, R, C, n_local, self.l0)
        self._set_loadings(series.mean, (R, C), local)
        self._set_clusters(*map(grouping, local, (T, T), self._given_clusters(), SIDES))
        self.row_ratios_, self.column_ratios_ = map(eigenvalue_ratios, self._eigenvalues(series))
        return self

    def _eigenvalues(self, series: LaggedSeries) -> list[np.ndarray]:
        l0 = check_lag(self.l0, len(series.values))
        # With one number of a side given, any peak may decide the other.
        given = zip(*self._given_numbers(series.values.shape[1:]), strict=True)
        is_partly_given = any(pair.count(None) == 1 for pair in given)
        return eigenvalues_of(series, l0, np.min if is_partly_given else second_peak)

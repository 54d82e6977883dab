"""Algorithms 1 to 3 of He, Ma, Wang and Wang, exactly.

Algorithm 3 is `FactorBiclustering.fit`. The letters, the steps and the numbers of equations are
the paper's, and docs/explanation/paper-method.md says how we read it where it is silent.

The full-size M̂ matrices are the costly part. Each loop over `rough_then_exact_spectra` tries them
in single precision, and takes a second turn, in double, only if rounding could show.
"""

import warnings
from typing import Any, Self

import numpy as np

from simstudy.errors import FactorNumberError
from simstudy.estimators.base.loadings import Loadings
from simstudy.estimators.base.two_level import Grouping, TwoLevelModel
from simstudy.estimators.clustering.similarity import cluster_threshold, cosine_similarity
from simstudy.estimators.inputs import CheckedSeries, Counts, check_lag, check_rank, prepare
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import column_moment
from simstudy.estimators.linalg.products import project
from simstudy.estimators.linalg.single_precision import (
    GLOBAL_TOLERANCE,
    LOCAL_TOLERANCE,
    loadings_are_precise,
    ratios_are_precise,
)
from simstudy.estimators.linalg.spectra import (
    complement,
    eigen,
    eigenvalue_ratios,
    eigenvalues_of,
    numerical_rank,
    peaks,
)
from simstudy.threads import one_thread


def factor_numbers(
    eigenvalues: np.ndarray, n_global: int | None, n_local: int | None, side: str
) -> Counts:
    """Return one side's numbers of global and local factors, estimating those that are None.

    By (2.11) and (2.14), the two highest peaks of the ratios of M̂'s eigenvalues are at k0 and at
    k0 + k. If k0 is given, k0 + k is the highest peak beyond it.
    """
    rank = numerical_rank(eigenvalues)
    highest_first = peaks(eigenvalue_ratios(eigenvalues))
    if rank < len(eigenvalues) and None in (n_global, n_local):
        warnings.warn(
            f"The data span only {rank} of {len(eigenvalues)} {side} directions, and peaks "
            "are sought below that. If the data are free of noise, give n_global and n_local.",
            stacklevel=3,
        )
    if n_global is None:
        room_for_global = rank - (n_local or 0)
        candidates = [j for j in highest_first[:2] if j <= room_for_global]
        n_global = min(candidates, default=None)
    if n_global is not None and n_local is None:
        totals = [j for j in highest_first if j > n_global]
        if totals:
            n_local = totals[0] - n_global
    if n_global is None or n_local is None:
        raise FactorNumberError(
            f"The {side} eigenvalue ratios show no second peak (peaks at {sorted(highest_first)}), "
            "so global and local factors cannot be told apart. Give n_global and n_local."
        )
    check_rank(n_global + n_local, rank, side)
    return n_global, n_local


def global_loadings(series: CheckedSeries, k0: int, r0: int, l0: int) -> Pair:
    """Estimate R and C by Algorithm 1."""
    for M0 in series.rough_then_exact_spectra(l0):
        # Step 1: R⁰ and C⁰ are the leading eigenvectors of M̂_{0,1} (2.9) and M̂_{0,2} (2.13).
        R0 = M0.rows.vectors[:, :k0]
        C0 = M0.columns.vectors[:, :r0]

        # Step 2: Z_t = X_t C⁰ and W_t = X_t' R⁰, held transposed, give M̂_1 (2.18) and M̂_2 (2.19).
        Z, W = project(series.values, R0, C0)
        M1 = eigen(column_moment(Z, l0))
        M2 = eigen(column_moment(W, l0))
        if loadings_are_precise(M0, M1, M2, (k0, r0), GLOBAL_TOLERANCE):
            break

    # Step 3: R and C are their leading eigenvectors.
    return M1.leading(k0), M2.leading(r0)


def local_loadings(
    series: CheckedSeries, R: np.ndarray, C: np.ndarray, k: int, r: int, l0: int
) -> Pair:
    """Estimate (I − RR')Γ and (I − CC')Λ by Algorithm 2, whose step 1 has given R and C."""
    # Step 2: Y_t = (I − RR') X_t (I − CC'), of (2.20). It is full-size, so we avoid forming it.
    for M0_star in series.rough_then_exact_residual_spectra(R, C, l0):
        # Step 3: Γ⁰ and Λ⁰ are the leading eigenvectors of M̂*_{0,1} (2.22) and M̂*_{0,2} (2.23).
        Gamma0 = M0_star.rows.vectors[:, :k]
        Lambda0 = M0_star.columns.vectors[:, :r]

        # Step 4: U_t = Y_t Λ⁰ and H_t = Y_t' Γ⁰, held transposed, give M̂*_1 and M̂*_2.
        U, H = project(series.values, complement(R) @ Gamma0, complement(C) @ Lambda0)
        U -= U @ R @ R.T
        H -= H @ C @ C.T
        M1_star = eigen(column_moment(U, l0))
        M2_star = eigen(column_moment(H, l0))
        if loadings_are_precise(M0_star, M1_star, M2_star, (k, r), LOCAL_TOLERANCE):
            break

    # Step 5: Γ and Λ are their leading eigenvectors.
    return M1_star.leading(k), M2_star.leading(r)


def grouping(Gamma: np.ndarray, T: int, n_clusters: int | None, side: str) -> Grouping:
    """Prepare one side for K-means, as in Section 2.4.

    The points are the rows of D̂ (2.27). Unless it is given, the number of clusters is that of the
    eigenvalues of |ΓΓ'| above 1 − 1/log T (2.24).
    """
    eigenvalues = eigenvalues_of(np.abs(Gamma @ Gamma.T))
    if n_clusters is None:
        n_clusters = int(np.sum(eigenvalues > cluster_threshold(T)))
    D = cosine_similarity(Gamma, side)
    return Grouping(points=D, n_clusters=n_clusters, similarity=D, eigenvalues=eigenvalues)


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
        Orthonormal R and (I − RR')Γ. The columns have the same, and docs/reference/python.md
        lists more.

    Examples
    --------
    >>> from simstudy import Design, generate
    >>> X = generate(Design(p1=20, q1=20), 0).X
    >>> FactorBiclustering(n_global=(3, 2), n_local=(9, 6), random_state=0).fit(X).n_clusters_
    (3, 3)
    """

    accepts_checked_series = True

    @one_thread()
    def fit(self, X: Any, y: None = None) -> Self:
        """Bicluster a T×p×q series by Algorithm 3."""
        series = prepare(X, self.center)
        T, p, q = series.values.shape

        # Step 1: the numbers of factors.
        row_eigenvalues, column_eigenvalues = self._eigenvalues(series)
        (k0, r0), (k, r) = self._factor_numbers(row_eigenvalues, column_eigenvalues)

        # Step 2: the global loadings.
        R, C = global_loadings(series, k0, r0, self.l0)

        # Step 3: the local loadings.
        Gamma, Lambda = local_loadings(series, R, C, k, r, self.l0)
        self._set_loadings(series.mean, Loadings(R, C, Gamma, Lambda))

        # Step 4: K-means.
        m, n = self._given_clusters((p, q))
        self._set_clusters(grouping(Gamma, T, m, "row"), grouping(Lambda, T, n, "column"))

        self.row_ratios_ = eigenvalue_ratios(row_eigenvalues)
        self.column_ratios_ = eigenvalue_ratios(column_eigenvalues)
        return self

    @one_thread()
    def estimate_factor_numbers(self, X: Any) -> tuple[Counts, Counts]:
        """Return (k0, r0) and (k, r) by step 1 of Algorithm 3 alone. Given numbers are kept."""
        row_eigenvalues, column_eigenvalues = self._eigenvalues(prepare(X, self.center))
        return self._factor_numbers(row_eigenvalues, column_eigenvalues)

    def _factor_numbers(
        self, row_eigenvalues: np.ndarray, column_eigenvalues: np.ndarray
    ) -> tuple[Counts, Counts]:
        """Return (k0, r0) and (k, r), from the eigenvalues of M̂_{0,1} and M̂_{0,2}."""
        shape = len(row_eigenvalues), len(column_eigenvalues)
        (given_k0, given_r0), (given_k, given_r) = self._given_numbers(shape)
        k0, k = factor_numbers(row_eigenvalues, given_k0, given_k, "row")
        r0, r = factor_numbers(column_eigenvalues, given_r0, given_r, "column")
        return (k0, r0), (k, r)

    def _eigenvalues(self, series: CheckedSeries) -> Pair:
        """Return the eigenvalues of M̂_{0,1} and M̂_{0,2}, precise enough to count the factors."""
        T, p, q = series.values.shape
        l0 = check_lag(self.l0, T)
        (k0, r0), (k, r) = self._given_numbers((p, q))
        # With only one number of a side given, a lower peak than the second may decide the other.
        any_peak_may_decide = (k0 is None) != (k is None) or (r0 is None) != (r is None)
        for M0 in series.rough_then_exact_spectra(l0):
            if ratios_are_precise(M0, any_peak_may_decide):
                break
        return M0.rows.values, M0.columns.values

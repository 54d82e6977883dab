"""The paper's M̂ matrices, by the cheaper of two exact forms.

With x_{t,i} the i-th column of X_t, the paper's (2.8) and (2.9) define the rows' matrix as

    M̂ = Σ_{l=1..l0} Σ_ij Σ̂_ij(l) Σ̂_ij(l)',    Σ̂_ij(l) = Σ_t x_{t,i} x_{t+l,j}' / (T−l).

The columns' matrix (2.13) is the same for the transposes. We call the two the series' *moments*.

The *direct form* computes this as printed. It is linear in T, but needs a pq×pq matrix for each
lag. The *Gram form* sums over i and j first, which gives

    M̂ = Σ_st W_st X_s X_t',    W_st = Σ_l ⟨X_{s+l}, X_{t+l}⟩ / (T−l)².

The *lag weights* W are positive semidefinite. With W = LL' and the *weighted series*
Z_s = Σ_t L_ts X_t, M̂ is the plain scatter Σ_s Z_s Z_s'.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import (
    column_scatter,
    cross_scatter,
    project,
    scatters,
    times,
)
from simstudy.estimators.linalg.spectra import EPS, Spectrum, complement, eigen

# A difference loses as many digits as the share that it leaves has leading zeros. We allow three.
_LEAST_SHARE_LEFT = 1e-3
# W may be singular. Lifting its diagonal by its own rounding error, T·ε, makes it definite. The
# Gram matrix of a `Residual` has more such error, and may need the larger multiples.
_LIFTS = (1.0, 1e2, 1e4)


def gram_is_cheaper(T: int, size: int, l0: int) -> bool:
    """Say whether the Gram form takes fewer operations, for T matrices of `size` entries.

    Both counts are for one period. T²/3 is the share of the Cholesky factor L.
    """
    return 2 * T * size + T * T / 3 < 2 * l0 * size * size


class LaggedSeries:
    """A series that keeps what fits at different lags, or with different ranks, have in common."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._moments_by_l0: dict[int, Pair] = {}
        self._spectra_by_l0: dict[int, tuple[Spectrum, Spectrum]] = {}
        self._terms_by_lag: dict[int, Pair] = {}

    @cached_property
    def gram(self) -> np.ndarray:
        """The series' Gram matrix, which serves every lag."""
        return gram_of(self.values)

    def uses_gram(self, l0: int) -> bool:
        return gram_is_cheaper(len(self.values), self.values[0].size, l0)

    def moments(self, l0: int) -> Pair:
        """Return M̂_{0,1} and M̂_{0,2}, of (2.9) and (2.13)."""
        if l0 not in self._moments_by_l0:
            if self.uses_gram(l0):
                self._moments_by_l0[l0] = self._weighted_scatters(lag_weight_root(self.gram, l0))
            else:
                self._moments_by_l0[l0] = self._direct_moments(l0)
        return self._moments_by_l0[l0]

    def spectra(self, l0: int) -> tuple[Spectrum, Spectrum]:
        """Return the eigenvalues and eigenvectors of each of the two moments."""
        if l0 not in self._spectra_by_l0:
            of_rows, of_columns = self.moments(l0)
            self._spectra_by_l0[l0] = eigen(of_rows), eigen(of_columns)
        return self._spectra_by_l0[l0]

    def residual_moments(self, R: np.ndarray, C: np.ndarray, l0: int) -> Pair:
        """Return the moments (2.22) and (2.23) of Y_t = (I − RR') X_t (I − CC').

        Y is formed only if its moments cannot safely be had from what is known of X.
        """
        if self.uses_gram(l0):
            residual = Residual(self.values, R, C)
            gram = residual.gram(self.gram)
            if gram is not None:
                root = lag_weight_root(gram, l0)
                return residual.moments(self._weighted_scatters(root), root)
        Y = complement(R) @ self.values @ complement(C)
        return LaggedSeries(Y).moments(l0)

    def _direct_moments(self, l0: int) -> Pair:
        row_terms, column_terms = [], []
        for lag in range(1, l0 + 1):
            if lag not in self._terms_by_lag:
                self._terms_by_lag[lag] = scatters(_cross_covariance(self.values, lag))
            row_term, column_term = self._terms_by_lag[lag]
            row_terms.append(row_term)
            column_terms.append(column_term)
        return np.sum(row_terms, axis=0), np.sum(column_terms, axis=0)

    def _weighted_scatters(self, root: np.ndarray) -> Pair:
        """Return Σ_st W_st X_s X_t' and Σ_st W_st X_s' X_t, where W = root·root'."""
        np.copyto(self._scratch, self.values)
        return scatters(weigh(self._scratch, root))

    @cached_property
    def _scratch(self) -> np.ndarray:
        """Room for the weighted series. It is kept, since fresh memory costs more than a copy."""
        return np.empty_like(self.values)


class Residual:
    """The Gram form for Y_t = (I − RR') X_t (I − CC'), as small corrections to that for X."""

    def __init__(self, X: np.ndarray, R: np.ndarray, C: np.ndarray) -> None:
        self._off_R, self._off_C = complement(R), complement(C)
        self._on_C, self._on_R = project(X, R, C)

    def gram(self, gram_of_X: np.ndarray) -> np.ndarray | None:
        """Return Y's Gram matrix, or None if too many of its digits would cancel.

        X_t is the sum of three orthogonal parts: Y_t, X_t CC' and RR' X_t (I − CC').
        """
        gram = gram_of_X.copy("F")
        for part in (self._on_C, times(self._on_R, self._off_C)):
            flat = part.reshape(len(part), -1).T
            gram = blas.dsyrk(-1.0, flat, beta=1.0, c=gram, trans=1, lower=1, overwrite_c=1)
        if np.all(gram.diagonal() >= _LEAST_SHARE_LEFT * gram_of_X.diagonal()):
            return gram
        return None

    def moments(self, weighted_scatters_of_X: Pair, root: np.ndarray) -> Pair:
        """Return Y's moments, where W = root·root' are its lag weights. For the rows, that is

            (I − RR') [Σ_st W_st X_s X_t' − Σ_st W_st X_s CC' X_t'] (I − RR').

        This overwrites the scatters and the projections of X, so it is the last call.
        """
        of_rows, of_columns = weighted_scatters_of_X
        of_rows -= column_scatter(weigh(self._on_C, root))
        of_columns -= column_scatter(weigh(self._on_R, root))
        return self._off_R @ of_rows @ self._off_R, self._off_C @ of_columns @ self._off_C


def column_moment(X: np.ndarray, l0: int) -> np.ndarray:
    """Return M̂ for the last axis alone, as the projection steps need it.

    A projected series is thin, so a Cholesky factor would cost more than it saves. The Gram form is
    taken as K + K' instead, where K sums over one triangle of W, with half of its diagonal.
    """
    if gram_is_cheaper(len(X), X[0].size, l0):
        triangle = _lag_weights(gram_of(X), l0)
        np.fill_diagonal(triangle, triangle.diagonal() / 2)
        K = cross_scatter(X, weigh(X.copy(), triangle))
        return K + K.T
    terms = [column_scatter(_cross_covariance(X, lag)) for lag in range(1, l0 + 1)]
    return np.sum(terms, axis=0)


def inner_moment(X: np.ndarray, l0: int) -> np.ndarray:
    """Return TIPUP's Σ_l Ω(l) Ω(l)' for the last axis, where Ω(l) = Σ_t X_t' X_{t+l} / (T−l)."""
    T, p, q = X.shape
    stacked = X.reshape(T * p, q)
    terms = []
    for lag in range(1, l0 + 1):
        Omega = stacked[: -lag * p].T @ stacked[lag * p :] / (T - lag)
        terms.append(Omega @ Omega.T)
    return np.sum(terms, axis=0)


def gram_of(X: np.ndarray) -> np.ndarray:
    """Return the lower triangle of ⟨X_s, X_t⟩, with zeros above it, in Fortran order."""
    flat = X.reshape(len(X), -1).T
    symmetric_product = blas.get_blas_funcs("syrk", [X])
    return symmetric_product(1.0, flat, trans=1, lower=1)


def lag_weight_root(gram: np.ndarray, l0: int) -> np.ndarray:
    """Return the lower-triangular L for which LL' = W, to rounding."""
    for lift in _LIFTS:
        W = _lag_weights(gram, l0)
        diagonal = W.diagonal().copy()
        lifted = diagonal * (1 + len(gram) * EPS * lift)
        # A period with no weight, such as the last, gets a 1 that is taken out of L again.
        weightless = diagonal == 0
        np.fill_diagonal(W, np.where(weightless, 1.0, lifted))
        root, failed = lapack.dpotrf(W, lower=1, clean=0, overwrite_a=1)
        if not failed:
            root[weightless, weightless] = 0.0
            return root
    raise np.linalg.LinAlgError("The lag weights are not positive semidefinite.")


def weigh(X: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Return the weighted series Z_s = Σ_t L_ts X_t, where L is `root`. This overwrites X."""
    flat = X.reshape(len(X), -1)
    triangular_product = blas.get_blas_funcs("trmm", [X])
    weighted = triangular_product(1.0, root, flat.T, side=1, lower=1, overwrite_b=1)
    return weighted.T.reshape(X.shape)


def _lag_weights(gram: np.ndarray, l0: int) -> np.ndarray:
    """Return the lower triangle of W: the Gram matrix, moved up its diagonal by each lag."""
    T = len(gram)
    flat_gram, flat_weights = gram.ravel("F"), np.zeros(T * T)
    for lag in range(1, l0 + 1):
        # A step along the diagonal is a step of T+1 in memory. What wraps round a column's end
        # comes from the zeros above the diagonal.
        shifted = flat_gram[lag * (T + 1) :]
        blas.daxpy(shifted, flat_weights, n=len(shifted), a=1 / (T - lag) ** 2)  # adds in place
    return flat_weights.reshape((T, T), order="F")


def _cross_covariance(X: np.ndarray, lag: int) -> np.ndarray:
    """Return pq matrices: for each entry of X_{t+lag}, its covariance with the whole of X_t.

    They hold every entry of every Σ̂_ij(lag), so their scatters are that lag's terms of M̂.
    """
    flat = X.reshape(len(X), -1)
    covariance = flat[lag:].T @ flat[:-lag]
    covariance /= len(X) - lag
    return covariance.reshape(-1, *X.shape[1:])

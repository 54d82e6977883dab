"""The paper's M̂ matrices, Σ_l Σ_ij Σ̂_ij(l) Σ̂_ij(l)', by the cheaper of two exact routes.

The direct form is the printed one, and is linear in T. The Gram form uses
M̂ = Σ_st W_st X_s X_t', where W_st = Σ_l ⟨X_{s+l}, X_{t+l}⟩ / (T−l)². W is positive
semidefinite, so with W = LL' and Z = L'X this is the plain scatter Σ_t Z_t Z_t'.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter, project, scatters
from simstudy.estimators.linalg.spectra import EPS, complement, eigen

# A downdate loses as many digits as the share it leaves has leading zeros.
_LEAST_SHARE_LEFT = 1e-3


def gram_is_cheaper(T: int, size: int, l0: int) -> bool:
    """Compares operation counts, for a series of T matrices of `size` entries."""
    return 2 * T * size + T * T / 3 < 2 * l0 * size * size


class LaggedSeries:
    """A series that remembers what fits at different lags and ranks have in common."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._moments: dict[int, Pair] = {}
        self._single_lags: dict[int, Pair] = {}
        self._spectra: dict[int, list[Pair]] = {}

    @cached_property
    def gram(self) -> np.ndarray:
        return gram_of(self.values)

    def moments(self, l0: int) -> Pair:
        """M̂_{0,1} and M̂_{0,2}."""
        if l0 not in self._moments:
            if self._uses_gram(l0):
                self._moments[l0] = self._weighted_scatters(_weight_root(self.gram, l0))
            else:
                rows, cols = zip(*map(self._single_lag, range(1, l0 + 1)), strict=True)
                self._moments[l0] = np.sum(rows, axis=0), np.sum(cols, axis=0)
        return self._moments[l0]

    def spectra(self, l0: int) -> list[Pair]:
        """The eigenvalues and eigenvectors of each of the moments."""
        if l0 not in self._spectra:
            self._spectra[l0] = [eigen(moment) for moment in self.moments(l0)]
        return self._spectra[l0]

    def residual_moments(self, R: np.ndarray, C: np.ndarray, l0: int) -> Pair:
        """The moments of Y_t = (I − RR') X_t (I − CC'), without forming Y where that is safe."""
        off_R, off_C = complement(R), complement(C)
        if self._uses_gram(l0):
            on_C, on_R = project(self.values, R, C)
            gram = gram_of(
                on_R @ off_C, subtract_from=gram_of(on_C, subtract_from=self.gram.copy("F"))
            )
            if np.all(gram.diagonal() >= _LEAST_SHARE_LEFT * self.gram.diagonal()):
                root = _weight_root(gram, l0)
                rows, cols = self._weighted_scatters(root)
                rows -= column_scatter(weigh(on_C, root))
                cols -= column_scatter(weigh(on_R, root))
                return off_R @ rows @ off_R, off_C @ cols @ off_C
        return LaggedSeries(off_R @ self.values @ off_C).moments(l0)

    @cached_property
    def _scratch(self) -> np.ndarray:
        return np.empty_like(self.values)  # reused, since fresh pages cost more than the copy

    def _weighted_scatters(self, root: np.ndarray) -> Pair:
        np.copyto(self._scratch, self.values)
        return scatters(weigh(self._scratch, root))

    def _uses_gram(self, l0: int) -> bool:
        return gram_is_cheaper(len(self.values), self.values[0].size, l0)

    def _single_lag(self, lag: int) -> Pair:
        if lag not in self._single_lags:
            self._single_lags[lag] = scatters(_cross_covariance(self.values, lag))
        return self._single_lags[lag]


def column_moment(X: np.ndarray, l0: int) -> np.ndarray:
    """M̂ for the last axis alone, as Algorithms 1 and 2 need it. May overwrite X."""
    if gram_is_cheaper(len(X), X[0].size, l0):
        return column_scatter(weigh(X, _weight_root(gram_of(X), l0)))
    return np.sum([column_scatter(_cross_covariance(X, lag)) for lag in range(1, l0 + 1)], axis=0)


def inner_moment(X: np.ndarray, l0: int) -> np.ndarray:
    """TIPUP's Σ_l Ω(l) Ω(l)' for the last axis, with Ω(l) = Σ_t X_t' X_{t+l} / (T−l)."""
    T, rows, size = X.shape
    stacked = X.reshape(-1, size)
    omegas = (
        stacked[: -lag * rows].T @ stacked[lag * rows :] / (T - lag) for lag in range(1, l0 + 1)
    )
    return np.sum([omega @ omega.T for omega in omegas], axis=0)


def _cross_covariance(X: np.ndarray, lag: int) -> np.ndarray:
    """For each entry of X_{t+lag}, its covariance with the whole of X_t."""
    flat = X.reshape(len(X), -1)
    covariance = flat[lag:].T @ flat[:-lag]
    covariance /= len(X) - lag
    return covariance.reshape(-1, *X.shape[1:])


def gram_of(X: np.ndarray, subtract_from: np.ndarray | None = None) -> np.ndarray:
    """The lower triangle of ⟨X_s, X_t⟩, with zeros above it, in Fortran order."""
    flat = X.reshape(len(X), -1).T
    if subtract_from is None:
        return blas.get_blas_funcs("syrk", [X])(1.0, flat, trans=1, lower=1)
    return blas.dsyrk(-1.0, flat, 1.0, subtract_from, trans=1, lower=1, overwrite_c=1)


def _weights(gram: np.ndarray, l0: int) -> np.ndarray:
    T = len(gram)
    source, weights = gram.ravel("F"), np.zeros(T * T)
    for lag in range(1, l0 + 1):
        # A step along the diagonal is a step of T+1 in memory. What wraps round a column's end
        # comes from the zeros above the diagonal.
        shifted = source[lag * (T + 1) :]
        blas.daxpy(shifted, weights, n=len(shifted), a=1 / (T - lag) ** 2)
    return weights.reshape((T, T), order="F")


def _weight_root(gram: np.ndarray, l0: int) -> np.ndarray:
    """Lower-triangular L with LL' = W, to rounding."""
    # W may be singular. Lifting its diagonal by the size of its own rounding error makes it
    # definite; a downdated Gram matrix has more such error, and may need the larger lifts.
    for lift in len(gram) * EPS * np.array([1.0, 1e2, 1e4]):
        weights = _weights(gram, l0)
        diagonal = weights.diagonal().copy()
        empty = diagonal == 0
        np.fill_diagonal(weights, np.where(empty, 1.0, diagonal * (1 + lift)))
        root, failed = lapack.dpotrf(weights, lower=1, clean=0, overwrite_a=1)
        if not failed:
            root[empty, empty] = 0.0
            return root
    raise np.linalg.LinAlgError("The lag weights are not positive semidefinite.")


def weigh(X: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Z_s = Σ_t L_ts X_t, as a triangular product that overwrites X."""
    flat = X.reshape(len(X), -1)
    trmm = blas.get_blas_funcs("trmm", [X])
    return trmm(1.0, root, flat.T, side=1, lower=1, overwrite_b=1).T.reshape(X.shape)

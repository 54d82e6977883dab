"""The Gram form of the M̂ matrices, with most of the work in single precision.

The series is split as X_t = S_t + E_t. The *strong part* S_t = U c_t V' lies in the leading
directions U of the rows and V of the columns, so its core c_t is small. The *rest* E_t has
U'E_tV = 0. Only the products of E with E are full-size, and only they are in single precision. The
rounding errors are then relative to the rest, and not to the much larger strong part.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import Residual, gram_of, lag_weight_root, weigh
from simstudy.estimators.linalg.products import (
    cross_scatter,
    project,
    scatters,
    stretches,
    times,
    transposed,
)
from simstudy.estimators.linalg.spectra import Spectrum, eigen

_SAMPLED_PERIODS = 64  # enough to find U and V, which need not be accurate
_STRONG = 3  # a direction is strong if its eigenvalue is this many times the median
_OUTLYING = 10  # a period is an outlier if its rest has this many times the mean sum of squares


class MomentSpectra(NamedTuple):
    """The eigenvalues and eigenvectors of the rows' M̂ and of the columns' M̂."""

    rows: Spectrum
    columns: Spectrum
    rounded: Pair | None = None  # the part of each M̂ that came from single precision, if any


class SplitSeries:
    """A series as its strong part, in double precision, and its rest, in single."""

    def __init__(self, X: np.ndarray) -> None:
        self._X = X
        sample = X[:: len(X) // _SAMPLED_PERIODS + 1]
        scatter_of_rows, scatter_of_columns = scatters(sample)
        self._U = U = _strong_directions(scatter_of_rows)
        self._V = V = _strong_directions(scatter_of_columns)
        on_V, on_U = project(X, U, V)
        self._core = times(on_U, V)
        U_core = U @ self._core

        # The projections of X_t − S_t/2, for the cross terms in `_weighted_scatters`.
        self._row_cross = on_V - transposed(U_core) / 2
        self._column_cross = on_U - times(self._core, V.T / 2)

        # A power of two brings fourth powers within single precision's range, and is exact.
        _, exponent = np.frexp(np.sqrt(np.vdot(X, X) / X.size))
        self._scale = float(np.ldexp(1.0, -exponent))
        self._scaled_rest = np.empty(X.shape, np.float32)
        for stretch in stretches(X):
            rest = X[stretch] - times(U_core[stretch], V.T)
            np.multiply(rest, self._scale, out=self._scaled_rest[stretch], casting="same_kind")

        self._gram = gram_of(self._core) + gram_of(self._scaled_rest).astype(float) / self._scale**2
        self._scratch = np.empty_like(self._scaled_rest)  # room for the weighted rest
        self._spectra_by_l0: dict[int, MomentSpectra] = {}

    @cached_property
    def has_outliers(self) -> bool:
        """Whether one period is so large that its rounding errors would not average out."""
        squares_of_rest = self._gram.diagonal() - np.square(self._core).sum(axis=(1, 2))
        return bool(squares_of_rest.max() > _OUTLYING * squares_of_rest.mean())

    def spectra(self, l0: int) -> MomentSpectra:
        """Return the spectra of X's moments."""
        if l0 not in self._spectra_by_l0:
            root = lag_weight_root(self._gram, l0)
            (of_rows, of_columns), rounded = self._weighted_scatters(root)
            self._spectra_by_l0[l0] = MomentSpectra(eigen(of_rows), eigen(of_columns), rounded)
        return self._spectra_by_l0[l0]

    def residual_spectra(self, R: np.ndarray, C: np.ndarray, l0: int) -> MomentSpectra | None:
        """Return those of Y_t = (I − RR') X_t (I − CC'), or None if Y is too small a part of X."""
        residual = Residual(self._X, R, C)
        gram = residual.gram(self._gram)
        if gram is None:
            return None
        root = lag_weight_root(gram, l0)
        scatters_of_X, rounded = self._weighted_scatters(root)
        of_rows, of_columns = residual.moments(scatters_of_X, root)
        return MomentSpectra(eigen(of_rows), eigen(of_columns), rounded)

    def _weighted_scatters(self, root: np.ndarray) -> tuple[Pair, Pair]:
        """Return Σ_st W_st X_s X_t' on both sides, and the part of each that was rounded.

        With W = root·root', the sum is Σ_st W_st E_s E_t' + K + K', where the cross term
        K = Σ_st W_st S_s (X_t − S_t/2)' is cheap, because S has a low rank.
        """
        rounded_rows, rounded_columns = self._weighted_scatters_of_rest(root)

        # Σ_s W_st c_s, as two triangular products.
        flat_core = weigh(self._core.copy(), root).reshape(len(root), -1)
        flat_core = blas.dtrmm(1.0, root, flat_core.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        weighted_core = flat_core.reshape(self._core.shape)

        K_rows = self._U @ cross_scatter(transposed(weighted_core), self._row_cross)
        K_columns = self._V @ cross_scatter(weighted_core, self._column_cross)
        of_rows = rounded_rows + K_rows + K_rows.T
        of_columns = rounded_columns + K_columns + K_columns.T
        return (of_rows, of_columns), (rounded_rows, rounded_columns)

    def _weighted_scatters_of_rest(self, root: np.ndarray) -> Pair:
        """Return Σ_st W_st E_s E_t' on both sides, computed in single precision."""
        scaled_root = np.empty_like(root, np.float32)
        np.multiply(root, self._scale, out=scaled_root, casting="same_kind")
        np.copyto(self._scratch, self._scaled_rest)
        of_rows, of_columns = scatters(weigh(self._scratch, scaled_root))
        return of_rows / self._scale**4, of_columns / self._scale**4


def _strong_directions(scatter: np.ndarray) -> np.ndarray:
    """Return the eigenvectors that stand well above the median one, and at least the first."""
    values, vectors = eigen(scatter)
    n_strong = np.sum(values > _STRONG * np.median(values))
    return vectors[:, : max(1, n_strong)]

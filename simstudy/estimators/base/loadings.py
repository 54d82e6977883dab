"""Least squares in the model X_t = R G_t C' + Γ F_t Λ' + E_t, when the loadings are known."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from simstudy.estimators.linalg import Pair

# Gaps are filled by conjugate gradients, on data whose largest value is 1. They stop far below
# any sampling error, or after more steps than a period with enough values needs.
_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-9, 1e-12
_MOST_STEPS = 200


class Loadings(NamedTuple):
    """The global loadings R and C, and the local loadings Γ and Λ.

    Each is orthonormal, but R and Γ need not be orthogonal to each other, nor C and Λ.
    """

    R: np.ndarray
    C: np.ndarray
    Gamma: np.ndarray
    Lambda: np.ndarray

    def factors(self, X: np.ndarray) -> Pair:
        """Return the least-squares factors (G, F) of each period.

        With A = R'Γ and B = C'Λ, the normal equations are

            G + A F B' = R'XC    and    A'G B + F = Γ'XΛ.

        Eliminating F leaves G − AA' G BB' = R'XC − A Γ'XΛ B', a system of only k0·r0 unknowns.
        """
        R, C, Gamma, Lambda = self
        A, B = R.T @ Gamma, C.T @ Lambda
        on_local = Gamma.T @ X @ Lambda
        right_side = R.T @ X @ C - A @ on_local @ B.T
        T, k0, r0 = right_side.shape
        system = np.eye(k0 * r0) - np.kron(A @ A.T, B @ B.T)
        flat_G = right_side.reshape(T, k0 * r0) @ np.linalg.pinv(system)
        G = flat_G.reshape(T, k0, r0)
        F = on_local - A.T @ G @ B
        return G, F

    def signal(self, G: np.ndarray, F: np.ndarray) -> np.ndarray:
        """Return the series R G_t C' + Γ F_t Λ', by one full-size product."""
        R, C, Gamma, Lambda = self
        return np.hstack([R, Gamma]) @ np.concatenate([G @ C.T, F @ Lambda.T], axis=1)

    def fitted(self, X: np.ndarray) -> np.ndarray:
        """Return the signal under X's least-squares factors."""
        G, F = self.factors(X)
        return self.signal(G, F)

    def leverage(self) -> np.ndarray:
        """Return, in a p×q array, how much each value weighs in its own least-squares fit.

        That is its leverage under the local regressors Γ⊗Λ, plus its leverage under the part of
        the global regressors R⊗C that is orthogonal to those.
        """
        R, C, Gamma, Lambda = self
        A, B = R.T @ Gamma, C.T @ Lambda
        of_local = np.outer(np.square(Gamma).sum(axis=1), np.square(Lambda).sum(axis=1))
        orthogonal = np.kron(R, C) - np.kron(Gamma @ A.T, Lambda @ B.T)
        solved = orthogonal @ np.linalg.pinv(orthogonal.T @ orthogonal)
        of_global = (solved * orthogonal).sum(axis=1)
        return of_local + of_global.reshape(of_local.shape)

    def with_gaps_filled(self, X: np.ndarray) -> np.ndarray:
        """Return X with each gap at the value that least squares on the rest of its period gives.

        Those values v are the ones that a fit of the filled series gives back. With P the
        projection on the model, and X zero at the gaps, v − (Pv)[gaps] = (PX)[gaps]. This is a
        symmetric linear system.
        """
        gaps = np.isnan(X)
        if not gaps.any():
            return X
        X = np.where(gaps, 0.0, X)
        only_gaps = np.zeros(X.shape)

        def left_side(v: np.ndarray) -> np.ndarray:
            only_gaps[gaps] = v
            return v - self.fitted(only_gaps)[gaps]

        n_gaps = gaps.sum()
        system = LinearOperator((n_gaps, n_gaps), left_side, dtype=float)
        scale = np.abs(X).max() or 1.0
        right_side = self.fitted(X)[gaps] / scale
        v, _ = cg(
            system,
            right_side,
            rtol=_RELATIVE_TOLERANCE,
            atol=_ABSOLUTE_TOLERANCE,
            maxiter=_MOST_STEPS,
        )
        X[gaps] = scale * v
        return X

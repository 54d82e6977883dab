"""The two-level model's loadings."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from simstudy.estimators.linalg import Pair


class Loadings(NamedTuple):
    """Each is orthonormal, but R and Γ need not be orthogonal to each other, nor C and Λ."""

    R: np.ndarray
    C: np.ndarray
    Gamma: np.ndarray
    Lambda: np.ndarray

    def factors(self, X: np.ndarray) -> Pair:
        """(G, F) by least squares."""
        R, C, Gamma, Lambda = self
        # The normal equations G + a F b' = R'XC and a'G b + F = Γ'XΛ, with F eliminated.
        a, b = R.T @ Gamma, C.T @ Lambda
        local = Gamma.T @ X @ Lambda
        target = R.T @ X @ C - a @ local @ b.T
        size = target[0].size
        system = np.eye(size) - np.kron(a @ a.T, b @ b.T)
        G = (target.reshape(len(X), size) @ np.linalg.pinv(system)).reshape(target.shape)
        return G, local - a.T @ G @ b

    def leverage(self) -> np.ndarray:
        """p×q: how much each value weighs in its own least-squares fit."""
        R, C, Gamma, Lambda = self
        a, b = R.T @ Gamma, C.T @ Lambda
        # What each value's global regressors add to its local ones.
        beyond = np.kron(R, C) - np.kron(Gamma @ a.T, Lambda @ b.T)
        added = (beyond @ np.linalg.pinv(beyond.T @ beyond) * beyond).sum(axis=1)
        local = np.outer(np.square(Gamma).sum(axis=1), np.square(Lambda).sum(axis=1))
        return local + added.reshape(local.shape)

    def signal(self, G: np.ndarray, F: np.ndarray) -> np.ndarray:
        R, C, Gamma, Lambda = self
        return np.hstack([R, Gamma]) @ np.concatenate([G @ C.T, F @ Lambda.T], axis=1)


def filled(X: np.ndarray, loadings: Loadings) -> np.ndarray:
    """X with each gap at the value that least squares on the rest of its period gives."""
    gaps = np.isnan(X)
    if not gaps.any():
        return X
    X, values = np.where(gaps, 0.0, X), np.zeros(X.shape)

    def fitted_at_gaps(series: np.ndarray) -> np.ndarray:
        return loadings.signal(*loadings.factors(series))[gaps]

    def unexplained(at_gaps: np.ndarray) -> np.ndarray:
        values[gaps] = at_gaps
        return at_gaps - fitted_at_gaps(values)

    # The gaps are a fixed point of fitting and filling, which is a symmetric linear system.
    scale = np.abs(X).max() or 1.0
    system = LinearOperator((gaps.sum(),) * 2, unexplained, dtype=float)
    X[gaps] = scale * cg(system, fitted_at_gaps(X) / scale, rtol=1e-9, atol=1e-12, maxiter=200)[0]
    return X

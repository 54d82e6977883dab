"""How well each cluster's factors explain each row, under a fit of the block model.

Row i is regressed on factor scores that were estimated without it, or every row would favour its
own cluster. No refit is needed for that. With the model's precision Ω = (LL' + Ψ)⁻¹, the scores'
weights are A = ΩL, and without row i they are

    A − Ω[:, i] b_i',    where b_i = A[i] / Ω_ii.

The covariances of those scores, with each other and with row i, follow for all rows at once.
"""

import numpy as np

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel, score_weights
from simstudy.estimators.adaptive.small_matrices import identity

_RIDGE = 1e-8  # keeps a regression solvable when a factor lives on the row that is left out
_LEAST_UNEXPLAINED = 1e-9  # keeps the logarithm of a perfect fit finite


def link_strengths(model: BlockModel, fit: BlockFit) -> np.ndarray:
    """Return, for each row and cluster, the χ² by which the cluster's factors explain the row.

    That is the fall in the row's deviance when they join the global factors as regressors.
    """
    scores = _LeftOutScores(model, fit)
    global_factors = np.arange(fit.n_global)
    with_global_only = scores.deviances(global_factors)
    strengths = np.empty((model.size, fit.n_clusters))
    for cluster in range(fit.n_clusters):
        local_factors = fit.n_global + np.flatnonzero(fit.factor_clusters == cluster)
        factors = np.concatenate([global_factors, local_factors])
        strengths[:, cluster] = with_global_only - scores.deviances(factors)
    return strengths


def best_clusters(strengths: np.ndarray, fit: BlockFit) -> np.ndarray:
    """Return each row's best cluster by Akaike's criterion, which charges 2 for each factor."""
    return (strengths - 2 * fit.ranks).argmax(axis=1)


class _LeftOutScores:
    """The covariances of the factor scores, with each row left out in turn."""

    def __init__(self, model: BlockModel, fit: BlockFit) -> None:
        self._n_vectors = model.dependence.n_vectors
        psi = fit.psi
        A = score_weights(fit.loadings, psi)
        H = fit.loadings / psi[:, None]  # so that Ω = Ψ⁻¹ − AH'
        SA = model.S @ A
        ASA = A.T @ SA

        # The diagonals of Ω, SAH', SΩ and ΩSΩ. That of S is 1.
        Omega_ii = 1 / psi - (A * H).sum(axis=1)
        SAH_ii = (SA * H).sum(axis=1)
        S_Omega_ii = 1 / psi - SAH_ii
        Omega_S_Omega_ii = (1 / psi - 2 * SAH_ii) / psi + ((H @ ASA) * H).sum(axis=1)

        # Without row i, the scores have the covariance A'SA − b_i c_i' − c_i b_i'.
        self._ASA = ASA
        self._b = A / Omega_ii[:, None]
        Omega_SA = SA / psi[:, None] - H @ ASA
        self._c = Omega_SA - Omega_S_Omega_ii[:, None] * self._b / 2
        self._covariance_with_row = SA - S_Omega_ii[:, None] * self._b

    def deviances(self, factors: np.ndarray) -> np.ndarray:
        """Return n·log(1 − R²) for the regression of each row on the scores of these factors."""
        bc = self._b[:, factors, None] * self._c[:, None, factors]
        covariances = self._ASA[factors[:, None], factors] - bc - bc.transpose(0, 2, 1)
        with_row = self._covariance_with_row[:, factors]
        ridge = _RIDGE * identity(len(factors))
        slopes = np.linalg.solve(covariances + ridge, with_row[..., None])[..., 0]
        r_squared = (slopes * with_row).sum(axis=1)
        return self._n_vectors * np.log(np.maximum(1 - r_squared, _LEAST_UNEXPLAINED))

"""One side's correlation matrix as RR' + ΓΓ' + Ψ, with Γ block diagonal and Ψ diagonal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from simstudy.estimators.adaptive.dependence import LARGE_SIDE, Dependence
from simstudy.estimators.clustering.labels import by_first_appearance, members_of
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.spectra import definite_inverse, eigen, principal_components

# No row is taken to be explained beyond this share of its variance. Without it, faint patterns
# in the noise would count for as much as the factors.
_RIDGE = 0.05
_LEAST_UNIQUE = 0.4 * _RIDGE
# No model of real data is right to better than about 0.05 in a correlation, which is the
# sampling error of this many vectors. A longer series is weighed as if it had no more.
_CLOSE_FIT = 400
_GLOBAL_ROUNDS, _LOCAL_ROUNDS, _FINAL_ROUNDS = 4, 3, 10
_SETTLED = 0.02  # a relative change in Ψ
_SEARCHED_COMPONENTS = 40  # the global factors are sought among this many principal components


@dataclass(frozen=True)
class BlockFit:
    labels: np.ndarray
    shared: np.ndarray  # R
    local: np.ndarray  # Γ
    owners: np.ndarray  # the cluster of each column of Γ
    unique: np.ndarray  # Ψ's diagonal
    misfit: float  # the deviance for each pair of rows: about 1 if the model holds
    criterion: float  # −2·log marginal likelihood, so lower is better

    @property
    def n_global(self) -> int:
        return self.shared.shape[1]

    @property
    def n_clusters(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def ranks(self) -> np.ndarray:
        return np.bincount(self.owners, minlength=self.n_clusters)

    @cached_property
    def loadings(self) -> np.ndarray:
        return np.hstack([self.shared, self.local])


def score_weights(loadings: np.ndarray, unique: np.ndarray) -> np.ndarray:
    """(LL' + Ψ)⁻¹L, which takes an observation to its expected factors."""
    scaled = loadings / unique[:, None]
    return scaled @ np.linalg.inv(np.eye(loadings.shape[1]) + loadings.T @ scaled)


class BlockModel:
    """Fits the model to one matrix, for any labels and number of global factors."""

    def __init__(self, dependence: Dependence) -> None:
        self.n_vectors, self.size = dependence.n_vectors, len(dependence.correlation)
        self.n = min(self.n_vectors, _CLOSE_FIT)
        self.S = (1 - _RIDGE) * dependence.correlation
        np.fill_diagonal(self.S, 1.0)
        self.dependence, self.variances = dependence, dependence.variances
        self._log_determinant = 2 * np.log(np.linalg.cholesky(self.S).diagonal()).sum()
        # Ψ starts as what the other rows leave unexplained, allowing for their overfitting.
        lifted = self.S + self.size / self.n_vectors * np.eye(self.size)
        self._unexplained = np.minimum(1 / definite_inverse(lifted).diagonal(), 1)
        self._fits: dict[tuple[bytes, int], BlockFit] = {}
        self._spectrum = np.empty(0), np.empty((self.size, 0))

    def components(self, count: int) -> Pair:
        """The leading eigenvalues and eigenvectors. They are only starting values."""
        if len(self._spectrum[0]) < min(count, self.size):
            if self.size > max(LARGE_SIDE, 4 * count):
                self._spectrum = principal_components(self.S, 2 * count)
            else:
                self._spectrum = eigen(self.S)
        return self._spectrum[0][:count], self._spectrum[1][:, :count]

    def fit(self, labels: np.ndarray, n_global: int) -> BlockFit:
        labels = by_first_appearance(labels)
        key = labels.tobytes(), n_global
        if key not in self._fits:
            R = self._shared_across(labels, n_global)
            self._fits[key] = self._fit(labels, R, self._unexplained, None, _LOCAL_ROUNDS)
        return self._fits[key]

    def factor_model(self, count: int) -> BlockFit:
        """An ordinary one: `count` global factors, and no clusters."""
        R, unique = self.components(2 * count + 10)[1], self._unexplained
        for _ in range(_FINAL_ROUNDS):
            R, before = self._strongest(R / unique[:, None], R, count), unique
            unique = np.maximum(1 - np.square(R).sum(axis=1), _LEAST_UNIQUE)
            if np.abs(unique / before - 1).max() < _SETTLED:
                break
        return self._scored(np.zeros(self.size, int), R, [R[:, :0]], unique)

    def with_ranks(self, fit: BlockFit, ranks: np.ndarray) -> BlockFit:
        """The same fit, carried on with these numbers of local factors."""
        return self._fit(fit.labels, fit.shared, fit.unique, ranks, _FINAL_ROUNDS)

    def principal_loadings(self, count: int) -> np.ndarray:
        values, vectors = self.components(count)
        rest = (self.size - values.sum()) / (self.size - count)
        return vectors * np.sqrt(np.maximum(values - rest, 0))

    def remaining(self, shared: np.ndarray) -> np.ndarray:
        """The correlations that remain after these global loadings."""
        rest = self.S - shared @ shared.T
        spread = np.sqrt(np.maximum(rest.diagonal(), _LEAST_UNIQUE))
        rest /= spread
        rest /= spread[:, None]
        return rest

    def unexplained_variances(self, fit: BlockFit) -> np.ndarray:
        """Ψ without the ridge, on the scale of the rows' variances."""
        return np.maximum(fit.unique - _RIDGE, _LEAST_UNIQUE) * self.variances

    def link_strengths(self, fit: BlockFit) -> np.ndarray:
        """Row × cluster: the χ² by which a cluster's factors explain a row, beyond the global.

        The factors are estimated without that row, or every row would favour its own cluster.
        """
        A, H = score_weights(fit.loadings, fit.unique), fit.loadings / fit.unique[:, None]
        SA = self.S @ A
        scores = A.T @ SA
        # With Ω the model's precision, leaving row i out takes Ω[:, i]·leak[i]' from A.
        leak = A / (1 / fit.unique - (A * H).sum(axis=1))[:, None]
        explained = (SA * H).sum(axis=1)
        with_row = SA - (1 / fit.unique - explained)[:, None] * leak
        spread = (1 / fit.unique - 2 * explained) / fit.unique + (H @ scores * H).sum(axis=1)
        overlap = SA / fit.unique[:, None] - H @ scores - spread[:, None] * leak / 2

        def deviance(factors: np.ndarray) -> np.ndarray:
            change = leak[:, factors, None] * overlap[:, None, factors]
            moments = scores[np.ix_(factors, factors)] - change - change.transpose(0, 2, 1)
            target = with_row[:, factors]
            slopes = np.linalg.solve(moments + 1e-8 * np.eye(len(factors)), target[..., None])
            return self.n_vectors * np.log(
                np.maximum(1 - (slopes[..., 0] * target).sum(axis=1), 1e-9)
            )

        shared = np.arange(fit.n_global)
        own = (
            np.r_[shared, fit.n_global + np.flatnonzero(fit.owners == cluster)]
            for cluster in range(fit.n_clusters)
        )
        return deviance(shared)[:, None] - np.column_stack([deviance(each) for each in own])

    def _fit(
        self,
        labels: np.ndarray,
        R: np.ndarray,
        unique: np.ndarray,
        ranks: np.ndarray | None,
        rounds: int,
    ) -> BlockFit:
        """Γ and Ψ given R, then R given those, in turn."""
        unique, blocks = unique.copy(), self._blocks(labels)
        for done in range(1, rounds + 1):
            parts = []
            for cluster, (own, block) in enumerate(blocks):
                rest, rank = block - R[own] @ R[own].T, None if ranks is None else ranks[cluster]
                loadings = self._local_loadings(rest, unique[own], rank)
                left = rest.diagonal() - np.square(loadings).sum(axis=1)
                unique[own] = np.maximum(left, _LEAST_UNIQUE)
                parts.append(np.zeros((self.size, loadings.shape[1])))
                parts[-1][own] = loadings
            if R.size and done < rounds:
                Gamma, filters = np.hstack(parts), R / unique[:, None]
                filters -= score_weights(Gamma, unique) @ (Gamma.T @ filters)
                R = self._strongest(filters, R, R.shape[1])
        return self._scored(labels, R, parts, unique)

    def _scored(
        self, labels: np.ndarray, R: np.ndarray, parts: list[np.ndarray], unique: np.ndarray
    ) -> BlockFit:
        Gamma = np.hstack(parts)
        L = np.hstack([R, Gamma])
        H = L / unique[:, None]
        inner = np.eye(L.shape[1]) + L.T @ H
        deviance = (
            np.sum(np.log(unique) + 1 / unique - 1)
            - self._log_determinant
            + np.linalg.slogdet(inner)[1]
            - np.trace(np.linalg.solve(inner, H.T @ self.S @ H))
        )
        price = sum(
            self._prices(np.linalg.eigvalsh(part.T @ (part / unique[:, None]))[::-1], size).sum()
            for part, size in zip([R, *parts], [self.size, *np.bincount(labels)], strict=True)
        )
        misfit = self.n_vectors * deviance / max(math.comb(self.size, 2), 1)
        owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        return BlockFit(labels, R, Gamma, owners, unique, misfit, self.n * deviance + price)

    def _prices(self, strengths: np.ndarray, size: int) -> np.ndarray:
        """What each factor adds to −2·log marginal likelihood, if its loadings are normal."""
        information = self.n * np.square(strengths) / (1 + strengths) / size
        return (size - np.arange(len(strengths))) * (1 + np.log1p(information))

    def _blocks(self, labels: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(own, self.S[np.ix_(own, own)]) for own in members_of(labels)]

    def _shared_across(self, labels: np.ndarray, count: int) -> np.ndarray:
        """R with the blocks left free, so that only correlations between clusters shape it."""
        R, blocks = np.zeros((self.size, 0)), self._blocks(labels)
        basis = self.components(max(_SEARCHED_COMPONENTS, count))[1]
        filters = np.empty_like(basis)
        for _ in range(_GLOBAL_ROUNDS if count else 0):
            for own, block in blocks:
                filters[own] = np.linalg.solve(block - R[own] @ R[own].T, basis[own])
            R = self._strongest(filters, basis, count)
        return R

    def _strongest(self, filters: np.ndarray, basis: np.ndarray, count: int) -> np.ndarray:
        """The likeliest R in S ≈ RR' + B, near `basis`, given filters = B⁻¹·basis."""
        if not count:
            return basis[:, :0]
        covariance = self.S @ filters
        values, vectors = eigh(filters.T @ covariance, filters.T @ basis, check_finite=False)
        values = np.maximum(values[::-1][:count], 1.001)
        return covariance @ vectors[:, ::-1][:, :count] * np.sqrt(values - 1) / values

    def _local_loadings(self, rest: np.ndarray, unique: np.ndarray, rank: int | None) -> np.ndarray:
        """One cluster's. With no rank given, the factors that are worth their price, or one."""
        spread = np.sqrt(unique)
        values, vectors = eigen(rest / spread / spread[:, None])
        values = np.maximum(values, 1)
        if rank is None:
            gains = self.n * (values - np.log(values) - 1)
            supported = np.cumprod(gains > self._prices(values - 1, len(rest))).sum()
            rank = min(max(supported, 1), len(rest) - 1)
        return spread[:, None] * vectors[:, :rank] * np.sqrt(values[:rank] - 1)

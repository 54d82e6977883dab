"""One side's correlation matrix as Σ = RR' + ΓΓ' + Ψ, with Γ block diagonal and Ψ diagonal.

This is a factor analysis, fitted by Gaussian likelihood. R holds the global factors, and each
cluster has a block of Γ. Ψ's diagonal, `psi`, is the variance that is unique to each row. L stands
for [R Γ]. Section 2 of docs/explanation/adaptive-method.md describes the fit and its criterion.
"""

import math
from typing import NamedTuple

import numpy as np

from simstudy.estimators.adaptive.dependence import LARGE_SIDE, Dependence
from simstudy.estimators.adaptive.small_matrices import (
    eigenpairs,
    eigenvalues,
    generalised_eigenpairs,
    identity,
    inverse,
    log_determinant,
    solve_definite,
)
from simstudy.estimators.clustering.labels import by_first_appearance, count_clusters, members_of
from simstudy.estimators.linalg.spectra import Spectrum, principal_components

# The correlations are shrunk by this share, so at least about that much of a row's variance is left
# as noise. Without it, faint patterns in the noise would count for as much as the factors.
_RIDGE = 0.05
LEAST_PSI = 0.4 * _RIDGE  # under the ridge, so that it only stops a fit that overshoots
# We assume that the model misses a real correlation by about 0.05 = 1/√400. So the effective sample
# size, in independent vectors of all the rows' values, is never taken to be more than this.
_MOST_TRUSTED_VECTORS = 400
_SEARCHED_COMPONENTS = 40  # the global factors are sought among this many principal components
_LEAST_EIGENVALUE = 1.001  # a factor at 1 has no loadings, and would make the next round singular

# A search makes hundreds of fits, so it takes few rounds for each, and more for the last ones.
_START_ROUNDS = 4  # for R alone
_SEARCH_ROUNDS = 3
_FINAL_ROUNDS = 10
_SETTLED = 0.02  # the relative change in Ψ at which an ordinary factor model stops early


class BlockFit(NamedTuple):
    """The model, fitted for some labels and numbers of factors."""

    labels: np.ndarray
    loadings: np.ndarray  # L = [R Γ]
    n_global: int
    factor_clusters: np.ndarray  # the cluster of each column of Γ
    psi: np.ndarray
    misfit: float  # the deviance over the number of pairs of rows: 1 or less if the model holds
    criterion: float  # −2·log marginal likelihood, so lower is better

    @property
    def R(self) -> np.ndarray:
        return self.loadings[:, : self.n_global]

    @property
    def Gamma(self) -> np.ndarray:
        return self.loadings[:, self.n_global :]

    @property
    def n_clusters(self) -> int:
        return count_clusters(self.labels)

    @property
    def ranks(self) -> np.ndarray:
        """The number of local factors in each cluster."""
        return np.bincount(self.factor_clusters, minlength=self.n_clusters)


class _Block(NamedTuple):
    """One cluster's rows, and the block of S among them."""

    members: np.ndarray
    S: np.ndarray

    def less(self, R: np.ndarray) -> np.ndarray:
        """Return this block of S − RR'."""
        R_of_members = R.take(self.members, axis=0)
        return self.S - R_of_members.dot(R_of_members.T)


def score_weights(L: np.ndarray, psi: np.ndarray) -> np.ndarray:
    """Return (LL' + Ψ)⁻¹L, whose transpose takes an observation to its expected factors."""
    H = L / psi[:, None]
    return solve_definite(identity(L.shape[1]) + L.T.dot(H), H.T).T


def _local_precision_times(Gamma: np.ndarray, psi: np.ndarray, R: np.ndarray) -> np.ndarray:
    """Return (ΓΓ' + Ψ)⁻¹R, which is Ψ⁻¹R − H (I + Γ'H)⁻¹ H'R with H = Ψ⁻¹Γ."""
    H = Gamma / psi[:, None]
    M = identity(Gamma.shape[1]) + Gamma.T.dot(H)
    return R / psi[:, None] - H.dot(solve_definite(M, H.T.dot(R)))


def columns_by_cluster(ranks: list[int]) -> list[slice]:
    """Return each cluster's columns of Γ, if the clusters have these numbers of factors."""
    slices = []
    start = 0
    for rank in ranks:
        slices.append(slice(start, start + rank))
        start += rank
    return slices


def unique_variances(L: np.ndarray) -> np.ndarray:
    """Return Ψ's diagonal: what the loadings L leave of each row's variance, which is 1."""
    return np.maximum(1.0 - np.vecdot(L, L), LEAST_PSI)


def factor_strengths(L: np.ndarray, psi: np.ndarray) -> np.ndarray:
    """Return the eigenvalues of L'Ψ⁻¹L: each factor's variance, in units of one row's noise."""
    return eigenvalues(L.T @ (L / psi[:, None]))


class BlockModel:
    """Fits the model to one correlation matrix, for any labels and numbers of factors.

    `S` is that matrix with the ridge. `n_trusted` is the number of vectors that the criterion
    takes it to be worth.
    """

    def __init__(self, dependence: Dependence) -> None:
        self.dependence = dependence
        self.size = len(dependence.correlation)
        self.n_trusted = min(dependence.n_vectors, _MOST_TRUSTED_VECTORS)
        self.S = (1 - _RIDGE) * dependence.correlation
        np.fill_diagonal(self.S, 1.0)
        self.log_det_S = log_determinant(self.S)

        # Ψ starts as what a regression on the other rows leaves unexplained. With p rows and n
        # vectors, that overfits by a share of about p/n, which a ridge of that size offsets.
        lifted = self.S + self.size / dependence.n_vectors * np.eye(self.size)
        self._first_psi = np.minimum(1 / inverse(lifted).diagonal(), 1)

        self._fits: dict[tuple[bytes, int], BlockFit] = {}
        self._factor_loadings: dict[int, np.ndarray] = {}
        self._first_rounds: dict[tuple[bytes, int], np.ndarray] = {}
        self._known_components = Spectrum(np.empty(0), np.empty((self.size, 0)))

    def fit(self, labels: np.ndarray, n_global: int) -> BlockFit:
        """Fit for these labels, with as many local factors as are worth their price."""
        labels = by_first_appearance(labels)
        key = labels.tobytes(), n_global
        if key not in self._fits:
            blocks = self._blocks(labels)
            R = self._global_start(labels, blocks, n_global)
            self._fits[key] = self._alternate(
                labels, blocks, R, self._first_psi, None, _SEARCH_ROUNDS
            )
        return self._fits[key]

    def with_ranks(self, fit: BlockFit, ranks: np.ndarray) -> BlockFit:
        """Carry a fit further, with these numbers of local factors in its clusters."""
        blocks = self._blocks(fit.labels)
        return self._alternate(fit.labels, blocks, fit.R, fit.psi, ranks.tolist(), _FINAL_ROUNDS)

    def factor_model(self, n_factors: int) -> BlockFit:
        """Fit an ordinary factor model, which has global factors and no clusters."""
        R = self.factor_loadings(n_factors)
        one_cluster = np.zeros(self.size, int)
        return self._scored(one_cluster, R, [0], unique_variances(R))

    def factor_loadings(self, n_factors: int) -> np.ndarray:
        """Return the loadings of an ordinary factor model."""
        if n_factors in self._factor_loadings:
            return self._factor_loadings[n_factors]
        R = self.components(2 * n_factors + 10).vectors  # ample room for the first round's search
        psi = self._first_psi
        for _ in range(_FINAL_ROUNDS):
            previous_psi = psi
            R = self.likeliest_global(R, R / psi[:, None], n_factors)
            psi = unique_variances(R)
            if np.abs(psi / previous_psi - 1.0).max() < _SETTLED:
                break
        self._factor_loadings[n_factors] = R
        return R

    def components(self, count: int) -> Spectrum:
        """Return S's first principal components. They are only starts, so may be approximate."""
        if len(self._known_components.values) < min(count, self.size):
            if self.size > max(LARGE_SIDE, 4 * count):
                # Computing twice as many makes these accurate, and a later call can use the rest.
                self._known_components = principal_components(self.S, 2 * count)
            else:
                self._known_components = Spectrum(*eigenpairs(self.S))
        values, vectors = self._known_components
        return Spectrum(values[:count], vectors[:, :count])

    def principal_loadings(self, count: int) -> np.ndarray:
        """Return the loadings of `count` factors, if every row had the same unique variance."""
        values, vectors = self.components(count)
        mean_of_the_rest = (self.size - values.sum()) / (self.size - count)
        return vectors * np.sqrt(np.maximum(values - mean_of_the_rest, 0))

    def remaining(self, R: np.ndarray) -> np.ndarray:
        """Return the correlations that remain after the global loadings R."""
        rest = self.S - R.dot(R.T)
        deviations = np.sqrt(np.maximum(rest.diagonal(), LEAST_PSI))
        rest /= deviations
        rest /= deviations[:, None]
        return rest

    def unexplained_variances(self, fit: BlockFit) -> np.ndarray:
        """Return Ψ's diagonal less the ridge, times the rows' variances. Only its ratios matter."""
        return np.maximum(fit.psi - _RIDGE, LEAST_PSI) * self.dependence.variances

    def _global_start(self, labels: np.ndarray, blocks: list[_Block], n_global: int) -> np.ndarray:
        """Fit R with the blocks left free, so that only correlations between clusters shape it."""
        R = np.zeros((self.size, 0))
        basis = self.components(max(_SEARCHED_COMPONENTS, n_global)).vectors
        if n_global == 0:
            return R
        basis = np.ascontiguousarray(basis)
        # The first round starts from no factors, so it serves for any number of them.
        n_searched = basis.shape[1]
        key = labels.tobytes(), n_searched
        if key not in self._first_rounds:
            self._first_rounds[key] = self._start_round(blocks, basis, R, n_searched)
        R = self._first_rounds[key][:, :n_global]
        for _ in range(_START_ROUNDS - 1):
            R = self._start_round(blocks, basis, R, n_global)
        return R

    def _start_round(
        self, blocks: list[_Block], basis: np.ndarray, R: np.ndarray, count: int
    ) -> np.ndarray:
        """Return the likeliest `count` global factors, if the blocks are those of S − RR'."""
        solved_basis = np.empty_like(basis)
        for block in blocks:
            basis_of_members = basis.take(block.members, axis=0)
            solved_basis[block.members] = solve_definite(block.less(R), basis_of_members)
        return self.likeliest_global(basis, solved_basis, count)

    def _alternate(
        self,
        labels: np.ndarray,
        blocks: list[_Block],
        R: np.ndarray,
        psi: np.ndarray,
        given_ranks: list[int] | None,
        n_rounds: int,
    ) -> BlockFit:
        """Fit Γ and Ψ given R, and R given those, in turn. Γ and Ψ are both first and last."""
        n_global = R.shape[1]
        L, ranks = self._local_step(blocks, R, psi, given_ranks)
        psi = unique_variances(L)
        for _ in range(n_rounds - 1):
            if n_global:
                solved_R = _local_precision_times(L[:, n_global:], psi, R)
                R = self.likeliest_global(R, solved_R, n_global)
            L, ranks = self._local_step(blocks, R, psi, given_ranks)
            psi = unique_variances(L)
        return self._scored(labels, L, ranks, psi)

    def _blocks(self, labels: np.ndarray) -> list[_Block]:
        return [_Block(rows, self.S[rows[:, None], rows]) for rows in members_of(labels)]

    def _local_step(
        self, blocks: list[_Block], R: np.ndarray, psi: np.ndarray, given_ranks: list[int] | None
    ) -> tuple[np.ndarray, list[int]]:
        """Fit Γ to the blocks of S − RR'. Return L, and each cluster's number of factors.

        A cluster's loadings are Ψ^½ v √(λ − 1), from the eigenpairs of its block of
        Ψ^−½ (S − RR') Ψ^−½. Numbers that are not given are estimated.
        """
        deviations = np.sqrt(psi)
        ranks, kept_strengths, kept_vectors = [], [], []
        for cluster, block in enumerate(blocks):
            deviations_of_members = deviations[block.members]
            scaled = block.less(R)
            scaled /= deviations_of_members * deviations_of_members[:, None]
            values, vectors = eigenpairs(scaled)
            strengths = [value - 1 if value > 1 else 0.0 for value in values.tolist()]
            if given_ranks is None:
                rank = self._count_worth_their_price(strengths)
            else:
                rank = given_ranks[cluster]
            ranks.append(rank)
            kept_strengths += strengths[:rank]
            kept_vectors.append(vectors[:, :rank])

        Gamma = np.zeros((self.size, sum(ranks)))
        for cluster, columns in enumerate(columns_by_cluster(ranks)):
            Gamma[blocks[cluster].members, columns] = kept_vectors[cluster]
        Gamma *= deviations[:, None] * np.sqrt(kept_strengths)
        return np.concatenate([R, Gamma], axis=1), ranks

    def _count_worth_their_price(self, strengths: list[float]) -> int:
        """Take a cluster's factors, strongest first, for as long as each gains more than its price.

        There is a strength for each row. A cluster has fewer factors than rows, but at least one if
        it has two rows or more.
        """
        n_rows = len(strengths)
        for index, strength in enumerate(strengths[:-1]):
            gain = self.n_trusted * (strength - math.log1p(strength))
            if gain <= self._price(strength, index, n_rows):
                return max(index, 1)
        return n_rows - 1

    def likeliest_global(
        self, basis: np.ndarray, solved_basis: np.ndarray, count: int
    ) -> np.ndarray:
        """Return the likeliest R in S ≈ RR' + B near `basis`, where `solved_basis` is B⁻¹·basis.

        The likeliest of all has the columns v √(λ − 1), for the largest λ with S B⁻¹ v = λ v and
        v'B⁻¹v = 1. We solve that within the basis, and take one power step, from v to S B⁻¹ v / λ.
        """
        if count == 0:
            return basis[:, :0]
        stepped_basis = self.S.dot(solved_basis)
        values, vectors = generalised_eigenpairs(
            solved_basis.T.dot(stepped_basis), solved_basis.T.dot(basis), count
        )
        largest = [max(value, _LEAST_EIGENVALUE) for value in values.tolist()]
        scales = [math.sqrt(value - 1) / value for value in largest]
        return stepped_basis.dot(vectors * scales)

    def _scored(
        self, labels: np.ndarray, L: np.ndarray, ranks: list[int], psi: np.ndarray
    ) -> BlockFit:
        """Return the fit with its criterion: the deviance, plus a price for each factor."""
        H = L / psi[:, None]
        information = L.T.dot(H)  # L'Ψ⁻¹L, whose diagonal blocks have the factors' strengths
        deviance = self._deviance(H, information, psi)

        # The global factors come first, and are priced like those of a cluster of all the rows.
        n_global = L.shape[1] - sum(ranks)
        n_factors = [n_global, *ranks]
        n_rows = [self.size, *np.bincount(labels).tolist()]
        price = 0.0
        for columns, size in zip(columns_by_cluster(n_factors), n_rows, strict=True):
            price += self.price_of_factors(eigenvalues(information[columns, columns]), size)

        n_pairs = max(math.comb(self.size, 2), 1)
        return BlockFit(
            labels,
            L,
            n_global,
            factor_clusters=np.arange(len(ranks)).repeat(ranks),
            psi=psi,
            misfit=self.dependence.n_vectors * deviance / n_pairs,
            criterion=self.n_trusted * deviance + price,
        )

    def _deviance(self, H: np.ndarray, information: np.ndarray, psi: np.ndarray) -> float:
        """Return log det Σ − log det S + tr Σ⁻¹S − p, the deviance of one vector.

        With H = Ψ⁻¹L and M = I + L'H, Σ = LL' + Ψ has the determinant det Ψ · det M and the inverse
        Ψ⁻¹ − H M⁻¹ H'. So only the small matrix M is factorised. `information` is L'H.
        """
        M = identity(len(information)) + information
        with_no_factors = (np.log(psi) + 1.0 / psi).sum() - self.size - self.log_det_S
        explained = solve_definite(M, H.T.dot(self.S).dot(H)).trace()
        return with_no_factors + log_determinant(M) - explained

    def price_of_factors(self, strengths: np.ndarray, n_rows: int) -> float:
        """Return the total price of factors that load on the same rows. The strongest is first."""
        total = 0.0
        for index, strength in enumerate(strengths.tolist()):
            total += self._price(strength, index, n_rows)
        return total

    def _price(self, strength: float, n_stronger: int, n_rows: int) -> float:
        """Return what a factor adds to −2·log marginal likelihood, if its loadings are normal.

        Each free loading has a normal prior, whose variance is their mean square. Laplace's
        approximation then charges each 1 for its prior density, and log(1 + information) for how
        far the data narrow that prior. The factor is orthogonal to the stronger ones, each of
        which takes away one free loading.
        """
        information = self.n_trusted * strength**2 / (1 + strength) / n_rows
        return (n_rows - n_stronger) * (1 + math.log1p(information))

"""One side's loadings and numbers of factors, when its clusters are known.

Every series here has this side as its last axis. The other side has been reduced to its global
factors, or to its local ones, so that the series carries only R, or only Γ.
"""

import numpy as np

from simstudy.estimators.adaptive.block_model import (
    BlockFit,
    BlockModel,
    columns_by_cluster,
    factor_strengths,
)
from simstudy.estimators.adaptive.block_search import without_clusters
from simstudy.estimators.adaptive.dependence import LARGE_SIDE, Dependence, even_sample
from simstudy.estimators.clustering.labels import members_of
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter
from simstudy.estimators.linalg.spectra import eigenvalues_of, orthonormal


class SideLoadings:
    """Fits R and the block-diagonal Γ of one side, and keeps their numbers between rounds.

    `n_global` is the number of columns of R, if there is a global level. `ranks` is the number of
    local factors in each cluster. Both follow the given numbers, where those are not None.
    """

    def __init__(self, labels: np.ndarray, given_global: int | None, given_local: int | None):
        self.labels = labels
        self.size = len(labels)
        self.given_global, self.given_local = given_global, given_local
        self._members = members_of(labels)
        self.fewest_local = given_local or len(self._members)
        self.n_global = 1
        self.ranks = np.ones(len(self._members), int)

    def fit(self, global_series: np.ndarray, local_series: np.ndarray, recount: bool) -> Pair:
        """Return (R, Γ). With `recount`, the numbers that were not given are estimated again."""
        R = self._fit_global(global_series, recount)
        Gamma = self._fit_local(local_series, recount, room=self.size - R.shape[1])
        return R, Gamma

    def orthonormal_blocks(self, Gamma: np.ndarray) -> np.ndarray:
        """Make each cluster's block of Γ orthonormal, in place, which keeps the zeros."""
        for members, columns in zip(self._members, self._columns_by_cluster(), strict=True):
            Gamma[members, columns] = orthonormal(Gamma[members, columns])
        return Gamma

    def _fit_global(self, series: np.ndarray, recount: bool) -> np.ndarray:
        if series.size == 0:  # the other side has no global factor, so neither has this one
            return np.zeros((self.size, 0))
        analysis = _FactorAnalysis(series)
        if self.given_global:
            self.n_global = self.given_global
        else:
            # The count may only fall: a surplus direction on one side would feed one on the other.
            room = max(self.size - self.fewest_local, 1)
            self.n_global = min(self.n_global, room)
            if recount and self.n_global > 1:
                self.n_global = min(self.n_global, analysis.count_factors(guess=self.n_global))
        return analysis.loadings(self.n_global)

    def _fit_local(self, series: np.ndarray, recount: bool, room: int) -> np.ndarray:
        analyses = [_FactorAnalysis(series.take(members, axis=2)) for members in self._members]
        if self.given_local:
            self.ranks = _shared_out(self.given_local, analyses)
        else:
            if recount:
                for cluster, analysis in enumerate(analyses):
                    self.ranks[cluster] = analysis.count_factors(guess=self.ranks[cluster])
            if self.ranks.sum() > room:
                self.ranks = _shared_out(room, analyses)

        Gamma = np.zeros((self.size, self.ranks.sum()))
        for cluster, columns in enumerate(self._columns_by_cluster()):
            Gamma[self._members[cluster], columns] = analyses[cluster].loadings(self.ranks[cluster])
        return Gamma

    def _columns_by_cluster(self) -> list[slice]:
        return columns_by_cluster(self.ranks.tolist())


def count_clear_factors(fit: BlockFit) -> int:
    """Count a fit's global factors that add more variance than the noise of one row does."""
    return int(np.count_nonzero(factor_strengths(fit.R, fit.psi) > 1))


class _FactorAnalysis:
    """An ordinary factor analysis of the last axis of a series."""

    def __init__(self, series: np.ndarray) -> None:
        n_vectors = series.shape[0] * series.shape[1]
        dependence = Dependence.from_scatter(column_scatter(series), n_vectors)
        self._model = BlockModel(dependence)
        self._deviations = np.sqrt(dependence.variances)

    def principal_variances(self) -> np.ndarray:
        """Return the variance in each principal direction, largest first."""
        return eigenvalues_of(self._model.S * self._deviations * self._deviations[:, None])

    def count_factors(self, guess: int) -> int:
        """Count the factors that are worth their price and stand clear of the noise: 1 or more."""
        model = self._model
        if model.size > LARGE_SIDE:
            rows = even_sample(model.dependence.variances)
            model = BlockModel(model.dependence.among(rows))
        return max(count_clear_factors(without_clusters(model, [guess])), 1)

    def loadings(self, n_factors: int) -> np.ndarray:
        """Return an orthonormal basis of the loadings, on the scale of the series."""
        of_correlation = self._model.factor_loadings(n_factors)
        return orthonormal(self._deviations[:, None] * of_correlation)


def _shared_out(n_factors: int, analyses: list[_FactorAnalysis]) -> np.ndarray:
    """Share the factors among the clusters, and return each cluster's number.

    The strongest directions get them, but no cluster gets a second before each has a first.
    """
    queue = []
    for cluster, analysis in enumerate(analyses):
        for index, variance in enumerate(analysis.principal_variances()):
            must_wait = index > 0
            queue.append((must_wait, -variance, cluster))
    served = [cluster for _, _, cluster in sorted(queue)[:n_factors]]
    return np.bincount(served, minlength=len(analyses))

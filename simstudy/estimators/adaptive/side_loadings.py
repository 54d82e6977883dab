"""One side's loadings, for known clusters."""

import numpy as np

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel
from simstudy.estimators.adaptive.block_search import without_clusters
from simstudy.estimators.adaptive.dependence import LARGE_SIDE, even_sample, pooled
from simstudy.estimators.clustering.labels import members_of
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.products import column_scatter
from simstudy.estimators.linalg.spectra import orthonormal


class _Side:
    """Each method takes a series with this side last, and the other reduced to some factors."""

    def __init__(self, labels: np.ndarray, n_global: int | None, n_local: int | None) -> None:
        self.labels, self.members = labels, members_of(labels)
        self.given_global, self.given_local = n_global, n_local
        self.ranks = np.ones(len(self.members), int)
        self.fewest_local, self.most_global = n_local or len(self.members), 1

    def loadings(self, shared: np.ndarray, local: np.ndarray, recount: bool = True) -> Pair:
        size, blocks = len(self.labels), [_Block(local[..., own]) for own in self.members]
        R = np.zeros((size, 0))
        if shared.size:
            whole = _Block(shared)
            room = max(size - self.fewest_local, 1)
            # The count may only fall: a surplus direction on one side would feed one on the other.
            most = min(self.most_global, room)
            self.most_global = self.given_global or (
                min(whole.count(most), most) if recount and most > 1 else most
            )
            R = whole.loadings(self.most_global)
        if recount and not self.given_local:
            self.ranks = np.array(list(map(_Block.count, blocks, self.ranks)))
        total = self.given_local or min(self.ranks.sum(), size - R.shape[1])
        if self.given_local or total < self.ranks.sum():
            self.ranks = _shared_out(total, blocks)
        Gamma = np.zeros((size, total))
        for own, block, factors in zip(self.members, blocks, self._factors(), strict=True):
            Gamma[own, factors] = block.loadings(factors.stop - factors.start)
        return R, Gamma

    def orthonormal_blocks(self, Gamma: np.ndarray) -> np.ndarray:
        for own, factors in zip(self.members, self._factors(), strict=True):
            Gamma[own, factors] = orthonormal(Gamma[own, factors])
        return Gamma

    def _factors(self) -> list[slice]:
        """Each cluster's columns of Γ."""
        ends = np.cumsum(self.ranks)
        return [slice(end - rank, end) for end, rank in zip(ends, self.ranks, strict=True)]


class _Block:
    """An ordinary factor analysis of the last axis of a series."""

    def __init__(self, series: np.ndarray) -> None:
        self._model = BlockModel(pooled(column_scatter(series), series[..., 0].size))
        self._spread = np.sqrt(self._model.variances)

    def strengths(self) -> np.ndarray:
        """The variance in each principal direction."""
        return np.linalg.eigvalsh(self._model.S * self._spread * self._spread[:, None])[::-1]

    def count(self, guess: int) -> int:
        model = self._model
        if model.size > LARGE_SIDE:
            model = BlockModel(model.dependence.among(even_sample(model.variances)))
        return max(_clear_factors(without_clusters(model, guess)), 1)

    def loadings(self, count: int) -> np.ndarray:
        return orthonormal(self._spread[:, None] * self._model.factor_model(count).shared)


def _clear_factors(fit: BlockFit) -> int:
    """How many of its global factors add more variance than the noise of one row does."""
    return int(np.sum(np.linalg.eigvalsh(fit.shared.T @ (fit.shared / fit.unique[:, None])) > 1))


def _shared_out(total: int, blocks: list[_Block]) -> np.ndarray:
    """The strongest directions get the factors, but no cluster gets two before each has one."""
    directions = sorted(
        (place > 0, -value, cluster)
        for cluster, block in enumerate(blocks)
        for place, value in enumerate(block.strengths())
    )
    return np.bincount([cluster for *_, cluster in directions[:total]], minlength=len(blocks))

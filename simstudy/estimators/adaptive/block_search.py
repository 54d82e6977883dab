"""The search for the labels that the block model favours, and the test against none."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from operator import attrgetter

import numpy as np
from scipy.special import chdtri, gammaln

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel
from simstudy.estimators.adaptive.communities import communities, merged, totals
from simstudy.estimators.adaptive.dependence import LARGE_SIDE, even_sample, partial_correlation
from simstudy.estimators.clustering.labels import by_first_appearance
from simstudy.estimators.linalg.correlation import or_one

LEVEL = 0.05
_PATIENCE = 2  # further global factors tried after the best number so far
_REGROUPINGS = 3
_AMPLE = 3  # times the variance that the factors leave in a typical row


def best(fits: Iterable[BlockFit]) -> BlockFit:
    return min(fits, key=attrgetter("criterion"))


def _over_global_numbers(
    fit_at: Callable[[BlockModel, np.ndarray, int], BlockFit], model: BlockModel, labels: np.ndarray
) -> BlockFit:
    """Adds global factors while that helps, up to a third of the rows."""
    if model.size > LARGE_SIDE:  # an even sample of the rows shows that number as well
        rows = even_sample(model.variances, labels)
        pilot = BlockModel(model.dependence.among(rows))
        found = _over_global_numbers(fit_at, pilot, by_first_appearance(labels[rows]))
        return fit_at(model, labels, found.n_global)
    winner = fit_at(model, labels, 0)
    for n_global in range(1, model.size // 3 + 1):
        winner = best([winner, fit_at(model, labels, n_global)])
        if n_global >= winner.n_global + _PATIENCE:
            break
    return winner


def fit_to_labels(model: BlockModel, labels: np.ndarray) -> BlockFit:
    if not labels.any():  # one cluster's factors cannot be told from global ones
        return without_clusters(model, 1)
    return _over_global_numbers(BlockModel.fit, model, labels)


def _regrouped(model: BlockModel, start: np.ndarray, n_global: int, count: int | None) -> BlockFit:
    """Fits the global factors and groups what they leave, in turn, from two starts."""

    def grouped(correlations: np.ndarray) -> np.ndarray:
        weights = np.square(correlations)
        labels = communities(weights, count and min(count, model.size))
        return labels if labels.any() else communities(weights, 2)

    afresh = grouped(partial_correlation(model.remaining(model.principal_loadings(n_global))))
    fits: dict[bytes, BlockFit] = {}
    for labels in (start, afresh) if start.any() else (afresh,):
        for done in range(1, _REGROUPINGS + 1):
            if labels.tobytes() in fits:
                break
            fit = fits[labels.tobytes()] = model.fit(labels, n_global)
            if done < _REGROUPINGS:
                labels = grouped(model.remaining(fit.shared))
    return best(fits.values())


def search(model: BlockModel, start: np.ndarray, count: int | None) -> BlockFit:
    """The best fit with `count` clusters, or else with two or more."""
    fit = _over_global_numbers(partial(_regrouped, count=count), model, start)
    fit = _reassigned(model, fit, count)
    # Modularity may cut a cluster that has several factors; a global one then mends the cut.
    while count is None and fit.n_clusters > 2:
        between = totals(np.square(model.remaining(fit.shared)), fit.labels)
        own = np.sqrt(between.diagonal())
        labels = merged(fit.labels, between / own / own[:, None])
        fewer = best(model.fit(labels, max(fit.n_global - less, 0)) for less in (0, 1))
        fewer = _reassigned(model, fewer, count)
        if fewer.criterion >= fit.criterion:
            break
        fit = fewer
    return fit


def _reassigned(model: BlockModel, fit: BlockFit, count: int | None) -> BlockFit:
    """Moves each row to the cluster that explains it best, while the criterion falls."""
    while True:
        labels = by_first_appearance((model.link_strengths(fit) - 2 * fit.ranks).argmax(axis=1))
        if labels.max() + 1 < (count or 2):
            return fit
        moved = model.fit(labels, fit.n_global)
        if moved.criterion >= fit.criterion:
            return fit
        fit = moved


def final_labels(model: BlockModel, fit: BlockFit, noise_levels: np.ndarray | None) -> np.ndarray:
    """Each row's best cluster, with no veto from the criterion, which is blind to weak rows.

    With `noise_levels`, a row that has factors of its own and no link is a cluster of one.
    Without such factors it is only a member whose loading is near 0.
    """
    strengths, rows = model.link_strengths(fit), np.arange(model.size)
    labels = (strengths - 2 * fit.ranks).argmax(axis=1)
    if len(set(labels)) < fit.n_clusters:
        labels = fit.labels
    if noise_levels is not None:
        chance = chdtri(np.maximum(fit.ranks, 1), LEVEL / fit.n_clusters)
        chance *= model.n_vectors / model.n  # a link must be worth more than the model's error
        own = model.unexplained_variances(fit) / or_one(noise_levels)
        alone = (strengths[rows, labels] < chance[labels]) & (own > _AMPLE * np.median(own))
        labels = np.where(alone, model.size + rows, labels)
    return by_first_appearance(labels)


def pruned(model: BlockModel, fit: BlockFit) -> BlockFit:
    """Drops the weakest local factor while the criterion falls. Each cluster keeps one."""
    fit = model.with_ranks(fit, fit.ranks)
    while (spare := fit.ranks[fit.owners] > 1).any():
        strengths = (np.square(fit.local) / fit.unique[:, None]).sum(axis=0)
        weakest = fit.owners[spare][strengths[spare].argmin()]
        fewer = model.with_ranks(fit, fit.ranks - (np.arange(fit.n_clusters) == weakest))
        if fewer.criterion >= fit.criterion:
            break
        fit = fewer
    return fit


def without_clusters(model: BlockModel, *counts: int) -> BlockFit:
    """The best ordinary factor model, sought downhill from the best of these numbers of factors."""
    fit_at = cache(model.factor_model)
    fit = best(fit_at(min(count, model.size - 1)) for count in counts)
    for step in (-8, 8, -1, 1) if model.size > LARGE_SIDE else (-1, 1):
        while 0 <= (count := fit.n_global + step) < model.size:
            if fit_at(count).criterion >= fit.criterion:
                break
            fit = fit_at(count)
    return fit


def pvalue(fit: BlockFit, null: BlockFit) -> float:
    """One over the Bayes factor of clusters against none, which Markov's inequality makes valid."""
    m = fit.n_clusters
    # The labels were chosen, so they pay for themselves: the prior is 2^(1−m) on the number of
    # clusters, spread evenly over the partitions.
    log_partitions = len(fit.labels) * np.log(m) - gammaln(m + 1) + (m - 1) * np.log(2)
    log_bayes_factor = (null.criterion - fit.criterion) / 2 - log_partitions
    return float(np.exp(-np.clip(log_bayes_factor, 0, 700)))

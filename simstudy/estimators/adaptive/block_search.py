"""The search for the labels that the block model favours, and for the best model with none.

Section 2 of docs/explanation/adaptive-method.md lists the steps. Every choice goes to the fit
with the lower criterion, and in a tie to the earlier one.
"""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from scipy.special import chdtri

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel
from simstudy.estimators.adaptive.communities import (
    communities,
    totals_between,
    with_closest_merged,
)
from simstudy.estimators.adaptive.dependence import LARGE_SIDE, even_sample, partial_correlation
from simstudy.estimators.adaptive.links import best_clusters, link_strengths
from simstudy.estimators.clustering.labels import by_first_appearance, count_clusters
from simstudy.estimators.linalg.correlation import or_one

LEVEL = 0.05  # of the test for clusters, and of a row's link to its cluster

_PATIENCE = 2  # further global factors that are tried after the best number so far
_MOST_REGROUPINGS = 3  # fits from one start, at one number of global factors
_AMPLE_VARIANCE = 3  # a row has factors of its own if this many times the typical variance is left
_LONG_STRIDE = 8  # factors added or dropped at once on a large side, where each fit is slow

# Takes a model, labels to start from and a number of global factors, and returns a fit.
_FitAt = Callable[[BlockModel, np.ndarray, int], BlockFit]


def search(model: BlockModel, start: np.ndarray) -> BlockFit:
    """Return the best fit that is found with two or more clusters."""
    fit = _over_global_numbers(_regrouped, model, start)
    fit = _with_rows_reassigned(model, fit)
    return _with_clusters_merged(model, fit)


def fit_to_labels(model: BlockModel, labels: np.ndarray) -> BlockFit:
    """Return the fit for these labels that has the best number of global factors."""
    if count_clusters(labels) == 1:  # one cluster's factors cannot be told from global ones
        return without_clusters(model, [1])
    return _over_global_numbers(BlockModel.fit, model, labels)


def _best(fits: Iterable[BlockFit]) -> BlockFit:
    return min(fits, key=lambda fit: fit.criterion)


def _over_global_numbers(fit_at: _FitAt, model: BlockModel, labels: np.ndarray) -> BlockFit:
    """Add global factors for as long as that helps, up to a third of the number of rows."""
    if model.size > LARGE_SIDE:  # an even sample of the rows shows that number as well
        rows = even_sample(model.dependence.variances, labels)
        sample_model = BlockModel(model.dependence.among(rows))
        sample_fit = _over_global_numbers(fit_at, sample_model, by_first_appearance(labels[rows]))
        return fit_at(model, labels, sample_fit.n_global)
    best_fit = fit_at(model, labels, 0)
    for n_global in range(1, model.size // 3 + 1):
        best_fit = _best([best_fit, fit_at(model, labels, n_global)])
        if n_global >= best_fit.n_global + _PATIENCE:
            break
    return best_fit


def _regrouped(model: BlockModel, start: np.ndarray, n_global: int) -> BlockFit:
    """Fit the global factors and group what they leave, in turn, and return the best fit met.

    This runs from the given start, if that has clusters, and from the grouping of what the first
    principal components leave.
    """
    starts = [start] if count_clusters(start) > 1 else []
    after_components = model.remaining(model.principal_loadings(n_global))
    starts.append(_grouped(partial_correlation(after_components)))

    fits_by_labels: dict[bytes, BlockFit] = {}
    for labels in starts:
        for round_number in range(1, _MOST_REGROUPINGS + 1):
            if labels.tobytes() in fits_by_labels:
                break
            fit = model.fit(labels, n_global)
            fits_by_labels[labels.tobytes()] = fit
            if round_number < _MOST_REGROUPINGS:
                labels = _grouped(model.remaining(fit.R))
    return _best(fits_by_labels.values())


def _grouped(correlation: np.ndarray) -> np.ndarray:
    """Group the rows by the modularity of their squared correlations, into two clusters or more."""
    weights = np.square(correlation)
    labels = communities(weights)
    if count_clusters(labels) == 1:
        return communities(weights, 2)
    return labels


def _with_rows_reassigned(model: BlockModel, fit: BlockFit) -> BlockFit:
    """Move each row to the cluster that explains it best, for as long as the criterion falls."""
    while True:
        labels = by_first_appearance(best_clusters(link_strengths(model, fit), fit))
        if count_clusters(labels) < 2:
            return fit
        moved = model.fit(labels, fit.n_global)
        if moved.criterion >= fit.criterion:
            return fit
        fit = moved


def _with_clusters_merged(model: BlockModel, fit: BlockFit) -> BlockFit:
    """Merge the two closest clusters for as long as the criterion falls, and two remain.

    Modularity may cut a cluster that has several factors, and a global factor then mends the cut.
    So each merger is also tried with one global factor fewer.
    """
    while fit.n_clusters > 2:
        totals = totals_between(np.square(model.remaining(fit.R)), fit.labels)
        roots_within = np.sqrt(totals.diagonal())
        closeness = totals / roots_within / roots_within[:, None]
        labels = with_closest_merged(fit.labels, closeness)
        with_as_many = model.fit(labels, fit.n_global)
        with_one_fewer = model.fit(labels, max(fit.n_global - 1, 0))
        merged = _with_rows_reassigned(model, _best([with_as_many, with_one_fewer]))
        if merged.criterion >= fit.criterion:
            break
        fit = merged
    return fit


def pruned(model: BlockModel, fit: BlockFit) -> BlockFit:
    """Drop the weakest local factor for as long as the criterion falls. Each cluster keeps one."""
    fit = model.with_ranks(fit, fit.ranks)
    while fit.ranks.max() > 1:
        is_spare = fit.ranks[fit.factor_clusters] > 1
        strengths = (np.square(fit.Gamma) / fit.psi[:, None]).sum(axis=0)
        cluster_of_weakest = fit.factor_clusters[is_spare][strengths[is_spare].argmin()]
        ranks = fit.ranks.copy()
        ranks[cluster_of_weakest] -= 1
        with_one_fewer = model.with_ranks(fit, ranks)
        if with_one_fewer.criterion >= fit.criterion:
            break
        fit = with_one_fewer
    return fit


def final_labels(model: BlockModel, fit: BlockFit, noise_levels: np.ndarray) -> np.ndarray:
    """Give each row its best cluster, with no veto from the criterion, which is blind to weak rows.

    A row that has no link to its cluster is a cluster of one if it has factors of its own, which
    shows as far more unexplained variance than its `noise_levels` would give. Otherwise it is only
    a member whose loading is near 0.
    """
    strengths = link_strengths(model, fit)
    labels = best_clusters(strengths, fit)
    if len(set(labels)) < fit.n_clusters:  # no cluster may be emptied
        labels = fit.labels

    # The χ² that chance gives each cluster's link, with Bonferroni's correction. It is scaled up
    # for a long series, since a link must be worth more than the model's own error.
    critical_values = chdtri(np.maximum(fit.ranks, 1), LEVEL / fit.n_clusters)
    critical_values *= model.dependence.n_vectors / model.n_trusted
    rows = np.arange(model.size)
    has_no_link = strengths[rows, labels] < critical_values[labels]
    unexplained = model.unexplained_variances(fit) / or_one(noise_levels)
    has_own_factors = unexplained > _AMPLE_VARIANCE * np.median(unexplained)
    unused_labels = model.size + rows
    return by_first_appearance(np.where(has_no_link & has_own_factors, unused_labels, labels))


def without_clusters(model: BlockModel, guesses: Iterable[int]) -> BlockFit:
    """Return the best ordinary factor model, sought downhill from the best guess of its rank."""
    fit_at = cache(model.factor_model)
    fit = _best(fit_at(min(guess, model.size - 1)) for guess in guesses)
    steps = [-1, 1]
    if model.size > LARGE_SIDE:
        steps = [-_LONG_STRIDE, _LONG_STRIDE, -1, 1]
    for step in steps:
        while 0 <= fit.n_global + step < model.size:
            neighbour = fit_at(fit.n_global + step)
            if neighbour.criterion >= fit.criterion:
                break
            fit = neighbour
    return fit

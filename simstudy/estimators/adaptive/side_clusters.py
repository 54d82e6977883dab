"""The adaptive method's steps 2 to 4: one side's clusters, and the evidence for them.

There are three *routes* to the labels. "blocks" takes them from the block model, "graph" from the
communities of the partial correlations, and "none" puts all the rows in one cluster.
"""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel, score_weights
from simstudy.estimators.adaptive.block_search import (
    LEVEL,
    final_labels,
    fit_to_labels,
    pruned,
    pvalue,
    search,
    without_clusters,
)
from simstudy.estimators.adaptive.communities import communities
from simstudy.estimators.adaptive.dependence import Dependence, RowView, partial_correlation
from simstudy.estimators.clustering.labels import count_clusters
from simstudy.estimators.linalg.spectra import eigenvalues_of

SMALL_SIDE = 12  # rows; their few correlations cannot tell one factor model from another

_LIKE_SIGNED = 0.75  # a positive share halfway between signs at random and all alike
_MOST_MISFIT = 1.5  # of exact blocks; a model that holds has about 1
_MOST_LEAK = 0.02  # the mean squared correlation between exact blocks, over that within them
_FOCUSING_ROUNDS = 2  # the second starts from a sharper pattern
_LEAST_DEGREE = 1e-300  # lets a row with no link at all be divided by its degree


class SideClusters(NamedTuple):
    """One side's labels, and what a user would check them by."""

    labels: np.ndarray
    pvalue: float
    route: str
    remaining: np.ndarray  # the correlations after the global factors
    eigenvalues: np.ndarray  # of the correlations before them


def find_clusters(view: RowView, n_clusters: int | None, most_clusters: int | None) -> SideClusters:
    """Cluster the rows of a view, and test whether they have clusters at all.

    `n_clusters` fixes their number, or else `most_clusters` caps it. Neither affects the test.
    """
    model, fit = _likeliest_blocks(view, None)
    null = without_clusters(model, guesses=[fit.n_global, fit.loadings.shape[1]])
    route = _choose_route(view, model, fit, null)
    if route == "blocks":
        labels = final_labels(model, fit, view.whitened.variances)
    elif route == "graph":
        labels = _graph_labels(view.whitened, None)
    else:
        labels = null.labels

    n_found = count_clusters(labels)
    if n_clusters is None and most_clusters is not None:
        n_clusters = min(n_found, most_clusters)
    if n_clusters is not None and n_clusters != n_found:
        labels = labels_by_route(view, route, n_clusters)

    remaining = _remaining_correlation(view.whitened, labels)
    eigenvalues = eigenvalues_of(view.whitened.correlation)
    return SideClusters(labels, pvalue(fit, null), route, remaining, eigenvalues)


def labels_by_route(view: RowView, route: str, n_clusters: int, n_single: int = 0) -> np.ndarray:
    """Find `n_clusters` clusters by this route. On the route "none", the block model finds them.

    `n_single` of them are expected to be clusters of one. The block model is then asked only for
    the others, and the data decide which rows stand alone.
    """
    if route == "graph" or n_clusters == 1:
        return _graph_labels(view.whitened, n_clusters)
    n_larger = n_clusters - n_single
    if n_single > 0 and n_larger > 1:
        model, fit = _likeliest_blocks(view, n_larger)
        return final_labels(model, fit, view.whitened.variances)
    model, fit = _likeliest_blocks(view, n_clusters)
    return final_labels(model, fit, noise_levels=None)


def _graph_labels(dependence: Dependence, n_clusters: int | None) -> np.ndarray:
    """Return the communities of the graph of squared partial correlations.

    Each link is also weighted by how common its sign is.
    """
    partial = partial_correlation(dependence.correlation)
    positive_share = _positive_share(partial)
    weights = np.square(partial)
    weights *= np.where(partial > 0, positive_share, 1 - positive_share)
    # Scaled by their degrees, rows with weak links count too, and near-copies do not dominate.
    root_degrees = np.sqrt(np.maximum(weights.sum(axis=1), _LEAST_DEGREE))
    return communities(weights / root_degrees / root_degrees[:, None], n_clusters)


def _likeliest_blocks(view: RowView, n_clusters: int | None) -> tuple[BlockModel, BlockFit]:
    """Search for the best block model twice, with the columns' weights sharper the second time."""
    # The first search focuses on any dependence among the rows. A sample of them will do for it.
    pilot = view.pilot()
    dependence = pilot.whitened
    for _ in range(_FOCUSING_ROUNDS):
        weights = pilot.focus(partial_correlation(dependence.correlation))
        dependence = pilot.weighted(weights)
    pilot_model = BlockModel(dependence)
    n_in_pilot = None if n_clusters is None else min(n_clusters, pilot_model.size)
    pilot_fit = search(pilot_model, _graph_labels(dependence, n_in_pilot), n_in_pilot)

    # The second focuses on the local factors that the first has found.
    local_weights = score_weights(pilot_fit.loadings, pilot_fit.psi)[:, pilot_fit.n_global :]
    same_cluster = pilot_fit.labels[:, None] == pilot_fit.labels
    weights = pilot.focus((local_weights @ local_weights.T) * same_cluster)
    model = BlockModel(view.weighted(weights))
    # The labels of a sample are no start for all the rows.
    start = pilot_fit.labels if pilot is view else np.zeros(model.size, int)
    fit = search(model, start, n_clusters)
    return model, pruned(model, fit)


def _choose_route(view: RowView, model: BlockModel, fit: BlockFit, null: BlockFit) -> str:
    """Decide whose labels to believe, by the table in section 4 of docs/adaptive.md.

    The block model is the better judge where blocks are exact. But it ignores signs, and the
    members of a real group nearly always correlate positively.
    """
    if pvalue(fit, null) > LEVEL:
        null_wins = fit.criterion >= null.criterion
        is_like_signed = _is_like_signed(np.triu(view.whitened.correlation, 1))
        if null_wins and not is_like_signed and model.size > SMALL_SIDE:
            return "none"
        return "graph"

    remaining = model.remaining(fit.R)
    same_cluster = fit.labels[:, None] == fit.labels
    within = remaining[same_cluster & ~np.eye(model.size, dtype=bool)]
    if not _is_like_signed(within):
        return "blocks"
    leak = np.square(remaining[~same_cluster]).mean() / np.square(within).mean()
    blocks_are_exact = leak < _MOST_LEAK and fit.misfit < _MOST_MISFIT
    return "blocks" if blocks_are_exact else "graph"


def _remaining_correlation(dependence: Dependence, labels: np.ndarray) -> np.ndarray:
    """Return the correlations that are left by the global factors which suit these labels."""
    model = BlockModel(dependence)
    fit = fit_to_labels(model, labels)
    return np.clip(model.remaining(fit.R), -1, 1)


def _is_like_signed(correlations: np.ndarray) -> bool:
    return _positive_share(correlations) >= _LIKE_SIGNED


def _positive_share(correlations: np.ndarray) -> float:
    """Return the positive correlations' share of the sum of squares, or a half if all are 0."""
    total = np.square(correlations).sum()
    if total == 0:
        return 0.5
    return float(np.square(np.maximum(correlations, 0)).sum() / total)

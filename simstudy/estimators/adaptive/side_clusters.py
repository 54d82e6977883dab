"""The adaptive method's steps 2 to 4: one side's clusters, and the evidence for them."""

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
from simstudy.estimators.adaptive.dependence import RowView, partial_correlation
from simstudy.estimators.linalg import Pair

_LIKE_SIGNED = 0.75  # halfway between signs at random and all alike
SMALL_SIDE = 12  # rows; their few correlations cannot tell one factor model from another
_MOST_MISFIT = 1.5  # a model that holds has about 1
_MOST_LEAK = 0.02  # the dependence between exact blocks, as a share of that within them


class SideClusters(NamedTuple):
    labels: np.ndarray
    pvalue: float
    route: str  # "blocks", "graph" or "none"
    remaining: np.ndarray  # the correlations after the global factors
    eigenvalues: np.ndarray  # of the correlations before them


def link_weights(correlations: np.ndarray) -> np.ndarray:
    """Squared partial correlations, each weighted by how common its sign is."""
    partial = partial_correlation(correlations)
    weights = np.square(partial)
    positive = _positive_share(partial)
    weights *= np.where(partial > 0, positive, 1 - positive)
    # Rows with weak links count too, and near-copies do not outweigh the rest.
    root_degree = np.sqrt(np.maximum(weights.sum(axis=1), 1e-300))
    return weights / root_degree / root_degree[:, None]


def find_clusters(view: RowView, count: int | None, most: int | None) -> SideClusters:
    """`count` fixes the number of clusters, or else `most` caps it. Neither affects the test."""
    model, fit = _likeliest_blocks(view, None)
    null = without_clusters(model, fit.n_global, fit.loadings.shape[1])
    route = _route(view, model, fit, null)
    labels = null.labels
    if route == "graph":
        labels = labels_by_route(view, route, None)
    elif route == "blocks":
        labels = final_labels(model, fit, view.whitened.variances)
    found = int(labels.max()) + 1
    if (wanted := count or min(found, most or found)) != found:
        labels = labels_by_route(view, route, wanted)
    return SideClusters(labels, pvalue(fit, null), route, *_remaining(view, labels))


def labels_by_route(view: RowView, route: str, count: int | None, loners: int = 0) -> np.ndarray:
    """With `loners`, that many of the `count` clusters are expected to be clusters of one."""
    if route == "graph" or count == 1:
        return communities(link_weights(view.whitened.correlation), count)
    if count and loners and count - loners > 1:
        return final_labels(*_likeliest_blocks(view, count - loners), view.whitened.variances)
    return final_labels(*_likeliest_blocks(view, count), None)


def _remaining(view: RowView, labels: np.ndarray) -> Pair:
    """What a user would check: the correlations left by the global factors, and the spectrum."""
    model = BlockModel(view.whitened)
    remaining = np.clip(model.remaining(fit_to_labels(model, labels).shared), -1, 1)
    return remaining, np.linalg.eigvalsh(view.whitened.correlation)[::-1]


def _likeliest_blocks(view: RowView, count: int | None) -> tuple[BlockModel, BlockFit]:
    """Searches twice: with the columns focused on any dependence, then on the clusters' own."""
    pilot = view.pilot()
    dependence = pilot.whitened
    for _ in range(2):
        dependence = pilot.weighted(pilot.focus(partial_correlation(dependence.correlation)))
    at_most = count and min(count, len(dependence.correlation))
    start = communities(link_weights(dependence.correlation), at_most)
    fit = search(BlockModel(dependence), start, at_most)
    local = score_weights(fit.loadings, fit.unique)[:, fit.n_global :]
    weights = pilot.focus(local @ local.T * (fit.labels[:, None] == fit.labels))
    model = BlockModel(view.weighted(weights))
    start = fit.labels if pilot is view else np.zeros(model.size, int)
    return model, pruned(model, search(model, start, count))


def _route(view: RowView, model: BlockModel, fit: BlockFit, null: BlockFit) -> str:
    """Whose labels to believe. The block model ignores signs, which real groups tend to share."""
    if pvalue(fit, null) > LEVEL:
        signs = _positive_share(np.triu(view.whitened.correlation, 1))
        may_be_groups = signs >= _LIKE_SIGNED or model.size <= SMALL_SIDE
        return "graph" if may_be_groups or fit.criterion < null.criterion else "none"
    remaining = model.remaining(fit.shared)
    same = fit.labels[:, None] == fit.labels
    within = remaining[same & ~np.eye(model.size, dtype=bool)]
    if _positive_share(within) < _LIKE_SIGNED:
        return "blocks"
    leak = np.square(remaining[~same]).mean() / np.square(within).mean()
    return "blocks" if leak < _MOST_LEAK and fit.misfit < _MOST_MISFIT else "graph"


def _positive_share(correlations: np.ndarray) -> float:
    total = np.square(correlations).sum()
    return float(np.square(np.maximum(correlations, 0)).sum() / total) if total else 0.5

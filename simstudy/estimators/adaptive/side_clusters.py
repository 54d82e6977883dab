"""The adaptive method's steps 2 to 4: one side's clusters, and the evidence for them.

There are three *routes* to the labels. "blocks" takes them from the block model, "graph" from the
communities of the partial correlations, and "none" puts all the rows in one cluster. The
tree of levels is built around the labels, and on the route "none" around those of the block model.
"""

from typing import NamedTuple

import numpy as np

from simstudy.estimators.adaptive.block_model import BlockFit, BlockModel, score_weights
from simstudy.estimators.adaptive.block_search import (
    LEVEL,
    final_labels,
    fit_to_labels,
    pruned,
    search,
    without_clusters,
)
from simstudy.estimators.adaptive.communities import communities
from simstudy.estimators.adaptive.dependence import Dependence, RowView, partial_correlation
from simstudy.estimators.adaptive.graph import link_weights, positive_share
from simstudy.estimators.adaptive.hierarchy import cut, tree_around
from simstudy.estimators.adaptive.significance import pvalue_against, pvalue_against_all_rivals
from simstudy.estimators.clustering.labels import count_clusters
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.spectra import eigenvalues_of

SMALL_SIDE = 12  # rows; their few correlations cannot tell one factor model from another

_LIKE_SIGNED = 0.75  # a positive share halfway between signs at random and all alike
_MOST_MISFIT = 1.5  # of exact blocks; a model that holds has about 1
_MOST_LEAK = 0.02  # the mean squared correlation between exact blocks, over that within them
_FOCUSING_ROUNDS = 2  # the second starts from a sharper pattern


class SideClusters(NamedTuple):
    """One side's labels, and what a user would check them by."""

    labels: np.ndarray
    tree: np.ndarray  # of which the labels are a cut; see hierarchy.py
    pvalue: float
    route: str
    remaining: np.ndarray  # the correlations after the global factors
    eigenvalues: np.ndarray  # of the correlations before them


def find_clusters(view: RowView, n_clusters: int | None, most_clusters: int | None) -> SideClusters:
    """Cluster the rows of a view, and test whether they have clusters at all.

    `n_clusters` fixes their number, or else `most_clusters` caps it. Either only chooses the level
    at which the tree is cut, and affects neither the tree nor the test.
    """
    model, fit, column_weights = _likeliest_blocks(view)
    null = without_clusters(model, guesses=[fit.n_global, fit.loadings.shape[1]])
    pvalue = pvalue_against_all_rivals(fit, null, view.innovations(column_weights))
    route = _choose_route(view, model, fit, null)
    if route == "graph":
        labels, tree = _group_by_graph(view)
    else:
        labels, tree = _group_by_blocks(view, model, fit)
    if route == "none":
        labels = null.labels

    if n_clusters is None and most_clusters is not None:
        n_clusters = min(count_clusters(labels), most_clusters)
    if n_clusters is not None:
        labels = cut(tree, n_clusters)

    remaining = _remaining_correlation(view.whitened, labels)
    eigenvalues = eigenvalues_of(view.whitened.correlation)
    return SideClusters(labels, tree, pvalue, route, remaining, eigenvalues)


def tree_by_route(view: RowView, route: str) -> np.ndarray:
    """Return the rows' tree by a route that was chosen on other data, such as the whole series."""
    if route == "graph":
        _, tree = _group_by_graph(view)
    else:
        model, fit, _ = _likeliest_blocks(view)
        _, tree = _group_by_blocks(view, model, fit)
    return tree


def _group_by_graph(view: RowView) -> Pair:
    """Return the communities of the rows' graph, and the tree around them."""
    labels = communities(link_weights(view.whitened))
    return labels, tree_around(labels, view.whitened)


def _group_by_blocks(view: RowView, model: BlockModel, fit: BlockFit) -> Pair:
    """Return the labels of a fit of the block model, and the tree around them."""
    labels = final_labels(model, fit, view.whitened.variances)
    return labels, tree_around(labels, model.dependence)


def _likeliest_blocks(view: RowView) -> tuple[BlockModel, BlockFit, list[np.ndarray]]:
    """Search for the best block model twice, with the columns' weights sharper the second time.

    Return the model of the second search, its best fit, and those weights.
    """
    # The first search focuses on any dependence among the rows. A sample of them will do for it.
    pilot = view.pilot()
    dependence = pilot.whitened
    for _ in range(_FOCUSING_ROUNDS):
        weights = pilot.focus(partial_correlation(dependence.correlation))
        dependence = pilot.weighted(weights)
    pilot_model = BlockModel(dependence)
    pilot_fit = search(pilot_model, communities(link_weights(dependence)))

    # The second focuses on the local factors that the first has found.
    local_weights = score_weights(pilot_fit.loadings, pilot_fit.psi)[:, pilot_fit.n_global :]
    same_cluster = pilot_fit.labels[:, None] == pilot_fit.labels
    weights = pilot.focus((local_weights @ local_weights.T) * same_cluster)
    model = BlockModel(view.weighted(weights))
    # The labels of a sample are no start for all the rows.
    start = pilot_fit.labels if pilot is view else np.zeros(model.size, int)
    fit = search(model, start)
    return model, pruned(model, fit), weights


def _choose_route(view: RowView, model: BlockModel, fit: BlockFit, null: BlockFit) -> str:
    """Decide whose labels to believe, by section 4 of docs/explanation/adaptive-method.md.

    The block model is the better judge where blocks are exact. But it ignores signs, and the
    members of a real group nearly always correlate positively.
    """
    if pvalue_against(fit, null.criterion) > LEVEL:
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
    return positive_share(correlations) >= _LIKE_SIGNED

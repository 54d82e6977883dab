"""Gives any fitted model a hierarchy of groupings, for the whole series or for a part of it.

The adaptive method has trees of its own. For the other methods a tree is built in the same way,
around their labels. `estimators/adaptive/hierarchy.py` says what a tree is.
"""

from typing import Any

import numpy as np

from simstudy.estimators.adaptive.dependence import Views
from simstudy.estimators.adaptive.estimator import AdaptiveBiclustering, views_of
from simstudy.estimators.adaptive.hierarchy import cut, tree_around
from simstudy.estimators.adaptive.side_clusters import tree_by_route
from simstudy.estimators.linalg import Pair


def fitted_trees(model: Any, X: np.ndarray) -> Pair:
    """Return the rows' and the columns' trees, of which the model's labels of X are cuts."""
    if hasattr(model, "row_tree_"):
        return model.row_tree_, model.column_tree_
    return _trees_around((model.row_labels_, model.column_labels_), views_of(X))


def trees_found_again(model: Any, X: np.ndarray) -> Pair:
    """Return the trees that the model's method finds in other data X, with its choices kept.

    The adaptive method keeps its routes, and the others their numbers of factors and clusters.
    """
    views = views_of(X)
    if isinstance(model, AdaptiveBiclustering):
        row_route, column_route = model.routes_
        row_tree = tree_by_route(views.of_rows(), row_route)
        column_tree = tree_by_route(views.of_columns(), column_route)
        return row_tree, column_tree
    find_labels = model.labeller_for_resamples()
    return _trees_around(find_labels(X), views)


def all_levels(tree: np.ndarray) -> dict[int, np.ndarray]:
    """Return the labels at each number of clusters, from 1 to the number of members."""
    n_members = len(tree) + 1
    return {n_clusters: cut(tree, n_clusters) for n_clusters in range(1, n_members + 1)}


def _trees_around(labels: Pair, views: Views) -> Pair:
    row_labels, column_labels = labels
    row_tree = tree_around(row_labels, views.of_rows().whitened)
    column_tree = tree_around(column_labels, views.of_columns().whitened)
    return row_tree, column_tree

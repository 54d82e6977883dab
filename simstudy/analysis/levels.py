"""Gives any fitted model a hierarchy of groupings, for the whole series or for a part of it.

The adaptive method has trees of its own. For the other methods a tree is built in the same way,
around their labels. `estimators/adaptive/hierarchy.py` says what a tree is.
"""

from typing import Any

import numpy as np

from simstudy.estimators.adaptive.dependence import RowView
from simstudy.estimators.adaptive.estimator import AdaptiveBiclustering, views_of
from simstudy.estimators.adaptive.hierarchy import cut, tree_around
from simstudy.estimators.adaptive.side_clusters import tree_by_route
from simstudy.estimators.linalg import Pair


def fitted_trees(model: Any, X: np.ndarray) -> Pair:
    """Return the rows' and the columns' trees, of which the model's labels of X are cuts."""
    if hasattr(model, "row_tree_"):
        return model.row_tree_, model.column_tree_
    views = views_of(X)
    row_tree = tree_around(model.row_labels_, views.of_rows().whitened)
    column_tree = tree_around(model.column_labels_, views.of_columns().whitened)
    return row_tree, column_tree


def trees_found_again(model: Any, X: np.ndarray, rows: RowView, columns: RowView) -> Pair:
    """Return the trees that the model's method finds in other data X, which has these views.

    The adaptive method keeps its routes, and the others their numbers of factors and clusters.
    """
    if isinstance(model, AdaptiveBiclustering):
        row_route, column_route = model.routes_
        return tree_by_route(rows, row_route), tree_by_route(columns, column_route)
    find_labels = model.labeller_for_resamples()
    row_labels, column_labels = find_labels(X)
    return tree_around(row_labels, rows.whitened), tree_around(column_labels, columns.whitened)


def all_levels(tree: np.ndarray) -> dict[int, np.ndarray]:
    """Return the labels at each number of clusters, from 1 to the number of members."""
    n_members = len(tree) + 1
    return {n_clusters: cut(tree, n_clusters) for n_clusters in range(1, n_members + 1)}

"""Lays out the tree of one side's levels, which stands beside its correlations.

A level is a grouping into some number of clusters. The tree is drawn against that number, on a log
scale, so that an upright line at k crosses the k branches that are the clusters of that level.
"""

import math
from typing import NamedTuple

import numpy as np

_NUMBERS_TO_MARK = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)


class Tree(NamedTuple):
    """A tree that lies on its side, in a square from (0, 0) at the top left to (1, 1).

    The root is on the left. The members are on the right, each in the middle of an equal strip.
    """

    order: np.ndarray  # the members' indices, from top to bottom
    lines: list[list[tuple[float, float]]]  # the corners of each line, as (x, y)
    fitted_x: float  # where the fitted number of clusters is
    x_by_number: dict[int, float]  # where some round numbers of clusters are


def lay_out_tree(linkage: np.ndarray, clusters: np.ndarray) -> Tree:
    """Lay out a SciPy linkage matrix, one of whose cuts gives each member's fitted cluster."""
    n_members = len(clusters)
    mergers = linkage[:, :2].astype(int).tolist()
    order = _order_members(mergers, clusters)

    # The x and y of each member and then of each merger, as SciPy numbers them.
    xs = [1.0] * n_members
    ys = ((np.argsort(order) + 0.5) / n_members).tolist()
    lines = []
    for n_merged, (a, b) in enumerate(mergers):
        n_before = n_members - n_merged
        x = (_x_of(n_before, n_members) + _x_of(n_before - 1, n_members)) / 2
        lines.append([(xs[a], ys[a]), (x, ys[a]), (x, ys[b]), (xs[b], ys[b])])
        xs.append(x)
        ys.append((ys[a] + ys[b]) / 2)
    trunk = [(0.0, ys[-1]), (xs[-1], ys[-1])]

    fitted_x = _x_of(len(set(clusters)), n_members)
    x_by_number = {k: _x_of(k, n_members) for k in _NUMBERS_TO_MARK if k <= n_members}
    return Tree(order, [*lines, trunk], fitted_x, x_by_number)


def _order_members(mergers: list[list[int]], clusters: np.ndarray) -> np.ndarray:
    """Return the members in an order in which no branches cross.

    Of two branches, the one with the lower cluster goes first, or else that with the first member.
    """
    branches = {member: [(cluster, member)] for member, cluster in enumerate(clusters.tolist())}
    for number, (a, b) in enumerate(mergers, start=len(clusters)):
        first, second = sorted([branches.pop(a), branches.pop(b)])
        branches[number] = first + second
    [whole_tree] = branches.values()
    return np.array([member for _, member in whole_tree])


def _x_of(n_clusters: int, n_members: int) -> float:
    """Return where a number of clusters is, on a log scale with a little room at both ends."""
    room = 0.04
    return room + (1 - 2 * room) * math.log(n_clusters) / math.log(n_members)

"""The communities of highest modularity in a weighted graph, by the Louvain method.

Let the links' weights w_ij sum to 1, and let d_i = Σ_j w_ij. Modularity is the sum, over the pairs
that share a community, of the *gains* w_ij − γ d_i d_j. The *resolution* γ is 1, unless more
communities are wanted than that gives.
"""

from itertools import cycle

import numpy as np

from simstudy.estimators.clustering.labels import by_first_appearance, count_clusters

_LEAST_GAIN = 1e-13  # a smaller one may be rounding, and moves for it might never end
_RESOLUTION_STEP = 1.25  # small, so that few surplus communities appear at once
_MOST_STEPS = 60  # by then γ is half a million


def communities(weights: np.ndarray, count: int | None = None) -> np.ndarray:
    """Label the nodes, with `count` communities if that is given. The diagonal is ignored."""
    # Visiting the best-linked nodes first makes the result independent of their order.
    order = np.argsort(weights.diagonal() - weights.sum(axis=1), kind="stable")
    links = _as_links(weights[order[:, None], order])

    labels, gains = _at_least(count or 1, links)
    if count is not None:
        while count_clusters(labels) > count:
            labels = with_closest_merged(labels, totals_between(gains, labels))
    return by_first_appearance(labels[order.argsort()])


def modularity_gains(weights: np.ndarray) -> np.ndarray:
    """Return what each pair adds to the modularity by sharing a community. The diagonal is 0."""
    return _gains(_as_links(weights), resolution=1.0)


def totals_between(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Sum the entries of a square matrix between each pair of clusters."""
    is_member = (labels[:, None] == np.arange(count_clusters(labels))).astype(float)
    return is_member.T.dot(matrix).dot(is_member)


def with_closest_merged(labels: np.ndarray, closeness: np.ndarray) -> np.ndarray:
    """Return the labels with the two clusters of the highest `closeness` made one."""
    between_others = closeness.copy()
    np.fill_diagonal(between_others, -np.inf)
    first, second = np.unravel_index(between_others.argmax(), between_others.shape)
    return by_first_appearance(np.where(labels == first, second, labels))


def _as_links(weights: np.ndarray) -> np.ndarray:
    """Return the weights without their diagonal, scaled to sum to 1."""
    links = weights.copy()
    np.fill_diagonal(links, 0.0)
    links /= links.sum() or 1.0
    return links


def _gains(links: np.ndarray, resolution: float) -> np.ndarray:
    degrees = links.sum(axis=1)
    gains = links - resolution * degrees[:, None] * degrees
    np.fill_diagonal(gains, 0.0)
    return gains


def _at_least(count: int, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Raise the resolution until there are `count` communities. Return labels and the gains.

    If no resolution is enough, each node is a community by itself.
    """
    for step in range(_MOST_STEPS):
        gains = _gains(links, resolution=_RESOLUTION_STEP**step)
        labels = _louvain(gains)
        if count_clusters(labels) >= count:
            return labels, gains
    return np.arange(len(links)), gains


def _louvain(gains: np.ndarray) -> np.ndarray:
    """Move single nodes, and then whole communities, in turn, until neither gains."""
    labels = np.arange(len(gains))
    while True:
        labels = _after_moves(gains, labels)
        gains_between = totals_between(gains, labels)
        np.fill_diagonal(gains_between, 0.0)
        if gains_between.max() <= _LEAST_GAIN:
            return labels
        labels_of_communities = _after_moves(gains_between, np.arange(len(gains_between)))
        labels = labels_of_communities[labels]


def _after_moves(gains: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Move each node to the community where it gains most, until none moves. Changes `labels`."""
    n_nodes = len(gains)
    n_settled = 0  # the last node that moved, and those that have stayed since
    for node, gains_of_node in cycle(enumerate(gains)):
        gain_by_community = np.bincount(labels, gains_of_node, n_nodes)
        best = gain_by_community.argmax()
        current = labels[node]
        if best != current and gain_by_community[best] > gain_by_community[current] + _LEAST_GAIN:
            labels[node] = best
            n_settled = 0
        n_settled += 1
        if n_settled == n_nodes:
            break
    numbers_in_use = np.bincount(labels).nonzero()[0]
    return numbers_in_use.searchsorted(labels)  # renumbered, with none skipped

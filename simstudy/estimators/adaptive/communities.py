"""The communities of highest modularity in a weighted graph, by the Louvain method."""

import numpy as np

from simstudy.estimators.clustering.labels import by_first_appearance

_ROUNDING = 1e-13  # of the graph's total weight
_RESOLUTION_STEP = 1.25
_MOST_STEPS = 60


def communities(weights: np.ndarray, count: int | None = None) -> np.ndarray:
    """Labels, `count` of them if that is given. The diagonal of `weights` is ignored."""
    # Visiting the best-linked nodes first makes the result independent of their order.
    order = np.argsort(weights.diagonal() - weights.sum(axis=1), kind="stable")
    links = weights[np.ix_(order, order)]
    np.fill_diagonal(links, 0.0)
    links /= links.sum() or 1.0
    degrees = links.sum(axis=1)
    for step in range(_MOST_STEPS):
        gains = links - np.outer(_RESOLUTION_STEP**step * degrees, degrees)
        np.fill_diagonal(gains, 0.0)
        labels = _louvain(gains)
        if labels.max() + 1 >= (count or 1):
            break
    else:
        labels = np.arange(len(links))
    while count and labels.max() >= count:
        labels = merged(labels, totals(gains, labels))
    return by_first_appearance(labels[np.argsort(order)])


def totals(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The sum of the entries between each pair of clusters."""
    members = (labels[:, None] == np.arange(labels.max() + 1)).astype(float)
    return members.T @ matrix @ members


def merged(labels: np.ndarray, closeness: np.ndarray) -> np.ndarray:
    """With the two closest clusters made one."""
    others = np.where(np.eye(len(closeness), dtype=bool), -np.inf, closeness)
    first, second = np.unravel_index(others.argmax(), others.shape)
    return by_first_appearance(np.where(labels == first, second, labels))


def _louvain(gains: np.ndarray) -> np.ndarray:
    """Moves nodes, then whole communities, in turn, until neither gains."""
    labels = np.arange(len(gains))
    while True:
        labels = _moved(gains, labels)
        between = totals(gains, labels)
        np.fill_diagonal(between, 0.0)
        if between.max() <= _ROUNDING:
            return labels
        labels = _moved(between, np.arange(len(between)))[labels]


def _moved(gains: np.ndarray, labels: np.ndarray) -> np.ndarray:
    changed = True
    while changed:
        changed = False
        for node, own in enumerate(gains):
            offers = np.bincount(labels, own, len(gains))
            best = offers.argmax()
            if offers[best] > offers[labels[node]] + _ROUNDING:
                labels[node], changed = best, True
    return np.unique(labels, return_inverse=True)[1]

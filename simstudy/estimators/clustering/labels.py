"""Cluster labels: an integer for each row, counted from 0 with none skipped."""

import numpy as np


def by_first_appearance(labels: np.ndarray) -> np.ndarray:
    """Number the clusters in the order of their first members, so equal partitions look equal."""
    new_numbers: dict[int, int] = {}
    renumbered = [new_numbers.setdefault(label, len(new_numbers)) for label in labels.tolist()]
    return np.array(renumbered, int)


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each cluster's members."""
    return [(labels == cluster).nonzero()[0] for cluster in range(count_clusters(labels))]


def count_clusters(labels: np.ndarray) -> int:
    return int(labels.max()) + 1

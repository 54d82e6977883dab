"""Cluster labels: an integer for each row, counted from 0 with none skipped."""

import numpy as np


def by_first_appearance(labels: np.ndarray) -> np.ndarray:
    """Number the clusters in the order of their first members, so equal partitions look equal."""
    _, first_members, clusters = np.unique(labels, return_index=True, return_inverse=True)
    new_numbers = np.argsort(np.argsort(first_members))
    return new_numbers[clusters]


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each cluster's members."""
    return [np.flatnonzero(labels == cluster) for cluster in range(count_clusters(labels))]


def count_clusters(labels: np.ndarray) -> int:
    return int(labels.max()) + 1

"""Cluster labels."""

import numpy as np


def by_first_appearance(labels: np.ndarray) -> np.ndarray:
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[codes]


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(labels == cluster) for cluster in range(labels.max() + 1)]

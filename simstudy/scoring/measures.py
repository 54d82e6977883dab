"""Computes the paper's two measures of how near an estimate is to the truth."""

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linear_sum_assignment

from simstudy.errors import InputError


def subspace_distance(first: np.ndarray, second: np.ndarray) -> float:
    """The paper's D: 0 if one column space holds the other, and 1 if they are orthogonal.

    Parameters
    ----------
    first, second : ndarray
        With the same number of rows. They need not be orthonormal.

    Returns
    -------
    float

    Examples
    --------
    >>> subspace_distance(np.eye(3)[:, :1], np.eye(3)[:, 1:])
    1.0
    """
    return distance_between_bases(orth(first), orth(second))


def distance_between_bases(first: np.ndarray, second: np.ndarray) -> float:
    """Return the paper's D for two matrices whose columns are orthonormal."""
    narrow, wide = sorted([first, second], key=lambda basis: basis.shape[1])
    if narrow.shape[1] == 0:
        raise InputError("A matrix of zeros spans no space, so it has no distance from another.")
    # Section 4 has D² = 1 − tr(P₁P₂) / min(q₁, q₂), with projectors P of ranks q. That is the
    # mean squared length of what the narrow basis has outside the wide space, which is computed
    # here because it suffers no cancellation near 0.
    outside = narrow - wide @ (wide.T @ narrow)
    return float(np.linalg.norm(outside) / np.sqrt(narrow.shape[1]))


def clustering_accuracy(true_labels: np.ndarray, labels: np.ndarray) -> float:
    """The share clustered correctly, under the best one-to-one matching of labels.

    Parameters
    ----------
    true_labels, labels : array-like

    Returns
    -------
    float

    Examples
    --------
    >>> clustering_accuracy([0, 0, 1, 1], ["b", "b", "a", "b"])
    0.75
    """
    _, true_clusters = np.unique(true_labels, return_inverse=True)
    _, clusters = np.unique(labels, return_inverse=True)
    in_both = np.zeros((true_clusters.max() + 1, clusters.max() + 1))
    np.add.at(in_both, (true_clusters, clusters), 1)
    best_matching = linear_sum_assignment(in_both, maximize=True)
    return float(in_both[best_matching].sum() / len(clusters))

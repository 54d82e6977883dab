"""The paper's two measures of how near an estimate is to the truth."""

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
    narrow, wide = sorted((orth(first), orth(second)), key=lambda basis: basis.shape[1])
    if narrow.shape[1] == 0:
        raise InputError("A matrix of zeros spans no space, so it has no distance from another.")
    # Equal to the printed 1 − tr(·)/min(q1, q2), but with no cancellation near 0.
    return float(np.linalg.norm(narrow - wide @ (wide.T @ narrow)) / np.sqrt(narrow.shape[1]))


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
    rows, cols = (np.unique(each, return_inverse=True)[1] for each in (true_labels, labels))
    counts = np.zeros((rows.max() + 1, cols.max() + 1))
    np.add.at(counts, (rows, cols), 1)
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(rows))

"""The graph whose links say how closely two rows move together, given all the other rows."""

import numpy as np

from simstudy.estimators.adaptive.dependence import Dependence, partial_correlation

_LEAST_DEGREE = 1e-300  # lets a row with no link at all be divided by its degree


def link_weights(dependence: Dependence, power: int = 2) -> np.ndarray:
    """Return the partial correlations' sizes to a power, each weighted by how common its sign is.

    The weights lie between 0 and 1.
    """
    partial = partial_correlation(dependence.correlation)
    share = positive_share(partial)
    weights = np.abs(partial) ** power
    weights *= np.where(partial > 0, share, 1 - share)
    # Scaled by their degrees, rows with weak links count too, and near-copies do not dominate.
    root_degrees = np.sqrt(np.maximum(weights.sum(axis=1), _LEAST_DEGREE))
    return weights / root_degrees / root_degrees[:, None]


def positive_share(correlations: np.ndarray) -> float:
    """Return the positive correlations' share of the sum of squares, or a half if all are 0."""
    total = np.square(correlations).sum()
    if total == 0:
        return 0.5
    return float(np.square(np.maximum(correlations, 0)).sum() / total)

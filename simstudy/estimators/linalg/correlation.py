"""Standard scores and correlations."""

from typing import NamedTuple

import numpy as np


class Scores(NamedTuple):
    """Outliers aside, X = centre + scale·values."""

    values: np.ndarray
    centre: np.ndarray
    scale: np.ndarray


def standardised(X: np.ndarray) -> Scores:
    """Along the first axis. Gaps, and all of a constant series, become 0."""
    gaps = np.isnan(X)
    counts = np.maximum(len(X) - gaps.sum(axis=0), 1)
    # The largest value is removed first, which leaves a constant series at exactly zero.
    top = np.nan_to_num(np.fmax.reduce(X, axis=0))
    values = X - top
    values[gaps] = 0.0
    span = or_one(-values.min(axis=0))
    values /= span  # so that no square overflows
    mean = values.sum(axis=0) / counts
    values -= mean
    values[gaps] = 0.0
    spread = np.sqrt(np.einsum("t...,t...->...", values, values) / counts)
    values /= or_one(spread)
    return Scores(values, top + span * mean, span * spread)


def or_one(scales: np.ndarray) -> np.ndarray:
    return np.where(scales > 0, scales, 1.0)


def unit_diagonal(covariance: np.ndarray) -> np.ndarray:
    """A row with no variance correlates with nothing."""
    spread = or_one(np.sqrt(covariance.diagonal()))
    scaled = covariance / spread / spread[:, None]
    np.fill_diagonal(scaled, 1.0)
    return scaled

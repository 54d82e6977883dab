"""Sums up how each bicluster moves over time, in one series.

A bicluster is the block of series that one row cluster and one column cluster share. In their plain
mean, series whose loadings have opposite signs would cancel. So the mean is weighted by the block's
first principal component.

The series are taken as they are. On real panels the fitted global and local parts can be large and
cancel each other, so that either part alone shows movements that are not in the data.
"""

from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import randomized_svd

from simstudy.estimators.inputs import varying
from simstudy.estimators.linalg.correlation import or_one, standardised


class Movement(NamedTuple):
    """What some series have in common."""

    values: np.ndarray  # by period, in standard deviations; NaN where all the series have a gap
    share: float  # of the series' variance, that these values account for
    n_series: int  # constant and empty ones aside
    n_opposite: int  # those that fall when the values rise


def common_movement(block: np.ndarray) -> Movement:
    """Return the weighted mean of the standardised series of a T×p×q block. NaN marks a gap.

    With Z those series and w their first principal component, it is Σ w_i Z_ti / Σ |w_i|, over the
    series that have a value in period t. The sign of w is that of most of its weight.
    """
    series = block.reshape(len(block), -1)
    series = series[:, varying(series)]
    T, n_series = series.shape
    if n_series == 0:
        return Movement(np.full(T, np.nan), np.nan, 0, 0)

    Z = standardised(series).values  # which is 0 at the gaps
    is_present = ~np.isnan(series)
    _, _, [weights] = randomized_svd(Z, 1, n_oversamples=5, n_iter=7, random_state=0)
    if weights.sum() < 0:
        weights = -weights
    weight_present = is_present @ np.abs(weights)
    mean = Z @ weights / or_one(weight_present)

    # Each series is regressed on the mean, over the periods in which it has a value.
    explained = np.square(mean @ Z) / or_one(np.square(mean) @ is_present)
    share = explained.sum() / np.square(Z).sum()
    values = np.where(weight_present > 0, mean, np.nan)
    return Movement(values, float(share), n_series, int(np.sum(weights < 0)))

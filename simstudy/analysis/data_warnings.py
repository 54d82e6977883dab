"""Warnings about data that do not suit the model."""

from itertools import compress

import numpy as np

from simstudy.checks import first_few
from simstudy.estimators.inputs import FEWEST_VALUES, too_sparse, varying
from simstudy.io.panel import Panel

_DICKEY_FULLER = 14.1  # the 5% point of T(1 − ρ̂) for a random walk with its mean removed
_UNLIKE_SCALES = 10


def data_warnings(panel: Panel) -> list[str]:
    centred, counts, sparse = panel.centred(), panel.counts(), too_sparse(panel.values)
    products = centred[1:] * centred[:-1]
    energy = np.where(np.isnan(products), 0, np.square(centred[:-1])).sum(axis=0)
    rho = np.nansum(products, axis=0) / np.where(energy > 0, energy, np.inf)
    trending = (counts * (1 - rho) < _DICKEY_FULLER) & (rho > 0.7) | (rho > 0.97)
    columns = trending.mean(axis=0) >= 0.5
    found = []
    if sparse.any():
        found.append(
            f"{sparse.sum()} series with fewer than {FEWEST_VALUES} values were left out: "
            f"{panel.name_series(sparse)}."
        )
    if (constant := ~varying(panel.values) & ~sparse).any():
        found.append(
            f"Constant series say nothing about clusters: {panel.name_series(constant)}. See "
            "exclude.row= and exclude.col=."
        )
    if columns.any() or trending.mean() > 0.25:
        which = f" (most of {first_few(compress(panel.columns, columns))})" if columns.any() else ""
        found.append(
            f"{trending.sum()} of {trending.size} series look like trending levels{which}, but the "
            "model is for stationary series. Take differences with diff=1, after log=true if they "
            "grow."
        )
    variances = np.nansum(np.square(centred), axis=0) / np.maximum(counts, 1)
    for side, labels, scales in (
        ("column", panel.columns, np.median(variances, 0)),
        ("row", panel.rows, np.median(variances, 1)),
    ):
        if scales.max() > _UNLIKE_SCALES**2 * scales.min() > 0:
            found.append(
                f"The {side} {labels[scales.argmax()]} varies over {_UNLIKE_SCALES} times as much "
                "as "
                f"{labels[scales.argmin()]}. If their units differ, set standardize=true."
            )
    return found

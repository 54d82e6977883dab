"""Warns of data that do not suit the model, before it is fitted.

Each rule is a function that looks at a panel and yields its warnings, if it has any. To add one,
write such a function and list it in `_RULES`.
"""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from simstudy.checks import first_few
from simstudy.estimators.inputs import FEWEST_VALUES, too_sparse, varying
from simstudy.io.panel import Panel

_DICKEY_FULLER = 14.1  # the 5% point of n(1 − ρ̂) for a random walk with its mean removed
_HIGH_AUTOCORRELATION = 0.7
_NEAR_UNIT_ROOT = 0.97
_UNLIKE_SCALES = 10  # a ratio of standard deviations


def data_warnings(panel: Panel) -> list[str]:
    """Return the warnings of every rule, for a panel as it will be fitted."""
    messages: list[str] = []
    for rule in _RULES:
        messages.extend(rule(panel))
    return messages


def _sparse_series(panel: Panel) -> Iterator[str]:
    """Name the series that have too few values to take part in the fit."""
    is_sparse = too_sparse(panel.values)
    if is_sparse.any():
        yield (
            f"{is_sparse.sum()} series with fewer than {FEWEST_VALUES} values were left out: "
            f"{panel.name_series(is_sparse)}."
        )


def _constant_series(panel: Panel) -> Iterator[str]:
    """Name the series that have enough values, but all the same."""
    is_constant = ~varying(panel.values) & ~too_sparse(panel.values)
    if is_constant.any():
        yield (
            f"Constant series say nothing about clusters: {panel.name_series(is_constant)}. "
            "See exclude.row= and exclude.col=."
        )


def _rows_without_data(panel: Panel) -> Iterator[str]:
    """Name the rows and the columns in which no series can take part in the fit."""
    takes_part = _takes_part(panel)
    sides = [("row", panel.rows, takes_part), ("column", panel.columns, takes_part.T)]
    for side, labels, takes_part_by_label in sides:
        is_without_data = ~np.any(takes_part_by_label, axis=1)
        if is_without_data.any():
            yield (
                f"Every series of the {side} {first_few(compress(labels, is_without_data))} is "
                "constant or left out, so its cluster is arbitrary."
            )


def _takes_part(panel: Panel) -> np.ndarray:
    """Return a p×q array that marks the series that have enough values, and vary."""
    return varying(panel.values) & ~too_sparse(panel.values)


def _trending_levels(panel: Panel) -> Iterator[str]:
    """Warn if half the series of some column seem to trend, or over a quarter of all series.

    Series that are empty or constant do not count.
    """
    takes_part = _takes_part(panel)
    is_trending = _looks_trending(panel) & takes_part
    share_by_column = is_trending.sum(axis=0) / np.maximum(takes_part.sum(axis=0), 1)
    is_trending_column = share_by_column >= 0.5
    if is_trending_column.any():
        which = f" (most of {first_few(compress(panel.columns, is_trending_column))})"
    elif is_trending.sum() > 0.25 * takes_part.sum():
        which = ""
    else:
        return
    yield (
        f"{is_trending.sum()} of {takes_part.sum()} series look like trending levels{which}, "
        "but the model is for stationary series. "
        "Take differences with diff=1, after log=true if they grow."
    )


def _looks_trending(panel: Panel) -> np.ndarray:
    """Return a p×q array that marks the series that look like random walks or trends.

    For a centred series of n values, ρ̂ = Σ x_t x_{t−1} / Σ x_{t−1}², over the pairs of periods
    that have no gap. The Dickey–Fuller test keeps a unit root if n(1 − ρ̂) is small. It keeps one
    for almost any short series, so ρ̂ must be high as well. A ρ̂ very near 1 is enough by itself.
    """
    centred = panel.centred()
    previous, current = centred[:-1], centred[1:]
    products = current * previous
    squares = np.where(np.isnan(products), 0, np.square(previous))
    numerators = np.nansum(products, axis=0)
    denominators = squares.sum(axis=0)
    rho = numerators / np.where(denominators > 0, denominators, np.inf)

    keeps_unit_root = panel.counts() * (1 - rho) < _DICKEY_FULLER
    return (keeps_unit_root & (rho > _HIGH_AUTOCORRELATION)) | (rho > _NEAR_UNIT_ROOT)


def _unlike_scales(panel: Panel) -> Iterator[str]:
    """Warn if one column varies far more than another, and likewise for the rows.

    The variance of a row or a column is taken to be the median over its series, other than those
    that are empty or constant.
    """
    sums_of_squares = np.nansum(np.square(panel.centred()), axis=0)
    series_variances = np.ma.masked_array(
        sums_of_squares / np.maximum(panel.counts(), 1), mask=~_takes_part(panel)
    )
    sides = [
        ("column", panel.columns, np.ma.median(series_variances, axis=0)),
        ("row", panel.rows, np.ma.median(series_variances, axis=1)),
    ]
    for side, labels, variances in sides:
        if variances.count() and variances.max() > _UNLIKE_SCALES**2 * variances.min():
            widest = labels[variances.argmax()]
            narrowest = labels[variances.argmin()]
            yield (
                f"The {side} {widest} varies over {_UNLIKE_SCALES} times as much as {narrowest}. "
                "If their units differ, set standardize=true."
            )


_RULES = (_sparse_series, _constant_series, _rows_without_data, _trending_levels, _unlike_scales)

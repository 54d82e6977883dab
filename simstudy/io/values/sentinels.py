"""Numbers that stand for a gap: those that the user names, and those that look it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.panel import WARNING, Panel

_LOOKALIKES = sorted(
    {
        float(f"{sign}{digit * whole}.{digit * decimals}")
        for sign, digit, least in (("-", "9", 2), ("", "9", 3), ("-", "8", 3), ("-", "7", 3))
        for whole in range(1, 10)
        for decimals in range(5)
        if whole + decimals >= least
    }
)


def without_missing(values: np.ndarray, options: ReadOptions) -> np.ndarray:
    named = pd.to_numeric([str(each) for each in as_list(options.missing)], errors="coerce")
    return np.where(_are_among(values, named), np.nan, values) if len(named) else values


def with_sentinels_noted(panel: Panel, options: ReadOptions) -> Panel:
    """A lookalike counts where it lies outside all the other values of its series."""
    X = panel.values
    alike = np.abs(X) > 7
    alike[alike] = _are_among(X[alike], _LOOKALIKES)
    series = alike.any(axis=0)
    X, alike = X[:, series], alike[:, series]
    others = ~alike & ~np.isnan(X)
    low, high = X.min(0, where=others, initial=np.inf), X.max(0, where=others, initial=-np.inf)
    width = np.where(others.any(axis=0), high - low, 0)
    is_far = alike & ((low - width > X) | (high + width < X))
    # A deep fall may bring real values near -99.99, so there it is enough that it repeats.
    outside = is_far | (alike & (low > X) & (X < -90))
    found = {
        value: count
        for value, count in pd.Series(X[outside]).value_counts().items()
        if count > 1 or (abs(value) > 90 and value in X[is_far] and value < 0)
    }
    if not found:
        return panel
    spelt = [f"{np.float32(value):.7g}" if abs(value) < 1e7 else f"{value:.15g}" for value in found]
    note = (
        f"{WARNING}{' or '.join(spelt)} stands {sum(found.values())} time(s), far from the other "
        f"values, and was kept as data. If it marks a gap, add "
        f"{remedy('missing', *as_list(options.missing), *spelt)}."
    )
    return replace(panel, notes=(*panel.notes, note))


def _are_among(values: np.ndarray, numbers: object) -> np.ndarray:
    """Also as single precision holds them, as in Stata's and NetCDF's files."""
    wanted = np.asarray(numbers, float)
    with np.errstate(over="ignore"):
        wanted = np.concatenate([wanted, wanted.astype(np.float32)])
    return (
        pd.Series(values.ravel()).isin(wanted[~np.isnan(wanted)]).to_numpy().reshape(values.shape)
    )

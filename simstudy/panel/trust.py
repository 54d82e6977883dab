"""How far to trust a fit: the data's fitness, the peaks' clarity, the memberships' stability."""

import warnings
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone
from tqdm import trange

from simstudy.checks import some
from simstudy.errors import InputError
from simstudy.estimators.paper import peaks
from simstudy.estimators.refined import CLEAR_SEPARATION
from simstudy.panel.panel import Panel

_CLEAR_MARGIN = 1.5
_DICKEY_FULLER = 14.1  # the 5% point of T(1 − ρ̂) for a random walk with its mean removed
_UNLIKE_SCALES = 10


def data_warnings(panel: Panel) -> list[str]:
    centred = panel.values - panel.values.mean(axis=0)
    energy = np.square(centred[:-1]).sum(axis=0)
    rho = (centred[1:] * centred[:-1]).sum(axis=0) / np.where(energy > 0, energy, np.inf)
    trending = (len(centred) * (1 - rho) < _DICKEY_FULLER) & (rho > 0.7) | (rho > 0.97)
    columns = trending.mean(axis=0) >= 0.5
    found = []
    if (constant := np.ptp(panel.values, axis=0) == 0).any():
        names = some(f"{panel.rows[i]} / {panel.columns[j]}" for i, j in np.argwhere(constant))
        found.append(
            f"Constant series say nothing about clusters: {names}. See exclude.row= and "
            "exclude.col=."
        )
    if columns.any() or trending.mean() > 0.25:
        which = f" (most of {some(compress(panel.columns, columns))})" if columns.any() else ""
        found.append(
            f"{trending.sum()} of {trending.size} series look like trending levels{which}, but the "
            "model is for stationary series. Take differences with diff=1, after log=true if they "
            "grow."
        )
    for side, labels, scales in (
        ("column", panel.columns, np.median(energy, 0)),
        ("row", panel.rows, np.median(energy, 1)),
    ):
        if scales.max() > _UNLIKE_SCALES**2 * scales.min() > 0:
            found.append(
                f"The {side} {labels[scales.argmax()]} varies over {_UNLIKE_SCALES} times as much "
                "as "
                f"{labels[scales.argmin()]}. If their units differ, set standardize=true."
            )
    return found


def clarity(model: Any) -> list[str]:
    """A sentence for each piece of evidence on the numbers of factors."""
    found = []
    is_refined = hasattr(model, "separation_")
    for axis, (side, ratios) in enumerate(
        (("Row", model.row_ratios_), ("Column", model.column_ratios_))
    ):
        total = model.n_global_[axis] + model.n_local_[axis]
        chosen = [total] if is_refined else [model.n_global_[axis], total]
        if total > len(ratios):
            found.append(f"{side} factors: they take every direction, so no peak can support them.")
            continue
        # The refined method looks for the last gap, so only later peaks are its rivals.
        rivals = [
            ratios[j - 1]
            for j in peaks(ratios)
            if j not in chosen and (j > total or not is_refined)
        ]
        rival = max(rivals, default=max(ratios[total:-1], default=1.0))
        clear = min(ratios[j - 1] for j in chosen) >= _CLEAR_MARGIN * rival
        heights = " and ".join(f"{ratios[j - 1]:.2f} at {j}" for j in chosen)
        found.append(
            f"{side} peaks: the eigenvalue ratio is {heights}, against a best rival of "
            f"{rival:.2f}: {_verdict(clear)}."
        )
    if is_refined:
        clear = model.separation_ >= CLEAR_SEPARATION
        found.append(
            f"Separation of global from local factors: {model.separation_:.2f} of 1: "
            f"{_verdict(clear)}."
        )
    return found


def _verdict(clear: bool) -> str:
    return "clear" if clear else "NOT clear"


class Stability(NamedTuple):
    rows: np.ndarray  # the share of resamples in which each stays in its cluster
    columns: np.ndarray
    resamples: int
    block_length: int
    failed: int  # resamples that could not be fitted; they count against every membership


def bootstrap(model: Any, X: np.ndarray, resamples: int, seed: int) -> Stability:
    """A circular block bootstrap, with the numbers of factors and clusters held fixed."""
    T, rng = len(X), np.random.default_rng(seed)
    length = min(max(int(np.ceil(2 * T ** (1 / 3))), 2 * model.l0), max(T // 2, 1))
    fixed = clone(model).set_params(
        n_global=model.n_global_, n_local=model.n_local_, n_clusters=model.n_clusters_
    )
    rows, columns, failed = np.zeros(X.shape[1]), np.zeros(X.shape[2]), 0
    for _ in trange(resamples, desc="Bootstrap", delay=3, leave=False, disable=None):
        times = (rng.integers(T, size=(T // length + 1, 1)) + np.arange(length)).ravel()[:T] % T
        try:
            with warnings.catch_warnings(action="ignore"):  # the fit itself has given them
                fixed.fit(X[times])
        except InputError:
            failed += 1
            continue
        rows += _stays(model.row_labels_, fixed.row_labels_)
        columns += _stays(model.column_labels_, fixed.column_labels_)
    total = resamples or np.nan
    return Stability(rows / total, columns / total, resamples, length, failed)


def _stays(original: np.ndarray, resampled: np.ndarray) -> np.ndarray:
    size = max(original.max(), resampled.max()) + 1
    overlap = np.zeros((size, size))
    np.add.at(overlap, (original, resampled), 1)
    return linear_sum_assignment(overlap, maximize=True)[1][original] == resampled

"""What every estimator checks and prepares before it fits."""

from typing import Any

import numpy as np

from simstudy.checks import check_flag, check_integer
from simstudy.errors import InputError
from simstudy.estimators.linalg.autocovariance import LaggedSeries

SIDES = ("row", "column")
FEWEST_VALUES = 3  # in a series; two, once standardised, are ±1 whatever they were
Counts = tuple[int, int]
OptionalCounts = tuple[int | None, int | None]


class CheckedSeries(LaggedSeries):
    """Checked data, centred if asked, at a scale where fourth powers cannot overflow."""

    def __init__(self, X: Any, center: bool) -> None:
        X = as_series(X)
        check_varies(X)
        scale = 1.0
        if not 1e-60 < _sum_of_squares(X) < 1e60:
            scale = np.ldexp(1.0, np.frexp(np.abs(X).max())[1] - 1)  # a power of two is exact
            X = X / scale
        self.mean = np.zeros(X.shape[1:])
        if check_flag("center", center):
            # Removing the first period first leaves a constant series at exactly zero.
            first, X = X[0], X - X[0]
            offset = X.mean(axis=0)
            X -= offset
            self.mean = (first + offset) * scale
        super().__init__(X)


def prepare(X: Any, center: bool) -> CheckedSeries:
    """A caller that fits one series many times passes the same CheckedSeries, to share the work."""
    return X if isinstance(X, CheckedSeries) else CheckedSeries(X, center)


def check_varies(X: np.ndarray) -> None:
    if len(X) < 3:
        raise InputError(f"X needs at least 3 periods; got T={len(X)}.")
    if not (X[0] > X[-1]).any() and not varying(X).any():
        raise InputError("Every series in X is constant, so there are no factors to find.")


def too_sparse(X: np.ndarray) -> np.ndarray:
    """p×q: which series have too few values to take part."""
    return len(X) - np.isnan(X).sum(axis=0) < FEWEST_VALUES


def varying(X: np.ndarray) -> np.ndarray:
    """p×q: which series have two values that differ."""
    return np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0)


def as_series(X: Any, shape: tuple[int, ...] | None = None, *, gaps: bool = False) -> np.ndarray:
    """X as a float64 array of shape T×p×q. It is finite, but for NaN if `gaps` are allowed."""
    try:
        if np.iscomplexobj(X):
            raise TypeError("it is complex")
        X = np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X
        values = np.ascontiguousarray(X, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must be a T×p×q array of real numbers ({error}).") from None
    if values.ndim != 3 or values.size == 0:
        raise InputError(
            f"X must have shape (T, p, q): time, rows, columns; got {values.shape}. "
            "For a table, use simstudy.bicluster."
        )
    if shape is not None and values.shape[1:] != shape:
        raise InputError(
            f"The model was fitted to matrices of shape {shape}; got {values.shape[1:]}."
        )
    if not np.isfinite(_sum_of_squares(values)):
        bad = np.argwhere(np.isinf(values) if gaps else ~np.isfinite(values))
        if len(bad):
            kind, remedy = (
                ("infinite", "Make them NaN to mark gaps.")
                if gaps
                else ("NaN or infinite", "Fill them, or use the adaptive method, which takes gaps.")
            )
            raise InputError(
                f"X holds {len(bad)} {kind} values, the first at index "
                f"{tuple(bad[0].tolist())}. {remedy}"
            )
    return values


def _sum_of_squares(X: np.ndarray) -> float:
    with np.errstate(all="ignore"):
        return float(np.vdot(X, X))


def check_lag(l0: Any, T: int) -> int:
    if check_integer("l0", l0) > T - 2:
        raise InputError(f"The series is too short: l0={l0} needs T >= {l0 + 2}; got T={T}.")
    return int(l0)


def check_counts(name: str, pair: Any, most: tuple[int, ...], least: int = 1) -> OptionalCounts:
    """A (row, column) pair, in which None asks for an estimate."""
    if pair is None:
        return None, None
    if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
        raise InputError(f"{name} must be a (row, column) pair such as (3, 2); got {pair!r}.")
    rows, cols = (
        None if count is None else check_integer(f"The {side} part of {name}", count, least, limit)
        for side, count, limit in zip(SIDES, pair, most, strict=True)
    )
    return rows, cols


def check_rank(n_factors: int, rank: int, side: str) -> None:
    if n_factors > rank:
        raise InputError(
            f"The data span only {rank} {side} directions, too few for {n_factors} factors. "
            "Lower n_global or n_local, or give more periods and no constant or doubled series."
        )

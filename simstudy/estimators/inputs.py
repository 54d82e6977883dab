"""The checks that every estimator makes of its data and its arguments, before it fits."""

from typing import Any

import numpy as np

from simstudy.checks import check_flag, check_integer
from simstudy.errors import InputError
from simstudy.estimators.linalg.single_precision import TwoPrecisionSeries

SIDES = ("row", "column")
FEWEST_VALUES = 3  # in a series; two, once standardised, are ±1 whatever they were
Counts = tuple[int, int]  # for the rows and for the columns
OptionalCounts = tuple[int | None, int | None]  # None asks for an estimate

# M̂ holds fourth powers of the data. A sum of squares in this range keeps them far from overflow.
_LEAST_SUM_OF_SQUARES, _MOST_SUM_OF_SQUARES = 1e-60, 1e60


class CheckedSeries(TwoPrecisionSeries):
    """A series that is checked and centred once, and keeps the work that its fits have in common.

    `values` is the series, less `mean` if `center` is true. Extreme data are rescaled there,
    which changes no loading, while `mean` stays in the data's own units.

    A study fits a method to one draw at several lags. To let those fits share their work, the
    method's class declares the attribute

        accepts_checked_series = True

    It thereby promises that it has a `center` attribute, and that `fit` (and
    `estimate_factor_numbers`, if it has that) takes `CheckedSeries(X, self.center)` in place of X,
    with the same result and without changing it. `prepare` takes either. The attribute is read
    with `vars(cls)`, and so is not inherited: a subclass's own `fit` may well expect an array.
    """

    def __init__(self, X: Any, center: bool) -> None:
        X = as_series(X)
        check_varies(X)
        scale = 1.0
        if not _LEAST_SUM_OF_SQUARES < _sum_of_squares(X) < _MOST_SUM_OF_SQUARES:
            _, exponent = np.frexp(np.abs(X).max())
            scale = np.ldexp(1.0, exponent - 1)  # dividing by a power of two is exact
            X = X / scale
        self.mean = np.zeros(X.shape[1:])
        if check_flag("center", center):
            # Removing the first period first leaves a constant series at exactly zero.
            first_period = X[0]
            X = X - first_period
            offset = X.mean(axis=0)
            X -= offset
            self.mean = (first_period + offset) * scale
        super().__init__(X)


def prepare(X: Any, center: bool) -> CheckedSeries:
    """Return X as a `CheckedSeries`, which it may be already."""
    if isinstance(X, CheckedSeries):
        return X
    return CheckedSeries(X, center)


def as_series(X: Any, shape: tuple[int, ...] | None = None, *, gaps: bool = False) -> np.ndarray:
    """Return X as a finite float64 array of shape T×p×q, in which (p, q) must be `shape` if given.

    With `gaps`, it may hold NaN. A masked value counts as NaN.
    """
    values = _as_floats(X)
    if values.ndim != 3 or values.size == 0:
        raise InputError(
            f"X must have shape (T, p, q): time, rows, columns; got {values.shape}. "
            "For a table, use simstudy.bicluster."
        )
    if shape is not None and values.shape[1:] != shape:
        raise InputError(
            f"The model was fitted to matrices of shape {shape}; got {values.shape[1:]}."
        )
    if np.isfinite(_sum_of_squares(values)):  # a quick proof that every value is
        return values
    if gaps:
        _refuse_any(np.isinf(values), "infinite", "Make them NaN to mark gaps.")
    else:
        remedy = "Fill them, or use the adaptive method, which takes gaps."
        _refuse_any(~np.isfinite(values), "NaN or infinite", remedy)
    return values


def _as_floats(X: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(X):
            raise TypeError("it is complex")
        if np.ma.isMaskedArray(X):
            X = np.ma.filled(X.astype(float), np.nan)
        return np.ascontiguousarray(X, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must be a T×p×q array of real numbers ({error}).") from None


def _refuse_any(is_unfit: np.ndarray, kind: str, remedy: str) -> None:
    indices = np.argwhere(is_unfit)
    if len(indices):
        raise InputError(
            f"X holds {len(indices)} {kind} values, the first at index "
            f"{tuple(indices[0].tolist())}. {remedy}"
        )


def _sum_of_squares(X: np.ndarray) -> float:
    with np.errstate(all="ignore"):
        return float(np.vdot(X, X))


def check_varies(X: np.ndarray) -> None:
    """Refuse a series that is too short, or in which nothing moves."""
    if len(X) < 3:
        raise InputError(f"X needs at least 3 periods; got T={len(X)}.")
    ends_differ = (X[0] > X[-1]).any()  # which nearly always saves a pass over the whole series
    if not ends_differ and not varying(X).any():
        raise InputError("Every series in X is constant, so there are no factors to find.")


def too_sparse(X: np.ndarray) -> np.ndarray:
    """Mark, in a p×q array, the series that have too few values to take part."""
    n_values = len(X) - np.isnan(X).sum(axis=0)
    return n_values < FEWEST_VALUES


def varying(X: np.ndarray) -> np.ndarray:
    """Mark, in a p×q array, the series that have two values that differ."""
    return np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0)


def check_clusterable(X: np.ndarray) -> None:
    """Refuse a side on which the only clusterings are all in one, and each by itself."""
    if min(X.shape[1:]) < 3:
        raise InputError(f"X needs at least 3 rows and 3 columns; got {X.shape[1:]}.")


def check_lag(l0: Any, T: int) -> int:
    """Return the largest lag, which must leave at least two pairs of periods."""
    if check_integer("l0", l0) > T - 2:
        raise InputError(f"The series is too short: l0={l0} needs T >= {l0 + 2}; got T={T}.")
    return int(l0)


def check_counts(name: str, pair: Any, most: tuple[int, ...], least: int = 1) -> OptionalCounts:
    """Return a (row, column) pair of counts, each None or from `least` to that side's `most`."""
    if pair is None:
        return None, None
    if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
        raise InputError(f"{name} must be a (row, column) pair such as (3, 2); got {pair!r}.")
    for_rows, for_columns = pair
    if for_rows is not None:
        for_rows = check_integer(f"The row part of {name}", for_rows, least, most[0])
    if for_columns is not None:
        for_columns = check_integer(f"The column part of {name}", for_columns, least, most[1])
    return for_rows, for_columns


def check_rank(n_factors: int, rank: int, side: str) -> None:
    """Refuse more factors than the data have directions."""
    if n_factors > rank:
        raise InputError(
            f"The data span only {rank} {side} directions, too few for {n_factors} factors. "
            "Lower n_global or n_local, or give more periods and no constant or doubled series."
        )

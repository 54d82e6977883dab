"""One method on one draw: the fits that the metrics ask for, each made once."""

import inspect
import random
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simstudy.dgp.model import Draw
from simstudy.errors import FactorNumberError, InputError
from simstudy.estimators.inputs import CheckedSeries, Counts
from simstudy.estimators.linalg import Pair
from simstudy.estimators.linalg.autocovariance import gram_is_cheaper
from simstudy.scoring.functions import SECONDS, as_class

OUTPUTS = [
    f"{level}{side}_{kind}_"
    for side in ("row", "column")
    for level, kind in (
        ("", "labels"),
        ("", "loadings"),
        ("global_", "loadings"),
        ("local_", "loadings"),
    )
] + ["n_global_", "n_local_", "n_factors_", "reconstruct"]
_NEAR = 0.85  # col_labels_ is this near to column_labels_, and block_row_loadings_ to no output


class Side(NamedTuple):
    name: str
    axis: int  # of X


ROW, COLUMN = Side("row", 1), Side("column", 2)


def fitted(model: Any, pattern: str, side: Side, X: np.ndarray) -> np.ndarray | None:
    """The attribute that `pattern` names for this side, checked, or None if there is none."""
    name, size = pattern.format(side.name), X.shape[side.axis]
    if getattr(model, name, None) is None:
        return None
    value, is_labels = np.asarray(getattr(model, name)), "labels" in name
    if value.ndim != (1 if is_labels else 2) or len(value) != size:
        wanted = f"({size},)" if is_labels else f"({size}, number of factors)"
        raise InputError(f"{name} must have shape {wanted}; got {value.shape}.")
    if value.dtype.kind == "f" and not np.isfinite(value).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return value


def working_memory(shape: tuple[int, int, int], l0: int) -> int:
    """An upper estimate, in bytes, of what one replication of a built-in method holds at once."""
    T, p, q = shape
    square = 4 * T**2 if gram_is_cheaper(T, p * q, l0) else 2 * (p * q) ** 2
    return 8 * (7 * T * p * q + square + (12 + 3 * l0) * (p**2 + q**2))


def true_numbers(draw: Draw) -> dict[str, Counts]:
    """The factor numbers, under the names of the constructor arguments that take them."""
    loadings = (
        draw.global_row_loadings,
        draw.global_column_loadings,
        draw.local_row_loadings,
        draw.local_column_loadings,
    )
    widths = [np.shape(each)[1] for each in loadings if each is not None]
    if len(widths) < 4:
        return {}
    k0, r0, k, r = widths
    return {"n_global": (k0, r0), "n_local": (k, r), "n_factors": (k0 + k, r0 + r)}


def _errors(found: Any, truth: Counts, name: str) -> list[int]:
    errors = np.subtract(found, truth)
    if not np.isfinite(errors).all():
        raise InputError(f"{name} holds NaN or infinite values.")
    return list(errors)


def lacks(model: Any, name: str) -> bool:
    """Unlike `hasattr`, this does not mistake a fault inside a property for an absence."""
    try:
        getattr(model, name)
    except AttributeError as error:
        if error.name not in (name, None) and not error.name.endswith("_"):
            warnings.warn(f"{name} is left blank, as reading it failed: {error}", stacklevel=1)
        return True
    return False


class Trial:
    """`shared` lets one method's trials at different lags reuse each other's work."""

    def __init__(
        self,
        method: type,
        params: Mapping[str, Any],
        draw: Draw,
        l0: int,
        random_state: int,
        shared: dict[str, CheckedSeries],
    ) -> None:
        self.draw, self.truth = draw, true_numbers(draw)
        self._method, self._params, self._shared = method, params, shared
        self._l0, self._random_state = l0, random_state
        self._arguments = inspect.signature(method).parameters
        # Not inherited: a subclass may well expect the plain array that its fit is promised.
        self._shares_work = vars(method).get("accepts_checked_series", False)
        self._told_everything = getattr(method, "_told_everything", False)
        self.seconds: float | None = None
        self.around_fit: Callable[[], AbstractContextManager[None]] = nullcontext

    def takes(self, argument: str) -> bool:
        return argument in self._arguments or self._told_everything

    @cached_property
    def can_fit_blind(self) -> bool:
        """False if the method has no default for a factor number."""
        named = self.truth.keys() & self._arguments.keys()
        if self._told_everything and self.truth and not named:  # only trying can tell
            try:
                return self.blind_fit is not None
            except FactorNumberError:
                return True
            except Exception as error:
                warnings.warn(
                    f"Scored only with the factor numbers given, as it fails without: {error!r}. "
                    "If it needs them, name them among its arguments.",
                    stacklevel=1,
                )
                return False
        return not self._needed

    @property
    def _needed(self) -> dict[str, Counts]:
        """The factor numbers for which the method has no default."""
        return {
            name: self.truth[name]
            for name in self.truth.keys() & self._arguments.keys() - self._params.keys()
            if self._arguments[name].default is inspect.Parameter.empty
        }

    @cached_property
    def informed_fit(self) -> Any:
        """Fitted with the true factor numbers; a one-level method gets the totals."""
        if not any(map(self.takes, self.truth)):
            return self.blind_fit
        if not self.can_fit_blind:
            return self._timed_fit(self.truth)
        # Most methods cannot be told that there is no global factor, so none is.
        return self._fit({name: pair for name, pair in self.truth.items() if all(pair)})

    @cached_property
    def global_fit(self) -> Any:
        """A one-level method fitted with the global numbers, so that it estimates R and C."""
        others = self.truth if self._told_everything else self._needed
        return self._fit(others | {"n_factors": self.truth["n_global"]})

    @cached_property
    def blind_fit(self) -> Any:
        """Fitted with nothing given."""
        return self._timed_fit({})

    @cached_property
    def gave_up(self) -> bool:
        """Whether the method, with nothing given, said that it cannot count the factors."""
        try:
            return self.blind_fit is None
        except FactorNumberError as error:
            warnings.warn(f"Scored as no better than chance: {error}", stacklevel=1)
            return True

    @cached_property
    def number_errors(self) -> dict[str, int]:
        """Estimated less true, under names such as "k0+k", as far as the method gives them."""
        if not self.truth or not self.can_fit_blind:
            return {}
        try:
            found = self._estimated_numbers()
        except FactorNumberError as error:
            # Leaving such a replication out would flatter the rates.
            warnings.warn(f"Counted as a miss: {error}", stacklevel=1)
            return dict.fromkeys(["k0", "r0", "k", "r", "k0+k", "r0+r", "k0+r0", "k+r"], 1)
        if found is None:
            totals = getattr(self.blind_fit, "n_factors_", None)
            errors = (
                [] if totals is None else _errors(totals, self.truth["n_factors"], "n_factors_")
            )
            return dict(zip(("k0+k", "r0+r"), errors, strict=False))
        k0, r0 = _errors(found[0], self.truth["n_global"], "n_global_")
        k, r = _errors(found[1], self.truth["n_local"], "n_local_")
        sums = {"k0+k": k0 + k, "r0+r": r0 + r, "k0+r0": k0 + r0, "k+r": k + r}
        return {"k0": k0, "r0": r0, "k": k, "r": r, **sums}

    def labels(self, model: Any, side: Side) -> Pair | None:
        """The true labels and the model's, or None if either is lacking."""
        truth = getattr(self.draw, f"{side.name}_labels")
        found = fitted(model, "{}_labels_", side, self.draw.X)
        return None if truth is None or found is None else (truth, found)

    def check_scorable(self) -> None:
        model = self.informed_fit
        absent = [name for name in OUTPUTS if lacks(model, name)]
        is_ours = self._method.__module__.startswith("simstudy.estimators.")
        hints = [
            f"{name} is not scored. Did you mean {near[0]}?"
            for name in ([] if is_ours else dir(model))
            if name[0] != "_" and name not in OUTPUTS and name not in self._arguments
            if (near := get_close_matches(name, absent, 1, _NEAR))
        ]
        if absent == OUTPUTS:
            raise InputError(
                f"After fit, {type(model).__name__} has nothing to score. "
                + " ".join([*hints, f"Set at least one of: {', '.join(OUTPUTS)}."])
            )
        if hints:
            warnings.warn(" ".join(hints), stacklevel=1)

    def _estimated_numbers(self) -> tuple[Counts, Counts] | None:
        """(k0, r0) and (k, r) with nothing given, by a short cut where the method has one."""
        model = self._build({})
        if self._shares_work and hasattr(model, "estimate_factor_numbers"):
            return model.estimate_factor_numbers(self._data(model))
        model = self.blind_fit
        has_both = hasattr(model, "n_global_") and hasattr(model, "n_local_")
        return (model.n_global_, model.n_local_) if has_both else None

    def _timed_fit(self, numbers: Mapping[str, Counts]) -> Any:
        self._shared.clear()  # the time must be that of a user's fit, from a cold start
        model = self._fit(numbers)
        self.seconds = self._latest_seconds
        return model

    def _fit(self, numbers: Mapping[str, Counts]) -> Any:
        # A plug-in that draws from the global generators is reproducible too.
        random.seed(self._random_state)
        np.random.seed(self._random_state)
        with self.around_fit():
            start = time.perf_counter()
            model = self._build(numbers)
            model.fit(self._data(model))
            self._latest_seconds = time.perf_counter() - start
        if self._method.__module__ == as_class.__module__:
            self._latest_seconds = vars(model).get(SECONDS, self._latest_seconds)
        return model

    def _build(self, numbers: Mapping[str, Counts]) -> Any:
        offered = {"l0": self._l0, "random_state": self._random_state, **numbers}
        taken = {name: value for name, value in offered.items() if self.takes(name)}
        return self._method(**{**taken, **self._params})

    def _data(self, model: Any) -> CheckedSeries | np.ndarray:
        if not self._shares_work:
            return self.draw.X.copy()  # the next method must see the same draw
        if "series" not in self._shared:
            self._shared["series"] = CheckedSeries(self.draw.X, model.center)
        return self._shared["series"]

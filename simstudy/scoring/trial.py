"""One method on one draw: the fits that the metrics ask for, each made once."""

import inspect
import random
import time
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simstudy.dgp.model import Draw
from simstudy.errors import FactorNumberError, InputError
from simstudy.estimators.autocovariance import gram_is_cheaper
from simstudy.estimators.inputs import CheckedSeries, Counts
from simstudy.estimators.linalg import Pair

_OUTPUTS = [
    f"{level}{side}_{kind}_"
    for side in ("row", "column")
    for level, kind in (
        ("", "labels"),
        ("", "loadings"),
        ("global_", "loadings"),
        ("local_", "loadings"),
    )
] + ["n_global_", "n_factors_", "reconstruct"]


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
        self._shares_work = vars(method).get("_takes_series", False)
        self.seconds: float | None = None

    def takes(self, argument: str) -> bool:
        return argument in self._arguments

    @property
    def can_fit_blind(self) -> bool:
        """False if the method has no default for a factor number."""
        return not any(
            self.takes(name) and self._arguments[name].default is inspect.Parameter.empty
            for name in self.truth.keys() - self._params.keys()
        )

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
        return self._fit({"n_factors": self.truth["n_global"]})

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
            errors = [] if totals is None else np.subtract(totals, self.truth["n_factors"])
            return dict(zip(("k0+k", "r0+r"), errors, strict=False))
        (k0, r0), (k, r) = np.subtract(found, (self.truth["n_global"], self.truth["n_local"]))
        sums = {"k0+k": k0 + k, "r0+r": r0 + r, "k0+r0": k0 + r0, "k+r": k + r}
        return {"k0": k0, "r0": r0, "k": k, "r": r, **sums}

    def labels(self, model: Any, side: Side) -> Pair | None:
        """The true labels and the model's, or None if either is lacking."""
        truth = getattr(self.draw, f"{side.name}_labels")
        found = fitted(model, "{}_labels_", side, self.draw.X)
        return None if truth is None or found is None else (truth, found)

    def check_scorable(self) -> None:
        if not any(hasattr(self.informed_fit, name) for name in _OUTPUTS):
            raise InputError(
                f"After fit, {type(self.informed_fit).__name__} has nothing to score. "
                f"Set at least one of: {', '.join(_OUTPUTS)}."
            )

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
        start = time.perf_counter()
        model = self._fit(numbers)
        self.seconds = time.perf_counter() - start
        return model

    def _fit(self, numbers: Mapping[str, Counts]) -> Any:
        # A plug-in that draws from the global generators is reproducible too.
        random.seed(self._random_state)
        np.random.seed(self._random_state)
        model = self._build(numbers)
        model.fit(self._data(model))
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

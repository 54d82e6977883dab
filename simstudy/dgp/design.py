"""The constants of one simulated design. Free of NumPy, so that checking a config is instant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simstudy.checks import flag, number, whole
from simstudy.errors import InputError

Range = tuple[float, float]


@dataclass(frozen=True)
class Design:
    """Section 4's model. The defaults are the paper's Scenario I at (p1, q1) = (10, 10).

    docs/config.md describes each field under its `scenario.` key.
    """

    T: int = 400
    m: int = 3
    n: int = 3
    p1: int = 10
    q1: int = 10
    row_weights: tuple[float, ...] | None = None
    col_weights: tuple[float, ...] | None = None
    k0: int = 3
    r0: int = 2
    k_i: int | tuple[int, ...] = 3
    r_j: int | tuple[int, ...] = 2
    loading_range: Range = (-1.0, 1.0)
    global_ar: Range = (0.4, 0.95)
    local_ma: Range = (0.4, 0.95)
    noise_ma: Range = (0.4, 0.95)
    global_sd: Range = (1.0, 2.0)
    local_sd: Range = (1.0, 2.0)
    noise_variance: float = 0.25
    row_correlation: float = 0.0
    col_correlation: float = 0.0
    tail_df: float | None = None
    shuffle: bool = True
    params: Mapping[str, Any] = field(default_factory=dict)
    local_ar: Range | None = None
    noise_spread: float = 0.0
    row_shocks: float = 0.0
    col_shocks: float = 0.0
    gap_share: float = 0.0
    late_share: float = 0.0

    def __post_init__(self) -> None:
        # Values are also put in one form, so that 1 and 1.0 name the same stored results.
        for name, value in _checked_fields(self).items():
            object.__setattr__(self, name, value)
        _check_room("row", self.row_sizes, self.row_factors, self.k0, "k0", "k_i")
        _check_room("column", self.col_sizes, self.col_factors, self.r0, "r0", "r_j")

    @property
    def row_sizes(self) -> tuple[int, ...]:
        return tuple(round(self.p1 * weight) for weight in self.row_weights or [1] * self.m)

    @property
    def col_sizes(self) -> tuple[int, ...]:
        return tuple(round(self.q1 * weight) for weight in self.col_weights or [1] * self.n)

    @property
    def row_factors(self) -> tuple[int, ...]:
        return (self.k_i,) * self.m if isinstance(self.k_i, int) else self.k_i

    @property
    def col_factors(self) -> tuple[int, ...]:
        return (self.r_j,) * self.n if isinstance(self.r_j, int) else self.r_j

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.T, sum(self.row_sizes), sum(self.col_sizes)


def _checked_fields(design: Design) -> dict[str, Any]:
    raw = vars(design)
    checked: dict[str, Any] = {"T": whole("T", design.T, 3)}
    for name in ("m", "n"):
        checked[name] = whole(name, raw[name], 1, 100_000)
    for name, least in (("p1", 1), ("q1", 1), ("k0", 0), ("r0", 0)):
        checked[name] = whole(name, raw[name], least)
    if (design.k0 == 0) != (design.r0 == 0):
        raise InputError(
            f"For no global factor, set both k0 and r0 to 0; got {design.k0} and {design.r0}."
        )
    for name, count in (("row_weights", "m"), ("col_weights", "n")):
        if raw[name] is not None:
            weights = _per_cluster(name, raw[name], count, raw[count])
            checked[name] = tuple(number(name, weight, 0) for weight in weights)
    for name, count in (("k_i", "m"), ("r_j", "n")):
        if isinstance(raw[name], list | tuple):
            factors = _per_cluster(name, raw[name], count, raw[count])
            checked[name] = tuple(whole(name, each) for each in factors)
        else:
            checked[name] = whole(name, raw[name])
    checked["loading_range"] = low, high = _range("loading_range", design.loading_range, -math.inf)
    if low == high:
        raise InputError(f"loading_range must have low < high; got [{low:g},{high:g}].")
    checked["global_ar"] = _range("global_ar", design.global_ar, 0, 1)
    for name in ("local_ma", "noise_ma", "global_sd", "local_sd"):
        checked[name] = _range(name, raw[name], 0)
    if design.local_ar is not None:
        checked["local_ar"] = _range("local_ar", design.local_ar, 0, 1)
    for name in ("noise_variance", "row_shocks", "col_shocks"):
        checked[name] = number(name, raw[name], 0, closed=True)
    for name, below in (("noise_spread", 10), ("gap_share", 1), ("late_share", 1)):
        checked[name] = number(name, raw[name], 0, below, closed=True)
    for name in ("row_correlation", "col_correlation"):
        checked[name] = number(name, raw[name], -1, 1)
    if design.tail_df is not None:
        checked["tail_df"] = number("tail_df", design.tail_df, 2)
    checked["shuffle"] = flag("shuffle", design.shuffle)
    return checked


def _per_cluster(name: str, values: Any, count_name: str, count: int) -> tuple[Any, ...]:
    if not isinstance(values, list | tuple) or len(values) != count:
        raise InputError(
            f"{name} must list one value for each of the {count_name}={count} clusters; "
            f"got {values!r}."
        )
    return tuple(values)


def _range(name: str, ends: Any, least: float, below: float = math.inf) -> Range:
    if isinstance(ends, list | tuple) and len(ends) == 2:
        low, high = (number(name, end, least, below, closed=least == 0) for end in ends)
        if low <= high:
            return low, high
    raise InputError(f"{name} must be a range [low,high] with low <= high; got {ends!r}.")


def _check_room(
    side: str,
    sizes: tuple[int, ...],
    factors: tuple[int, ...],
    n_global: int,
    global_name: str,
    local_name: str,
) -> None:
    for size, count in zip(sizes, factors, strict=True):
        if count > size:
            raise InputError(
                f"A {side} cluster of size {size} cannot carry {count} factors: "
                f"raise sizes or lower {local_name}."
            )
    if n_global + sum(factors) > sum(sizes):
        raise InputError(
            f"{sum(sizes)} {side}s cannot carry {n_global} global and {sum(factors)} local "
            f"factors: raise sizes, or lower {global_name} or {local_name}."
        )

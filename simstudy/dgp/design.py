"""The constants of one simulated design. Free of NumPy, so that checking a config is instant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simstudy.checks import check_flag, check_integer, check_number
from simstudy.errors import InputError
from simstudy.settings import Settings, setting

REVISION = 1  # of the draws; raised by a release that changes any of them
Range = tuple[float, float]


def _check_range(name: str, ends: Any, least: float = 0, below: float = math.inf) -> Range:
    if isinstance(ends, list | tuple) and len(ends) == 2:
        low, high = (check_number(name, end, least, below, closed=least == 0) for end in ends)
        if low <= high:
            return low, high
    raise InputError(f"{name} must be a range [low,high] with low <= high; got {ends!r}.")


def _check_weights(name: str, weights: Any) -> tuple[float, ...]:
    if not isinstance(weights, list | tuple):
        raise InputError(f"{name} must list one value for each cluster; got {weights!r}.")
    return tuple(check_number(name, weight, 0) for weight in weights)


def _check_factors(name: str, counts: Any) -> int | tuple[int, ...]:
    if isinstance(counts, list | tuple):
        return tuple(check_integer(name, count) for count in counts)
    return check_integer(name, counts)


def _check_size(name: str, value: Any, below: float = math.inf) -> float:
    return check_number(name, value, 0, below, closed=True)


@dataclass(frozen=True)
class Design(Settings):
    """Section 4's model. The defaults are the paper's Scenario I at (p1, q1) = (10, 10).

    Parameters
    ----------
    T, m, n : int
        The numbers of periods, row clusters and column clusters.
    p1, q1 : int
        The rows and the columns in a cluster.
    k0, r0, k_i, r_j : int
        The global factors of each side, and the local ones of each cluster.
    **others
        The `scenario.` keys of docs/config.md, which `simstudy --help` lists too.

    Attributes
    ----------
    shape : tuple of int
        (T, p, q).

    Examples
    --------
    >>> Design(T=100, m=4, p1=5).shape
    (100, 20, 30)
    """

    # The checks also put values in one form, so that 1 and 1.0 name the same stored results.
    T: int = setting(400, "periods", check_integer, 3)
    m: int = setting(3, "row clusters", check_integer, 1, 100_000)
    n: int = setting(3, "column clusters", check_integer, 1, 100_000)
    p1: int = setting(10, "", check_integer)
    q1: int = setting(10, "", check_integer)
    row_weights: tuple[float, ...] | None = setting(
        None, "cluster i has round(p1 * row_weights[i]) rows; null: all equal", _check_weights
    )
    col_weights: tuple[float, ...] | None = setting(None, "", _check_weights)
    k0: int = setting(3, "global row factors; 0 here and in r0 for none", check_integer, 0)
    r0: int = setting(2, "global column factors", check_integer, 0)
    k_i: int | tuple[int, ...] = setting(
        3, "local row factors in each cluster: a number, or a list of m", _check_factors
    )
    r_j: int | tuple[int, ...] = setting(2, "", _check_factors)
    loading_range: Range = setting((-1.0, 1.0), "", _check_range, -math.inf)
    global_ar: Range = setting(
        (0.4, 0.95), "the coefficients' size; their sign is random", _check_range, 0, 1
    )
    local_ma: Range = setting((0.4, 0.95), "", _check_range)
    noise_ma: Range = setting((0.4, 0.95), "", _check_range)
    global_sd: Range = setting((1.0, 2.0), "of the stationary factors", _check_range)
    local_sd: Range = setting((1.0, 2.0), "", _check_range)
    noise_variance: float = setting(0.25, "of the noise's innovations", _check_size)
    row_correlation: float = setting(
        0.0, "of those innovations: this to the power |i - j|", check_number, -1, 1
    )
    col_correlation: float = setting(0.0, "", check_number, -1, 1)
    tail_df: float | None = setting(
        None, "Student's t innovations with these degrees of freedom", check_number, 2
    )
    shuffle: bool = setting(True, "", check_flag)
    params: Mapping[str, Any] = setting({}, "anything that your own generator needs")
    local_ar: Range | None = setting(
        None, "a range makes the local factors AR(1), in place of MA(1)", _check_range, 0, 1
    )
    noise_spread: float = setting(
        0.0, "each series' noise is scaled by exp(this * a standard normal)", _check_size, 10
    )
    row_shocks: float = setting(0.0, "the size of a white shock to each whole row", _check_size)
    col_shocks: float = setting(0.0, "", _check_size)
    gap_share: float = setting(0.0, "of the values, missing at random", _check_size, 1)
    late_share: float = setting(0.0, "of the rows, which start a third late", _check_size, 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, count in (("row_weights", "m"), ("col_weights", "n"), ("k_i", "m"), ("r_j", "n")):
            values, clusters = getattr(self, name), getattr(self, count)
            if isinstance(values, tuple) and len(values) != clusters:
                raise InputError(
                    f"{name} must list one value for each of the {count}={clusters} clusters; "
                    f"got {list(values)}."
                )
        if (self.k0 == 0) != (self.r0 == 0):
            raise InputError(
                f"For no global factor, set both k0 and r0 to 0; got {self.k0} and {self.r0}."
            )
        if len(set(self.loading_range)) == 1:
            raise InputError(f"loading_range must have low < high; got {list(self.loading_range)}.")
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

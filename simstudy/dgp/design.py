"""Defines a design: the values of all the keys of the paper's model. model.py draws from it.

It does not import NumPy, so that a mistyped key is reported at once.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simstudy.checks import check_flag, check_integer, check_number
from simstudy.errors import InputError
from simstudy.settings import Settings, setting

REVISION = 1  # of the draws; raised by a release that changes any of them
Range = tuple[float, float]  # the ends of a uniform distribution


def _check_range(name: str, ends: Any, least: float = 0, below: float = math.inf) -> Range:
    """Return (low, high), where both are finite and least ≤ low ≤ high < below."""
    if isinstance(ends, list | tuple) and len(ends) == 2:
        may_equal_least = math.isfinite(least)
        low = check_number(name, ends[0], least, below, closed=may_equal_least)
        high = check_number(name, ends[1], least, below, closed=may_equal_least)
        if low <= high:
            return low, high
    raise InputError(f"{name} must be a range [low,high] with low <= high; got {ends!r}.")


def _check_weights(name: str, weights: Any) -> tuple[float, ...]:
    """Return a positive weight for each cluster."""
    if not isinstance(weights, list | tuple):
        raise InputError(f"{name} must list one value for each cluster; got {weights!r}.")
    return tuple(check_number(name, weight, 0) for weight in weights)


def _check_factors(name: str, counts: Any) -> int | tuple[int, ...]:
    """Return one number of local factors for all the clusters, or a number for each."""
    if isinstance(counts, list | tuple):
        return tuple(check_integer(name, count) for count in counts)
    return check_integer(name, counts)


def _check_from_zero(name: str, value: Any, below: float = math.inf) -> float:
    """Return a number in [0, below)."""
    return check_number(name, value, 0, below, closed=True)


def _check_df(name: str, value: Any) -> float:
    """Return at least half a degree of freedom. With far fewer, a draw could overflow."""
    return check_number(name, value, 0.5, closed=True)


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
        The `scenario.` keys of docs/reference/keys.md, which `simstudy run --help` lists too.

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
    T: int = setting(400, "The number of periods.", check_integer, 3)
    m: int = setting(3, "The number of row clusters.", check_integer, 1, 100_000)
    n: int = setting(3, "The number of column clusters.", check_integer, 1, 100_000)
    p1: int = setting(10, "The number of rows in a row cluster.", check_integer)
    q1: int = setting(10, "The number of columns in a column cluster.", check_integer)
    row_weights: tuple[float, ...] | None = setting(
        None,
        "A weight for each row cluster, whose size is then p1 times its weight, rounded. `null` "
        "makes the sizes equal.",
        _check_weights,
    )
    col_weights: tuple[float, ...] | None = setting(
        None,
        "A weight for each column cluster, whose size is then q1 times its weight, rounded. "
        "`null` makes the sizes equal.",
        _check_weights,
    )
    k0: int = setting(
        3,
        "The number of global row factors. For none, set both `k0` and `r0` to 0.",
        check_integer,
        0,
    )
    r0: int = setting(2, "The number of global column factors.", check_integer, 0)
    k_i: int | tuple[int, ...] = setting(
        3,
        "The number of local factors in each row cluster: one number for all, or a list of m.",
        _check_factors,
    )
    r_j: int | tuple[int, ...] = setting(
        2,
        "The number of local factors in each column cluster: one number for all, or a list of n.",
        _check_factors,
    )
    loading_range: Range = setting(
        (-1.0, 1.0), "The range on which the loadings are uniform.", _check_range, -math.inf
    )
    global_ar: Range = setting(
        (0.4, 0.95),
        "The range of the global factors' AR(1) coefficients. Each gets a random sign.",
        _check_range,
        0,
        1,
    )
    local_ma: Range = setting(
        (0.4, 0.95),
        "The range of the local factors' MA(1) coefficients. Each gets a random sign.",
        _check_range,
    )
    noise_ma: Range = setting(
        (0.4, 0.95),
        "The range of the noise's MA(1) coefficients. Each gets a random sign.",
        _check_range,
    )
    global_sd: Range = setting(
        (1.0, 2.0), "The range of the global factors' standard deviations.", _check_range
    )
    local_sd: Range = setting(
        (1.0, 2.0), "The range of the local factors' standard deviations.", _check_range
    )
    noise_variance: float = setting(
        0.25, "The variance of the noise's innovations.", _check_from_zero
    )
    row_correlation: float = setting(
        0.0,
        "The noise innovations of two rows that are d apart have this correlation to the power d. "
        "The distance is taken in a random order of the rows.",
        check_number,
        -1,
        1,
    )
    col_correlation: float = setting(
        0.0, "The same as `row_correlation`, for the columns.", check_number, -1, 1
    )
    tail_df: float | None = setting(
        None,
        "With a number above 2, every innovation is Student's t with these degrees of freedom and "
        "an unchanged variance. `null` keeps them normal.",
        check_number,
        2,
    )
    shuffle: bool = setting(
        True, "Whether the rows and the columns are put in a random order.", check_flag
    )
    params: Mapping[str, Any] = setting(
        {}, "A value for your own generator, which finds it in `design.params` under NAME."
    )
    local_ar: Range | None = setting(
        None,
        "A range of coefficients that makes the local factors AR(1). `null` keeps them MA(1).",
        _check_range,
        0,
        1,
    )
    noise_spread: float = setting(
        0.0,
        "How much the noise differs between series. Each series' noise is multiplied by the "
        "exponential of this times a standard normal.",
        _check_from_zero,
        10,
    )
    row_shocks: float = setting(
        0.0,
        "The standard deviation of a white-noise shock to each row. It reaches each column with a "
        "weight that is uniform between 0.5 and 1.5.",
        _check_from_zero,
    )
    col_shocks: float = setting(0.0, "The same as `row_shocks`, for the columns.", _check_from_zero)
    gap_share: float = setting(
        0.0, "The share of the values that are missing at random.", _check_from_zero, 1
    )
    late_share: float = setting(
        0.0, "The share of the rows that lack the first third of the periods.", _check_from_zero, 1
    )
    period_df: float | None = setting(
        None,
        "With a number of at least 0.5, each period's whole noise is divided by its own "
        "sqrt(chi-squared / df) with these degrees of freedom. A few periods are then extreme.",
        _check_df,
    )

    def __post_init__(self) -> None:
        """Check each key alone, and then that the keys suit each other."""
        super().__post_init__()
        _check_one_per_cluster("row_weights", self.row_weights, "m", self.m)
        _check_one_per_cluster("col_weights", self.col_weights, "n", self.n)
        _check_one_per_cluster("k_i", self.k_i, "m", self.m)
        _check_one_per_cluster("r_j", self.r_j, "n", self.n)
        if (self.k0 == 0) != (self.r0 == 0):
            raise InputError(
                f"For no global factor, set both k0 and r0 to 0; got {self.k0} and {self.r0}."
            )
        low, high = self.loading_range
        if low == high:
            raise InputError(f"loading_range must have low < high; got {[low, high]}.")
        _check_room_for_factors("row", self.row_sizes, self.row_factors, self.k0)
        _check_room_for_factors("column", self.col_sizes, self.col_factors, self.r0)

    @property
    def row_sizes(self) -> tuple[int, ...]:
        """Return the number of rows in each row cluster."""
        weights = self.row_weights or [1] * self.m
        return tuple(round(self.p1 * weight) for weight in weights)

    @property
    def col_sizes(self) -> tuple[int, ...]:
        """Return the number of columns in each column cluster."""
        weights = self.col_weights or [1] * self.n
        return tuple(round(self.q1 * weight) for weight in weights)

    @property
    def row_factors(self) -> tuple[int, ...]:
        """Return the number of local factors in each row cluster."""
        return (self.k_i,) * self.m if isinstance(self.k_i, int) else self.k_i

    @property
    def col_factors(self) -> tuple[int, ...]:
        """Return the number of local factors in each column cluster."""
        return (self.r_j,) * self.n if isinstance(self.r_j, int) else self.r_j

    @property
    def shape(self) -> tuple[int, int, int]:
        """Return (T, p, q), the shape of a draw."""
        return self.T, sum(self.row_sizes), sum(self.col_sizes)


def _check_one_per_cluster(name: str, values: Any, count_name: str, n_clusters: int) -> None:
    """Refuse a list that is not as long as there are clusters. A single value serves them all."""
    if isinstance(values, tuple) and len(values) != n_clusters:
        raise InputError(
            f"{name} must list one value for each of the {count_name}={n_clusters} clusters; "
            f"got {list(values)}."
        )


def _check_room_for_factors(
    side: str, cluster_sizes: tuple[int, ...], n_local_by_cluster: tuple[int, ...], n_global: int
) -> None:
    """Refuse more factors than rows or columns, whose loadings could not have full rank."""
    global_key, local_key = ("k0", "k_i") if side == "row" else ("r0", "r_j")
    for cluster_size, n_in_cluster in zip(cluster_sizes, n_local_by_cluster, strict=True):
        if n_in_cluster > cluster_size:
            raise InputError(
                f"A {side} cluster of size {cluster_size} cannot carry {n_in_cluster} factors: "
                f"raise sizes or lower {local_key}."
            )
    size, n_local = sum(cluster_sizes), sum(n_local_by_cluster)
    if n_global + n_local > size:
        raise InputError(
            f"{size} {side}s cannot carry {n_global} global and {n_local} local "
            f"factors: raise sizes, or lower {global_key} or {local_key}."
        )

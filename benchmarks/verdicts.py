"""Measures how often `bicluster` gives each verdict, on series with and without clusters."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from benchmarks.fits import Rows
from simstudy import Design, bicluster, generate

Simulate = Callable[[np.random.Generator], np.ndarray]

_DRAWS = 100  # of each design; each draw has two sides
_VERDICTS = ("clusters", "recurs", "unsupported", "untestable")
_SHAPE = (100, 20, 10)
_BURN_IN = 100  # periods

# The scenario `base` at sizes=[[10,10]], and its departures.
_BASE = Design(
    T=200, m=4, p1=8, q1=5, k0=1, r0=1, k_i=1, r_j=1, local_ar=(0.4, 0.95), noise_ma=(0, 0)
)
_LIKE_SIGNED = {"loading_range": (0.5, 1.5), "row_shocks": 1, "col_shocks": 1, "noise_variance": 1}
_ONE_CLUSTER = {"m": 1, "n": 1, "p1": 32, "q1": 15}
_NEIGHBOURS = {"row_correlation": 0.5, "col_correlation": 0.5}


def _base(**changes: Any) -> Simulate:
    return lambda rng: generate(replace(_BASE, **changes), rng).X


def _autoregressive(coefficient: float, rng: np.random.Generator) -> np.ndarray:
    T, p, q = _SHAPE
    shocks = rng.standard_normal((_BURN_IN + T, p, q))
    return lfilter([1], [1, -coefficient], shocks, axis=0)[_BURN_IN:]


def _short_random_walks(rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((24, *_SHAPE[1:])).cumsum(axis=0)


def _walks_beside_white_noise(rng: np.random.Generator) -> np.ndarray:
    X = rng.standard_normal(_SHAPE)
    X[:, :10] = X[:, :10].cumsum(axis=0)
    return X


def _noise_on_grids(rng: np.random.Generator) -> np.ndarray:
    """Draw noise whose rows lie on a 6×5 grid and whose columns lie on a 4×4 grid."""
    roots = {size: np.linalg.cholesky(toeplitz(0.5 ** np.arange(size))) for size in (4, 5, 6)}
    row_root = np.kron(roots[6], roots[5])
    column_root = np.kron(roots[4], roots[4])
    return row_root @ rng.standard_normal((100, 30, 16)) @ column_root.T


_DESIGNS: dict[str, Simulate] = {
    "white noise": partial(_autoregressive, 0.0),
    "independent AR(0.8)": partial(_autoregressive, 0.8),
    "independent AR(0.95)": partial(_autoregressive, 0.95),
    "random walks, T = 24": _short_random_walks,
    "half the rows random walks": _walks_beside_white_noise,
    "shared factors": _base(**_ONE_CLUSTER, k_i=3, r_j=2),
    "shared factors, like-signed": _base(**_ONE_CLUSTER, **_LIKE_SIGNED),
    "shared factors, neighbours in a chain": _base(**_ONE_CLUSTER, **_NEIGHBOURS),
    "neighbours on a grid": _noise_on_grids,
    "base": _base(),
    "unequal_noise": _base(noise_spread=0.7),
    "no_global": _base(k0=0, r0=0),
    "rows_only": _base(n=1, q1=15),
    "shocks": _base(row_shocks=0.7, col_shocks=0.7),
    "like_signed": _base(**_LIKE_SIGNED),
    "gaps": _base(gap_share=0.1, late_share=0.2),
    "base, heavy tails": _base(tail_df=3),
    "base, three factors a cluster": _base(k_i=3, r_j=3),
    "loud": _base(noise_variance=4),
    "base, clusters of 4 rows and 3 columns": _base(p1=4, q1=3),
    "base, neighbours in a chain": _base(**_NEIGHBOURS),
}


def size_and_power() -> Rows:
    """The share of sides with each verdict, and with `row_pvalue_` or its twin at most 0.05."""
    rows = []
    for name, simulate in _DESIGNS.items():
        outcomes = Parallel(-1)(delayed(_outcomes)(simulate, rep) for rep in range(_DRAWS))
        shares_by_side = np.mean(outcomes, axis=0)
        if name == "rows_only":  # its rows have clusters, and its columns have none
            rows.append(_line("rows_only, the rows", shares_by_side[0]))
            rows.append(_line("rows_only, the columns", shares_by_side[1]))
        else:
            rows.append(_line(name, shares_by_side.mean(axis=0)))
    return rows


def _line(name: str, shares: np.ndarray) -> dict[str, Any]:
    return {"design": name, **dict(zip([*_VERDICTS, "p <= .05"], shares, strict=True))}


def _outcomes(simulate: Simulate, rep: int) -> list[list[bool]]:
    """Say, for each side of one draw, which verdict it gets and whether its blocks pass."""
    X = simulate(np.random.default_rng([2026, rep]))
    with warnings.catch_warnings(action="ignore"):
        fit = bicluster(X, gaps="model", bootstrap=0)
    pvalues = {"row": fit.model.row_pvalue_, "column": fit.model.column_pvalue_}
    outcomes = []
    for side, support in fit.support.items():
        is_given = [support.verdict == verdict for verdict in _VERDICTS]
        outcomes.append([*is_given, pvalues[side] <= 0.05])
    return outcomes

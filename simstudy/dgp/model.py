"""Draws from the paper's model (2.2), X_t = R G_t C' + Γ F_t Λ' + E_t, as in its Section 4.

The entries of G_t are AR(1) series, and those of F_t and E_t are MA(1). A design may also ask for
departures from the paper: heavy tails, correlated or unequal noise, shocks and gaps.

A seed's draw depends on the order in which the generator is called. A change to that order needs a
new `design.REVISION`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.special import chdtri

from simstudy.dgp.design import Design, Range

_SHOCK_WEIGHTS = (0.5, 1.5)  # a row's shock reaches each column with a weight from this range


@dataclass(frozen=True)
class Draw:
    """One replication's data and their truth. Metrics that need a part left as None stay blank.

    Parameters
    ----------
    X : ndarray, DataFrame or dict
        What the methods are given: in the paper's model a T×p×q series. All else is optional.

    Attributes
    ----------
    row_labels, column_labels : ndarray
    global_row_loadings, local_row_loadings : ndarray
        R and Γ. The columns have the same.
    signal : ndarray
        X without its noise.
    truth : dict
        Other true values by name, such as {"theta": 1.0}. Methods may estimate each single number.

    Examples
    --------
    >>> Draw(np.zeros((5, 3, 2))).row_labels is None
    True
    """

    X: Any
    row_labels: np.ndarray | None = None
    column_labels: np.ndarray | None = None
    global_row_loadings: np.ndarray | None = None
    global_column_loadings: np.ndarray | None = None
    local_row_loadings: np.ndarray | None = None
    local_column_loadings: np.ndarray | None = None
    signal: np.ndarray | None = None
    truth: Mapping[str, Any] | None = None


def generate(design: Design, rng: np.random.Generator | int | None = None) -> Draw:
    """Draw one replication, with new loadings, coefficients and scales.

    Parameters
    ----------
    design : Design
    rng : Generator or int, optional
        The source of randomness, or its seed.

    Returns
    -------
    Draw

    Examples
    --------
    >>> generate(Design(T=50), 0).X.shape
    (50, 30, 30)
    """
    rng = np.random.default_rng(rng)
    k0, r0 = design.k0, design.r0
    R, Gamma, row_labels = _draw_side(design, design.row_sizes, design.row_factors, k0, rng)
    C, Lambda, column_labels = _draw_side(design, design.col_sizes, design.col_factors, r0, rng)
    k, r = Gamma.shape[1], Lambda.shape[1]

    # The signal is [R Γ] diag(G_t, F_t) [C Λ]'.
    factors = np.zeros((design.T, k0 + k, r0 + r))
    factors[:, :k0, :r0] = _autoregressive(
        design, (k0, r0), design.global_ar, design.global_sd, rng
    )
    factors[:, k0:, r0:] = _local_factors(design, (k, r), rng)
    signal = np.hstack([R, Gamma]) @ (factors @ np.hstack([C, Lambda]).T)

    X = _noise(design, rng)
    if design.period_df is not None:
        _give_periods_heavy_tails(X, design.period_df, rng)
    X += signal

    # These draw last, and only if asked for, so that they leave the other draws as they are.
    if design.row_shocks:
        _add_row_shocks(X, design.row_shocks, design, rng)
    if design.col_shocks:
        _add_row_shocks(X.transpose(0, 2, 1), design.col_shocks, design, rng)
    _make_gaps(X, design, rng)
    return Draw(X, row_labels, column_labels, R, C, Gamma, Lambda, signal)


class _Side(NamedTuple):
    """The true loadings and clusters of the rows, or of the columns."""

    global_loadings: np.ndarray
    local_loadings: np.ndarray
    labels: np.ndarray


def _draw_side(
    design: Design,
    cluster_sizes: tuple[int, ...],
    n_local_by_cluster: tuple[int, ...],
    n_global: int,
    rng: np.random.Generator,
) -> _Side:
    """Draw one side's uniform loadings. The local ones are block diagonal, until shuffled."""
    low, high = design.loading_range
    size = sum(cluster_sizes)
    global_loadings = rng.uniform(low, high, (size, n_global))
    blocks = []
    for cluster_size, n_local in zip(cluster_sizes, n_local_by_cluster, strict=True):
        blocks.append(rng.uniform(low, high, (cluster_size, n_local)))
    local_loadings = block_diag(*blocks)
    labels = np.repeat(np.arange(len(cluster_sizes)), cluster_sizes)

    order = rng.permutation(size)  # drawn even if it is not used, to keep the later draws the same
    if not design.shuffle:
        order = np.arange(size)
    return _Side(global_loadings[order], local_loadings[order], labels[order])


def _autoregressive(
    design: Design,
    shape: tuple[int, int],
    coefficient_range: Range,
    sd_range: Range,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw a matrix of AR(1) series, each σ·y_t with y_t = φ y_{t−1} + √(1 − φ²) ε_t.

    Each starts stationary, at y_0 = ε_0. So σ, from `sd_range`, is its own standard deviation, and
    not that of its innovations.
    """
    phi = _signed_uniform(coefficient_range, shape, rng)
    series = _innovations(design, (design.T, *shape), rng)
    series[1:] *= np.sqrt(1 - phi**2)
    for t in range(1, design.T):
        series[t] += phi * series[t - 1]
    sigma = rng.uniform(*sd_range, shape)
    return series * sigma


def _local_factors(design: Design, shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Draw F_t, whose entries are σ (ε_t + θ ε_{t−1}) / √(1 + θ²), or AR(1) if so designed."""
    if design.local_ar is not None:
        return _autoregressive(design, shape, design.local_ar, design.local_sd, rng)
    theta = _signed_uniform(design.local_ma, shape, rng)
    sigma = rng.uniform(*design.local_sd, shape)
    innovations = _innovations(design, (design.T + 1, *shape), rng)
    return _moving_average(innovations, theta, scale=sigma / np.sqrt(1 + theta**2))


def _noise(design: Design, rng: np.random.Generator) -> np.ndarray:
    """Draw E_t, whose entries are σ (ε_t + θ ε_{t−1}), where σ² is the `noise_variance`."""
    T, p, q = design.shape
    theta = _signed_uniform(design.noise_ma, (p, q), rng)
    innovations = _innovations(design, (T + 1, p, q), rng)
    if design.row_correlation:
        innovations = _correlation_root(design.row_correlation, p, rng) @ innovations
    if design.col_correlation:
        innovations = innovations @ _correlation_root(design.col_correlation, q, rng).T
    sigma = np.sqrt(design.noise_variance)
    if design.noise_spread:
        sigma = sigma * np.exp(design.noise_spread * rng.standard_normal((p, q)))
    return _moving_average(innovations, theta, scale=sigma)


def _give_periods_heavy_tails(noise: np.ndarray, df: float, rng: np.random.Generator) -> None:
    """Divide each period's whole E_t, in place, by a √(χ²_df / df) of its own.

    The χ² values are quantiles at uniform draws, so the same periods are wild at every `df`.
    """
    chi_squared = chdtri(df, rng.random(len(noise)))
    noise /= np.sqrt(chi_squared / df)[:, None, None]


def _add_row_shocks(X: np.ndarray, size: float, design: Design, rng: np.random.Generator) -> None:
    """Add to each row of X, in place, a white shock that reaches every column."""
    T, p, q = X.shape
    shocks = size * _innovations(design, (T, p, 1), rng)
    column_weights = rng.uniform(*_SHOCK_WEIGHTS, q)
    X += shocks * column_weights


def _make_gaps(X: np.ndarray, design: Design, rng: np.random.Generator) -> None:
    """Put NaN in X at random, and in the first third of the periods of the rows that start late."""
    T, p, _ = X.shape
    if design.gap_share:
        X[rng.random(X.shape) < design.gap_share] = np.nan
    if design.late_share:
        late_rows = rng.permutation(p)[: round(design.late_share * p)]
        X[: T // 3, late_rows] = np.nan


def _correlation_root(rho: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Return A, where AA' is the matrix ρ^|i−j| in an order that is unrelated to the clusters."""
    root = np.linalg.cholesky(toeplitz(rho ** np.arange(size)))
    return root[rng.permutation(size)]


def _moving_average(innovations: np.ndarray, theta: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Turn T + 1 innovations into the T values scale·(ε_t + θ ε_{t−1}).

    Each value overwrites the earlier of its two innovations, since the noise is the largest array.
    """
    for t in range(len(innovations) - 1):
        value = innovations[t]
        value *= theta
        value += innovations[t + 1]
        value *= scale
    return innovations[:-1]


def _signed_uniform(
    size_range: Range, shape: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    """Draw coefficients whose sizes are uniform on the range, and whose signs are random."""
    sizes = rng.uniform(*size_range, shape)
    signs = rng.choice([-1.0, 1.0], shape)
    return sizes * signs


def _innovations(design: Design, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Draw independent values of variance 1: Gaussian, or Student's t for heavy tails."""
    if design.tail_df is None:
        return rng.standard_normal(shape)
    return rng.standard_t(design.tail_df, shape) * np.sqrt(1 - 2 / design.tail_df)

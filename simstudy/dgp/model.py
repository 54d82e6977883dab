"""Draws of X_t = R G_t C' + Gamma F_t Lambda' + E_t, as in the paper's Section 4."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, toeplitz

from simstudy.dgp.design import Design, Range


@dataclass(frozen=True)
class Draw:
    """A T×p×q series and its truth. Metrics that need a part left as None stay blank.

    Parameters
    ----------
    X : ndarray
        The series. Everything else is optional.

    Attributes
    ----------
    row_labels, column_labels : ndarray
    global_row_loadings, local_row_loadings : ndarray
        R and Γ. The columns have the same.
    signal : ndarray
        X without its noise.

    Examples
    --------
    >>> Draw(np.zeros((5, 3, 2))).row_labels is None
    True
    """

    X: np.ndarray
    row_labels: np.ndarray | None = None
    column_labels: np.ndarray | None = None
    global_row_loadings: np.ndarray | None = None
    global_column_loadings: np.ndarray | None = None
    local_row_loadings: np.ndarray | None = None
    local_column_loadings: np.ndarray | None = None
    signal: np.ndarray | None = None


def generate(design: Design, rng: np.random.Generator | int | None = None) -> Draw:
    """One replication: loadings, coefficients and scales are all drawn anew.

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
    R, Gamma, row_labels = _side(design, design.row_sizes, design.row_factors, design.k0, rng)
    C, Lambda, col_labels = _side(design, design.col_sizes, design.col_factors, design.r0, rng)
    factors = np.zeros((design.T, design.k0 + Gamma.shape[1], design.r0 + Lambda.shape[1]))
    factors[:, : design.k0, : design.r0] = _autoregressive(
        design, (design.k0, design.r0), design.global_ar, design.global_sd, rng
    )
    factors[:, design.k0 :, design.r0 :] = _local_factors(design, rng)
    signal = np.hstack([R, Gamma]) @ (factors @ np.hstack([C, Lambda]).T)
    X = _noise(design, rng)
    X += signal
    # These draw last, and only if asked for, so that they leave the other draws as they are.
    _add_shocks(X, design, rng)
    _make_gaps(X, design, rng)
    return Draw(X, row_labels, col_labels, R, C, Gamma, Lambda, signal)


def _side(
    design: Design,
    sizes: tuple[int, ...],
    factors: tuple[int, ...],
    n_global: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Global loadings, block-diagonal local loadings and labels, in shuffled order."""
    global_loadings = rng.uniform(*design.loading_range, (sum(sizes), n_global))
    blocks = [
        rng.uniform(*design.loading_range, shape) for shape in zip(sizes, factors, strict=True)
    ]
    labels = np.repeat(np.arange(len(sizes)), sizes)
    order = rng.permutation(len(labels))
    if not design.shuffle:
        order.sort()
    return global_loadings[order], block_diag(*blocks)[order], labels[order]


def _autoregressive(
    design: Design, shape: tuple[int, int], ar: Range, sd: Range, rng: np.random.Generator
) -> np.ndarray:
    """AR(1) components that start stationary; `sd` is their own standard deviation."""
    phi = _signed_uniform(ar, shape, rng)
    series = _innovations(design, (design.T, *shape), rng)
    series[1:] *= np.sqrt(1 - phi**2)
    for t in range(1, design.T):
        series[t] += phi * series[t - 1]
    return series * rng.uniform(*sd, shape)


def _local_factors(design: Design, rng: np.random.Generator) -> np.ndarray:
    shape = sum(design.row_factors), sum(design.col_factors)
    if design.local_ar is not None:
        return _autoregressive(design, shape, design.local_ar, design.local_sd, rng)
    theta = _signed_uniform(design.local_ma, shape, rng)
    scale = rng.uniform(*design.local_sd, shape) / np.sqrt(1 + theta**2)
    return _moving_average(_innovations(design, (design.T + 1, *shape), rng), theta, scale)


def _noise(design: Design, rng: np.random.Generator) -> np.ndarray:
    T, p, q = design.shape
    theta = _signed_uniform(design.noise_ma, (p, q), rng)
    shocks = _innovations(design, (T + 1, p, q), rng)
    if design.row_correlation:
        shocks = _mixing(design.row_correlation, p, rng) @ shocks
    if design.col_correlation:
        shocks = shocks @ _mixing(design.col_correlation, q, rng).T
    scale = np.sqrt(design.noise_variance)
    if design.noise_spread:
        scale = scale * np.exp(design.noise_spread * rng.standard_normal((p, q)))
    return _moving_average(shocks, theta, scale)


def _add_shocks(X: np.ndarray, design: Design, rng: np.random.Generator) -> None:
    """A white shock for each row, which reaches each column by its weight; and the reverse."""
    for size, view in ((design.row_shocks, X), (design.col_shocks, X.transpose(0, 2, 1))):
        if size:
            T, own, other = view.shape
            view += size * _innovations(design, (T, own, 1), rng) * rng.uniform(0.5, 1.5, other)


def _make_gaps(X: np.ndarray, design: Design, rng: np.random.Generator) -> None:
    T, p, _ = X.shape
    if design.gap_share:
        X[rng.random(X.shape) < design.gap_share] = np.nan
    if design.late_share:
        X[: T // 3, rng.permutation(p)[: round(design.late_share * p)]] = np.nan


def _mixing(correlation: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """A root of the matrix correlation^|i-j|, in an order unrelated to the clusters."""
    return np.linalg.cholesky(toeplitz(correlation ** np.arange(size)))[rng.permutation(size)]


def _moving_average(shocks: np.ndarray, theta: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """scale * (shock_t + theta * shock_{t-1}), in place, since the noise is the largest array."""
    for t in range(len(shocks) - 1):
        current = shocks[t]
        current *= theta
        current += shocks[t + 1]
        current *= scale
    return shocks[:-1]


def _signed_uniform(
    size_range: Range, shape: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    return rng.uniform(*size_range, shape) * rng.choice([-1.0, 1.0], shape)


def _innovations(design: Design, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Independent, with variance 1: Gaussian, or Student's t for heavy tails."""
    if design.tail_df is None:
        return rng.standard_normal(shape)
    return rng.standard_t(design.tail_df, shape) * np.sqrt(1 - 2 / design.tail_df)

"""Chooses the numbers of factors and clusters by an information criterion, which is our own.

For N units of n values, with K factors in all and the residual sum of squares S, it is

    log(S / (N − K)²) + u · (N + n) / (N n) · log min(N, n),

where u is the number of factors that one unit loads on: the global ones and its cluster's. The
first term is generalised cross-validation, under which a factor that only fits noise loses. The
second is Bai and Ng's penalty. Without it, one cluster with all K factors would always win.
"""

from itertools import product

import numpy as np

from simstudy.estimators.ando_bai.least_squares import Numbers, best_of_starts
from simstudy.estimators.linalg.spectra import ROUNDING

_MOST_FACTORS = 4  # global ones, and local ones in a cluster
_ROUGH_TOL = 1e-3  # is enough to compare candidates
_STARTS = 2  # for each candidate


def candidates(
    shape: tuple[int, int],
    n_global: int | None,
    n_local: int | None,
    n_clusters: int | None,
    max_clusters: int,
) -> list[Numbers]:
    """Return the numbers to try for N units of n values, where those that are None are free.

    The factors are at most half as many as the units, unless the given numbers need more.
    """
    n_units, _ = shape
    global_counts = range(_MOST_FACTORS + 1) if n_global is None else [n_global]
    most_clusters = min(max_clusters, n_local or n_units)
    cluster_counts = range(1, most_clusters + 1) if n_clusters is None else [n_clusters]
    possible = []
    for k0, m in product(global_counts, cluster_counts):
        local_counts = range(m, _MOST_FACTORS * m + 1, m) if n_local is None else [n_local]
        possible += [Numbers(k0, k, m) for k in local_counts]
    fewest_factors = min(numbers.n_factors for numbers in possible)
    most_factors = max(min(shape) // 2, 2, fewest_factors)
    return [numbers for numbers in possible if numbers.n_factors <= most_factors]


def select(Y: np.ndarray, n_values: int, to_try: list[Numbers], seed: int) -> Numbers:
    """Return the candidate with the least criterion. Y is as in `least_squares`.

    No model with K factors fits better than the first K principal components. That bounds each
    criterion from below, so most candidates need not be fitted.
    """
    if len(to_try) == 1:
        return to_try[0]
    shape = len(Y), n_values
    squares_by_component = np.square(Y).sum(axis=0)
    exact_fit = ROUNDING * squares_by_component.sum()
    bounds = {}
    for numbers in to_try:
        least_squares_left = squares_by_component[numbers.n_factors :].sum()
        bounds[numbers] = criterion(least_squares_left + exact_fit, numbers, shape)

    best, best_value = to_try[0], np.inf
    for numbers in sorted(to_try, key=bounds.__getitem__):
        if bounds[numbers] >= best_value:
            break
        fit = best_of_starts(Y, numbers, _STARTS, seed, _ROUGH_TOL)
        value = criterion(fit.sum_of_squares + exact_fit, numbers, shape)
        if value < best_value:
            best, best_value = numbers, value
    return best


def criterion(sum_of_squares: float, numbers: Numbers, shape: tuple[int, int]) -> float:
    """Return the information criterion of a fit to N units of n values."""
    N, n = shape
    units_left = max(N - numbers.n_factors, 1)
    factors_of_a_unit = numbers.n_global + numbers.n_local / numbers.n_clusters
    penalty = (N + n) / (N * n) * np.log(min(N, n))
    return float(np.log(sum_of_squares / units_left**2) + factors_of_a_unit * penalty)

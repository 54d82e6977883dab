"""Measures how often each row and column stays in its cluster when the periods are resampled.

The resamples come from a circular block bootstrap. It draws runs of consecutive periods, and so
keeps the serial dependence on which the estimates rest.
"""

import math
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, cpu_count, delayed
from scipy.optimize import linear_sum_assignment
from tqdm import tqdm

from simstudy.errors import InputError
from simstudy.estimators.base.two_level import Relabel
from simstudy.estimators.linalg import Pair
from simstudy.io.limits import fit_memory
from simstudy.memory import INTERPRETER, available_memory
from simstudy.threads import one_thread

SHAKY = 0.8  # a membership that is less stable than this is in doubt, and is marked

_WORTH_WORKERS = 6.0  # seconds of work; twice what it takes to start worker processes


class Stability(NamedTuple):
    """The result of the bootstrap. Without resamples, the shares are NaN."""

    rows: np.ndarray  # for each row, the share of resamples in which it stays in its cluster
    columns: np.ndarray
    resamples: int
    block_length: int
    failed: int  # resamples that could not be fitted; they count against every membership


def measure_stability(
    model: Any, X: np.ndarray, n_resamples: int, seed: int, n_jobs: int | None
) -> Stability:
    """Cluster resamples of X, at the model's numbers of factors and clusters, and compare."""
    T, p, q = X.shape
    block_length = _block_length(T, model.l0)
    # All resamples are drawn here, so that the result does not depend on who fits which.
    rng = np.random.default_rng(seed)
    resamples = [_draw_periods(T, block_length, rng) for _ in range(n_resamples)]

    outcomes = _cluster_resamples(model.labeller_for_resamples(), X, resamples, n_jobs)
    row_stays, column_stays = np.zeros(p), np.zeros(q)
    n_failed = 0
    for labels in tqdm(outcomes, "Bootstrap", n_resamples, delay=3, leave=False, disable=None):
        if labels is None:
            n_failed += 1
            continue
        row_labels, column_labels = labels
        row_stays += _stays_in_cluster(model.row_labels_, row_labels)
        column_stays += _stays_in_cluster(model.column_labels_, column_labels)

    total = n_resamples or np.nan
    return Stability(row_stays / total, column_stays / total, n_resamples, block_length, n_failed)


def _block_length(T: int, l0: int) -> int:
    """Return 2·T^(1/3) rounded up, but at least twice the largest lag and at most half of T."""
    usual = math.ceil(2 * T ** (1 / 3))
    long_enough = max(usual, 2 * l0)
    return min(long_enough, T // 2)


def _draw_periods(T: int, block_length: int, rng: np.random.Generator) -> np.ndarray:
    """Draw T periods in blocks that start anywhere, and wrap round from the last to the first."""
    n_blocks = T // block_length + 1
    starts = rng.integers(T, size=(n_blocks, 1))
    blocks = (starts + np.arange(block_length)) % T
    return blocks.ravel()[:T]


def _cluster_resamples(
    relabel: Relabel, X: np.ndarray, resamples: list[np.ndarray], n_jobs: int | None
) -> Iterator[Pair | None]:
    """Yield each resample's labels. If `n_jobs` is None, the time of the first one decides it."""
    if n_jobs is None and resamples:
        start = time.perf_counter()
        first_labels = _cluster_resample(relabel, X, resamples[0])
        seconds_for_one = time.perf_counter() - start
        yield first_labels
        n_jobs = _count_workers(seconds_for_one * len(resamples), X.shape)
        resamples = resamples[1:]
    calls = (delayed(_cluster_resample)(relabel, X, periods) for periods in resamples)
    yield from Parallel(n_jobs, return_as="generator")(calls)


def _count_workers(seconds_of_work: float, shape: tuple[int, ...]) -> int:
    """Return 1 for short work, and otherwise as many workers as the cores and the memory allow."""
    if seconds_of_work < _WORTH_WORKERS:
        return 1
    memory_for_one = fit_memory(*shape) + INTERPRETER
    most_in_memory = available_memory() // memory_for_one
    return max(min(cpu_count(), most_in_memory), 1)


def _cluster_resample(relabel: Relabel, X: np.ndarray, periods: np.ndarray) -> Pair | None:
    """Return the row and column labels of one resample, or None if it cannot be fitted."""
    # The fit to the whole series has given the warnings already.
    with one_thread(), warnings.catch_warnings(action="ignore"):
        try:
            return relabel(X[periods])
        except InputError:
            return None


def _stays_in_cluster(original: np.ndarray, resampled: np.ndarray) -> np.ndarray:
    """Mark the members that the resample puts in the counterpart of their original cluster.

    Cluster numbers are arbitrary, so the clusters are first paired off, one to one, in the way
    that keeps the most members together.
    """
    n_clusters = max(original.max(), resampled.max()) + 1
    shared_members = np.zeros((n_clusters, n_clusters))
    np.add.at(shared_members, (original, resampled), 1)
    _, counterparts = linear_sum_assignment(shared_members, maximize=True)
    return counterparts[original] == resampled

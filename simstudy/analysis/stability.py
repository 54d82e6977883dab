"""How often each membership survives a resampling of the periods."""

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

_WORKERS_START = 3.0  # seconds; a shorter bootstrap is done sooner without them


class Stability(NamedTuple):
    rows: np.ndarray  # the share of resamples in which each stays in its cluster
    columns: np.ndarray
    resamples: int
    block_length: int
    failed: int  # resamples that could not be fitted; they count against every membership


def bootstrap(
    model: Any, X: np.ndarray, resamples: int, seed: int, n_jobs: int | None
) -> Stability:
    """A circular block bootstrap, with the numbers of factors and clusters held fixed."""
    T, rng = len(X), np.random.default_rng(seed)
    length = min(max(int(np.ceil(2 * T ** (1 / 3))), 2 * model.l0), max(T // 2, 1))
    # All are drawn here, so that the result does not depend on who fits which.
    periods = [
        (rng.integers(T, size=(T // length + 1, 1)) + np.arange(length)).ravel()[:T] % T
        for _ in range(resamples)
    ]
    rows, columns, failed = np.zeros(X.shape[1]), np.zeros(X.shape[2]), 0
    outcomes = _all_labels(model.labeller_for_resamples(), X, periods, n_jobs)
    for labels in tqdm(outcomes, "Bootstrap", resamples, delay=3, leave=False, disable=None):
        if labels is None:
            failed += 1
            continue
        rows += _stays(model.row_labels_, labels[0])
        columns += _stays(model.column_labels_, labels[1])
    total = resamples or np.nan
    return Stability(rows / total, columns / total, resamples, length, failed)


def _all_labels(
    relabel: Relabel, X: np.ndarray, periods: list[np.ndarray], n_jobs: int | None
) -> Iterator[Pair | None]:
    if n_jobs is None and periods:
        start = time.perf_counter()
        first = _labels(relabel, X, periods[0])
        is_short = (time.perf_counter() - start) * len(periods) < 2 * _WORKERS_START
        room = available_memory() // (fit_memory(*X.shape) + INTERPRETER)
        n_jobs, periods = 1 if is_short else max(min(cpu_count(), room), 1), periods[1:]
        yield first
    yield from Parallel(n_jobs, return_as="generator")(
        delayed(_labels)(relabel, X, each) for each in periods
    )


def _labels(relabel: Relabel, X: np.ndarray, periods: np.ndarray) -> Pair | None:
    # The fit itself has given the warnings.
    with one_thread(), warnings.catch_warnings(action="ignore"):
        try:
            return relabel(X[periods])
        except InputError:
            return None


def _stays(original: np.ndarray, resampled: np.ndarray) -> np.ndarray:
    size = max(original.max(), resampled.max()) + 1
    overlap = np.zeros((size, size))
    np.add.at(overlap, (original, resampled), 1)
    return linear_sum_assignment(overlap, maximize=True)[1][original] == resampled

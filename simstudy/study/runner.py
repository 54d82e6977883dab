"""Computes what a list of experiments still lacks, and stores it as it comes."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self

import numpy as np
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from simstudy.study.code import digest
from simstudy.study.plan import Cell, Execution, Experiment, Task
from simstudy.study.records import Result
from simstudy.study.store import Store, current, log

_CHECKPOINT_SECONDS = 2.0


Missing = list[tuple[Cell, np.ndarray]]  # of one stream: each cell with a mask over replications


class Runner:
    """Starts its workers only when there is work, and keeps them until it is closed."""

    def __init__(self, store: Store, execution: Execution, on_start: Callable[[], None]) -> None:
        self._on_start = on_start
        self.store, self.execution = store, execution
        self.computed = 0
        self._stack = ExitStack()
        self._dispatcher: Any = None
        self._retried: dict[str, int] = {}  # so that a later batch retries no earlier one

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def complete(self, experiments: Sequence[Experiment]) -> None:
        missing = self._find_missing(experiments)
        cells = {cell.key: cell for stream in missing for cell, _ in stream}
        if cells and self._dispatcher is None:
            self._start([cell for experiment in experiments for cell in experiment.cells()])
        if cells or self.store.damaged:
            self.store.open_for_writing()
        if cells:
            self._on_start()
            self._compute(missing, cells)

    def _find_missing(self, experiments: Sequence[Experiment]) -> list[Missing]:
        wanted: dict[str, dict[str, tuple[Cell, int]]] = {}
        for experiment in sorted(experiments, key=lambda each: each.reps):  # the most reps win
            of_stream = wanted.setdefault(experiment.stream.key, {})
            of_stream.update((cell.key, (cell, experiment.reps)) for cell in experiment.cells())
        part, parts = self.execution.shard
        missing = []
        for key, of_stream in wanted.items():
            done = current((cell for cell, _ in of_stream.values()), self.store.read(key))
            if self.execution.retry_failed:
                done = done[
                    (done["status"] != "failed") | (done["rep"] < self._retried.get(key, 0))
                ]
            indices = np.arange(max(reps for _, reps in of_stream.values()))
            self._retried[key] = len(indices)
            mine = indices % parts == part - 1
            masks = []
            for cell, reps in of_stream.values():
                stored = np.isin(indices, done["rep"][done["cell"] == cell.key])
                masks.append((cell, mine & (indices < reps) & ~stored))
            missing.append([(cell, mask) for cell, mask in masks if mask.any()])
        return [stream for stream in missing if stream]

    def _start(self, cells: list[Cell]) -> None:
        # Imported here so that a finished study is served without them.
        from simstudy.study import backends
        from simstudy.study.dispatch import Dispatcher
        from simstudy.study.resources import count_workers
        from simstudy.trial import working_memory

        n_workers = self.execution.n_jobs or 0
        if not self.execution.address:  # a remote worker's memory is not ours to judge
            shapes = {(cell.stream.design.shape, max(cell.l0, 1)) for cell in cells}
            working, (T, p, q) = max((working_memory(shape, l0), shape) for shape, l0 in shapes)
            n_workers = count_workers(self.execution.n_jobs, working, f"a {T}×{p}×{q} series")
        codes = (
            c for cell in cells for c in (cell.stream.generator, cell.method.code, cell.scorer.code)
        )
        pool: backends.Pool = backends.in_this_process
        if self.execution.backend == "dask":
            from simstudy.study.dask_backend import dask_pool

            pool = self._stack.enter_context(dask_pool(n_workers, self.execution.address))
        elif n_workers > 1 or any(code.sources for code in codes):
            pool = self._stack.enter_context(backends.loky_pool(n_workers))
        self._dispatcher = Dispatcher(pool)

    def _compute(self, missing: list[Missing], cells: dict[str, Cell]) -> None:
        count = sum(int(np.any([mask for _, mask in stream], axis=0).sum()) for stream in missing)
        work = sum(_cost(cell) * int(mask.sum()) for stream in missing for cell, mask in stream)
        self.computed += count
        unsaved: dict[str, list[Result]] = {}
        saved_at = time.monotonic()

        def save() -> None:
            for key in list(unsaved):
                self.store.append(unsaved[key], cells)
                del unsaved[key]

        bar = tqdm(
            total=work,
            desc=f"{count} replications",
            smoothing=0.02,
            bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
            mininterval=0.5 if sys.stderr.isatty() else 30,
            maxinterval=60,
        )
        outcomes = self._dispatcher.run(_tasks(missing))
        with bar, logging_redirect_tqdm([log]), closing(outcomes):
            try:
                for task, result in outcomes:
                    piece = digest(task.stream.key, result.environment)
                    unsaved.setdefault(piece, []).append(result)
                    bar.update(sum(map(_cost, task.cells)))
                    if time.monotonic() - saved_at >= _CHECKPOINT_SECONDS:
                        save()
                        saved_at = time.monotonic()
            finally:
                save()


def _tasks(missing: list[Missing]) -> Iterator[Task]:
    for stream in missing:
        for rep in range(len(stream[0][1])):
            cells = tuple(cell for cell, mask in stream if mask[rep])
            if cells:
                yield Task(rep, cells)


def _cost(cell: Cell) -> int:
    """Weighs the progress bar, so that the time left allows for the larger designs to come."""
    T, p, q = cell.stream.design.shape
    return T * (p * q + 500)

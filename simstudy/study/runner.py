"""Computes what a list of experiments still lacks, and stores it as it comes."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Self

import numpy as np
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from simstudy.study.code.edits import digest
from simstudy.study.config import Execution
from simstudy.study.execution.backends import Pool, in_this_process, local_pool
from simstudy.study.execution.messages import Result
from simstudy.study.plan import Evaluation, Experiment, Task
from simstudy.study.replays import supersede_changed, warn_of_irreproducible
from simstudy.study.store.folder import Store, current, log

_CHECKPOINT_SECONDS = 2.0


# Of one stream: each evaluation, with a mask over the replications.
Missing = list[tuple[Evaluation, np.ndarray]]


class Runner:
    """Starts its workers only when there is work, and keeps them until it is closed."""

    def __init__(self, store: Store, execution: Execution, on_start: Callable[[], None]) -> None:
        self._on_start = on_start
        self.store, self.execution = store, execution
        self.computed = 0
        self._stack = ExitStack()
        self._pool: Pool | None = None
        self._written: set[str] = set()  # so that a later batch retries no earlier one

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def complete(self, experiments: Sequence[Experiment]) -> None:
        missing = self._find_missing(experiments)
        if not missing:
            if self.store.damaged:
                self.store.open_for_writing()
            return
        evaluations = [each for experiment in experiments for each in experiment.evaluations()]
        to_check = []
        if self._pool is None:  # later batches are of the same run, and need no check
            self._pool = self._start(evaluations)
            growing = {
                each.method.name for stream in missing for each, _ in stream if each.runs_a_plug_in
            }
            to_check = [
                each for each in evaluations if each.runs_a_plug_in and each.method.name in growing
            ]
        self.store.open_for_writing()
        if to_check and supersede_changed(self.store, self._pool, to_check):
            missing = self._find_missing(experiments)
        self._on_start()
        self._compute(self._pool, missing)
        warn_of_irreproducible(self.store, self._pool, to_check)

    def _find_missing(self, experiments: Sequence[Experiment]) -> list[Missing]:
        wanted: dict[str, dict[str, tuple[Evaluation, int]]] = {}
        for experiment in sorted(experiments, key=lambda each: each.reps):  # the most reps win
            of_stream = wanted.setdefault(experiment.stream.key, {})
            of_stream.update(
                (evaluation.key, (evaluation, experiment.reps))
                for evaluation in experiment.evaluations()
            )
        part, parts = self.execution.part
        missing = []
        for key, of_stream in wanted.items():
            done = current(
                (evaluation for evaluation, _ in of_stream.values()), self.store.read(key)
            )
            if self.execution.retry_failed:
                done = done[(done["status"] != "failed") | done["piece"].isin(self._written)]
            indices = np.arange(max(reps for _, reps in of_stream.values()))
            mine = indices % parts == part - 1
            masks = []
            for evaluation, reps in of_stream.values():
                stored = np.isin(indices, done["rep"][done["cell"] == evaluation.key])
                masks.append((evaluation, mine & (indices < reps) & ~stored))
            missing.append([(evaluation, mask) for evaluation, mask in masks if mask.any()])
        return [stream for stream in missing if stream]

    def _start(self, evaluations: list[Evaluation]) -> Pool:
        # Imported here so that a finished study is served without them.
        from simstudy.scoring.trial import working_memory
        from simstudy.study.execution.resources import count_workers

        execution, n_workers = self.execution, self.execution.n_jobs or 0
        if not execution.address:  # a remote worker's memory is not ours to judge
            shapes = {(each.stream.design.shape, max(each.l0, 1)) for each in evaluations}
            working, (T, p, q) = max((working_memory(shape, l0), shape) for shape, l0 in shapes)
            n_workers = count_workers(execution.n_jobs, working, f"a {T}×{p}×{q} series")
        if execution.backend == "dask":
            from simstudy.study.execution.dask_backend import dask_pool

            pool = dask_pool(n_workers, execution.address, execution.timeout)
        elif n_workers > 1 or execution.timeout or any(each.runs_a_plug_in for each in evaluations):
            pool = local_pool(n_workers, execution.timeout)
        else:
            return in_this_process
        return self._stack.enter_context(pool)

    def _compute(self, pool: Pool, missing: list[Missing]) -> None:
        evaluations = {evaluation.key: evaluation for stream in missing for evaluation, _ in stream}
        count = sum(int(np.any([mask for _, mask in stream], axis=0).sum()) for stream in missing)
        work = sum(
            _cost(evaluation) * int(mask.sum()) for stream in missing for evaluation, mask in stream
        )
        self.computed += count
        unsaved: dict[str, list[Result]] = {}
        saved_at = time.monotonic()

        def save() -> None:
            for key in list(unsaved):
                self._written.add(self.store.append(unsaved[key], evaluations))
                del unsaved[key]

        bar = tqdm(
            total=work,
            desc=f"{count} replications",
            smoothing=0.02,
            bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
            mininterval=0.5 if sys.stderr.isatty() else 30,
            maxinterval=60,
        )
        with bar, logging_redirect_tqdm([log] if log.handlers else []):
            try:
                for task, result in pool(_tasks(missing)):
                    piece = digest(task.stream.key, result.environment)
                    unsaved.setdefault(piece, []).append(result)
                    bar.update(sum(map(_cost, task.evaluations)))
                    if time.monotonic() - saved_at >= _CHECKPOINT_SECONDS:
                        save()
                        saved_at = time.monotonic()
            finally:
                save()


def _tasks(missing: list[Missing]) -> Iterator[Task]:
    for stream in missing:
        for rep in range(len(stream[0][1])):
            evaluations = tuple(evaluation for evaluation, mask in stream if mask[rep])
            if evaluations:
                yield Task(rep, evaluations)


def _cost(evaluation: Evaluation) -> int:
    """Weighs the progress bar, so that the time left allows for the larger designs to come."""
    T, p, q = evaluation.stream.design.shape
    return T * (p * q + 500)

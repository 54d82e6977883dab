"""Computes what a list of experiments still lacks, and stores it as it comes."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Self

import numpy as np
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from simstudy.study.config import Execution
from simstudy.study.edits import digest
from simstudy.study.plan import Evaluation, Experiment, Task
from simstudy.study.records import Result
from simstudy.study.store import Store, current, log

_CHECKPOINT_SECONDS = 2.0


Missing = list[
    tuple[Evaluation, np.ndarray]
]  # of one stream: each evaluation with a mask over replications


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
        evaluations = {evaluation.key: evaluation for stream in missing for evaluation, _ in stream}
        if evaluations and self._dispatcher is None:
            self._start(
                [
                    evaluation
                    for experiment in experiments
                    for evaluation in experiment.evaluations()
                ]
            )
        if evaluations or self.store.damaged:
            self.store.open_for_writing()
        if evaluations:
            self._on_start()
            self._compute(missing, evaluations)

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
                done = done[
                    (done["status"] != "failed") | (done["rep"] < self._retried.get(key, 0))
                ]
            indices = np.arange(max(reps for _, reps in of_stream.values()))
            self._retried[key] = len(indices)
            mine = indices % parts == part - 1
            masks = []
            for evaluation, reps in of_stream.values():
                stored = np.isin(indices, done["rep"][done["cell"] == evaluation.key])
                masks.append((evaluation, mine & (indices < reps) & ~stored))
            missing.append([(evaluation, mask) for evaluation, mask in masks if mask.any()])
        return [stream for stream in missing if stream]

    def _start(self, evaluations: list[Evaluation]) -> None:
        # Imported here so that a finished study is served without them.
        from simstudy.scoring.trial import working_memory
        from simstudy.study import backends
        from simstudy.study.dispatch import Dispatcher
        from simstudy.study.resources import count_workers

        n_workers = self.execution.n_jobs or 0
        if not self.execution.address:  # a remote worker's memory is not ours to judge
            shapes = {
                (evaluation.stream.design.shape, max(evaluation.l0, 1))
                for evaluation in evaluations
            }
            working, (T, p, q) = max((working_memory(shape, l0), shape) for shape, l0 in shapes)
            n_workers = count_workers(self.execution.n_jobs, working, f"a {T}×{p}×{q} series")
        codes = (
            c
            for evaluation in evaluations
            for c in (evaluation.stream.generator, evaluation.method.code, evaluation.scorer.code)
        )
        pool: backends.Pool = backends.in_this_process
        if self.execution.backend == "dask":
            from simstudy.study.dask_backend import dask_pool

            pool = self._stack.enter_context(dask_pool(n_workers, self.execution.address))
        elif n_workers > 1 or any(code.sources for code in codes):
            pool = self._stack.enter_context(backends.loky_pool(n_workers))
        self._dispatcher = Dispatcher(pool)

    def _compute(self, missing: list[Missing], evaluations: dict[str, Evaluation]) -> None:
        count = sum(int(np.any([mask for _, mask in stream], axis=0).sum()) for stream in missing)
        work = sum(
            _cost(evaluation) * int(mask.sum()) for stream in missing for evaluation, mask in stream
        )
        self.computed += count
        unsaved: dict[str, list[Result]] = {}
        saved_at = time.monotonic()

        def save() -> None:
            for key in list(unsaved):
                self.store.append(unsaved[key], evaluations)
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

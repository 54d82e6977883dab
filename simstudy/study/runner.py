"""Computes what some experiments still lack, and stores it as it comes.

Results are stored in files called pieces. In a table of stored rows, the column `piece` names the
row's file, and the column `cell` holds the key of its evaluation.
"""

import logging
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pkgutil import resolve_name
from typing import NamedTuple, Self

import numpy as np
from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from simstudy.study.config import BACKENDS, Execution
from simstudy.study.digests import digest
from simstudy.study.execution.backends import Pool, in_this_process
from simstudy.study.execution.messages import Result
from simstudy.study.execution.resources import count_workers
from simstudy.study.plan import Evaluation, Experiment, Stream, Task
from simstudy.study.plugins.observation import FileSeen
from simstudy.study.replays import supersede_changed, warn_of_irreproducible
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.pieces import encode_piece

_SECONDS_BETWEEN_SAVES = 2.0
log = logging.getLogger("simstudy")


class _Work(NamedTuple):
    """Evaluations on one stream, each with a flag for every replication that is to be computed."""

    stream: Stream
    flags: dict[Evaluation, np.ndarray]

    def reps(self) -> np.ndarray:
        """Return the replications in which anything is to be computed."""
        return np.flatnonzero(np.any(list(self.flags.values()), axis=0))

    def tasks(self) -> Iterator[Task]:
        for rep in self.reps().tolist():
            due = tuple(evaluation for evaluation, flags in self.flags.items() if flags[rep])
            yield Task(self.stream, rep, due)


class Runner:
    """Completes experiments. It starts its workers only if there is work, and ends them on exit.

    `on_start` is called when all checks have passed and computing is about to begin.
    """

    def __init__(self, lookup: Lookup, execution: Execution, on_start: Callable[[], None]) -> None:
        self.computed = 0  # replications
        self._lookup, self._execution, self._on_start = lookup, execution, on_start
        self._cleanup = ExitStack()
        self._pool: Pool | None = None
        self._pieces_written: set[str] = set()  # the names of the result files of this run
        self._methods_checked: set[str] = set()  # those whose stored results have been replayed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def complete(self, experiments: Sequence[Experiment]) -> None:
        """Plan the work, look up what is stored of it, and compute and store the rest.

        It may be called again with more replications, as when a study grows to a target.
        """
        planned = self._plan(experiments)
        missing, notes = self._look_up(planned)
        if not missing:
            if self._lookup.store.damaged:
                self._lookup.store.open_for_writing()  # which moves the damaged files aside
            return
        for note in notes:
            log.warning(note)

        evaluations = [evaluation for work in planned for evaluation in work.flags]
        self._pool = pool = self._pool or self._start_pool(evaluations)
        self._lookup.store.open_for_writing()
        # Before a plug-in first gains results, check that it still gives those that are stored.
        to_check = _methods_that_run_plug_ins(missing) - self._methods_checked
        self._methods_checked |= to_check
        if to_check and supersede_changed(self._lookup, pool, evaluations, to_check):
            missing, _ = self._look_up(planned)

        self._on_start()
        self._store(self._compute(pool, missing))
        if to_check:
            warn_of_irreproducible(self._lookup, pool, evaluations, to_check)

    def _plan(self, experiments: Sequence[Experiment]) -> list[_Work]:
        """Return all that the experiments ask of this shard, with each evaluation once."""
        by_stream: dict[str, dict[str, Evaluation]] = defaultdict(dict)
        reps_wanted: dict[str, Sequence[int]] = {}  # by the key of each evaluation
        for experiment in sorted(experiments, key=lambda experiment: experiment.reps):
            for evaluation in experiment.evaluations():
                by_stream[experiment.stream.key][evaluation.key] = evaluation
                reps_wanted[evaluation.key] = experiment.reps_to_compute()  # the largest wins

        planned = []
        for evaluations in by_stream.values():
            reps = np.arange(max(reps_wanted[key][-1] for key in evaluations) + 1)
            in_shard = reps % self._execution.shard_count == self._execution.shard_number - 1
            flags = {}
            for key, evaluation in evaluations.items():
                flags[evaluation] = in_shard & np.isin(reps, reps_wanted[key])
            planned.append(_Work(next(iter(flags)).stream, flags))
        return planned

    def _look_up(self, planned: list[_Work]) -> tuple[list[_Work], list[str]]:
        """Return the work that has no current result, and the reasons why any result is stale."""
        missing, notes = [], []
        for work in planned:
            stored = self._lookup.store.read(work.stream.key)
            done, notes_on_stream = self._lookup.current(list(work.flags), stored)
            if self._execution.retry_failed:  # but not what has just failed, in an earlier call
                done = done[(done["status"] != "failed") | done["piece"].isin(self._pieces_written)]
            lacking = {}
            for evaluation, is_wanted in work.flags.items():
                done_reps = done.loc[done["cell"] == evaluation.key, "rep"]
                is_lacking = is_wanted & ~np.isin(np.arange(len(is_wanted)), done_reps)
                if is_lacking.any():
                    lacking[evaluation] = is_lacking
            if lacking:
                missing.append(_Work(work.stream, lacking))
                notes += notes_on_stream
        return missing, sorted(set(notes))

    def _start_pool(self, evaluations: list[Evaluation]) -> Pool:
        execution = self._execution
        n_workers = execution.n_jobs or 0
        if not execution.address:  # a remote worker's memory is not ours to judge
            largest = max(evaluations, key=lambda evaluation: evaluation.working_memory)
            size = largest.stream.mechanism.size
            n_workers = count_workers(execution.n_jobs, largest.working_memory, size)
        needs_watching = execution.timeout or any(evaluation.plug_ins for evaluation in evaluations)
        if execution.backend == "loky" and n_workers == 1 and not needs_watching:
            return in_this_process
        open_pool = resolve_name(BACKENDS[execution.backend])
        return self._cleanup.enter_context(open_pool(n_workers, execution))

    def _compute(self, pool: Pool, missing: list[_Work]) -> Iterator[tuple[Task, Result]]:
        """Yield each task with its result, under a progress bar that allows for larger designs."""
        count = sum(len(work.reps()) for work in missing)
        self.computed += count
        total_cost = 0
        for work in missing:
            total_cost += work.stream.mechanism.cost * int(np.sum(list(work.flags.values())))
        bar = tqdm(
            total=total_cost,
            desc="1 replication" if count == 1 else f"{count} replications",
            smoothing=0.02,
            bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
            mininterval=0.5 if sys.stderr.isatty() else 30,
            maxinterval=60,
        )
        with bar, logging_redirect_tqdm([log] if log.handlers else []):
            for task, result in pool(task for work in missing for task in work.tasks()):
                self._lookup.check_files(task.evaluations, result.files)
                yield task, result
                bar.update(task.stream.mechanism.cost * len(task.evaluations))

    def _store(self, finished: Iterable[tuple[Task, Result]]) -> None:
        """Write results every few seconds, and write the last ones however the run ends."""
        unsaved: dict[str, list[tuple[Task, Result]]] = defaultdict(list)  # by piece
        saved_at = time.monotonic()

        def save() -> None:
            for key in list(unsaved):
                self._write_piece(unsaved[key])
                del unsaved[key]

        try:
            for task, result in finished:
                unsaved[digest(task.stream.key, result.environment)].append((task, result))
                if time.monotonic() - saved_at >= _SECONDS_BETWEEN_SAVES:
                    save()
                    saved_at = time.monotonic()
        finally:
            save()

    def _write_piece(self, finished: list[tuple[Task, Result]]) -> None:
        evaluations: dict[str, Evaluation] = {}
        files: set[FileSeen] = set()
        for task, result in finished:
            evaluations |= {evaluation.key: evaluation for evaluation in task.evaluations}
            files |= result.files
        records = self._lookup.records_of(evaluations.values(), files)
        content = encode_piece([result for _, result in finished], evaluations, records)
        stream_key = finished[0][0].stream.key
        self._pieces_written.add(self._lookup.store.add_piece(stream_key, content))


def _methods_that_run_plug_ins(missing: list[_Work]) -> set[str]:
    """Return the methods that lack a result in which some code of the user's takes part."""
    evaluations = (evaluation for work in missing for evaluation in work.flags)
    return {evaluation.method.name for evaluation in evaluations if evaluation.plug_ins}

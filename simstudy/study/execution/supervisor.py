"""Runs tasks in processes of their own, so that a crash or a hang fails only what caused it."""

import logging
import math
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

from simstudy.errors import InputError
from simstudy.study.execution.environment import environment
from simstudy.study.execution.messages import Record, Result, Step
from simstudy.study.execution.process import WorkerProcess
from simstudy.study.plan import Task
from simstudy.study.plugins.observation import FileSeen

CRASHES_BEFORE_GIVING_UP = 8  # of an evaluation that has never given a record
# A step, such as a fit, gets a warning once it has taken 20 times its median time in the latest
# replications, and at least 5 seconds. With no earlier time to go by, it gets one after 30 seconds.
_SLOW_FACTOR, _LEAST_PATIENCE, _FIRST_PATIENCE = 20, 5.0, 30.0
log = logging.getLogger("simstudy")


class _TimedOut(Exception):
    """A step has taken longer than the timeout."""


@dataclass
class _Progress:
    """How far a task has come, over all the workers that it has needed."""

    task: Task
    step: Step = Step("", ())  # the latest
    records: dict[str, Record] = field(default_factory=dict)
    files: set[FileSeen] = field(default_factory=set)
    crashed_in: set[str] = field(default_factory=set)  # the steps that have had their one retry

    def rest_of_task(self) -> Task:
        """Return the task with only the evaluations that have no record yet."""
        evaluations = self.task.evaluations
        left = tuple(evaluation for evaluation in evaluations if evaluation.key not in self.records)
        return replace(self.task, evaluations=left)

    def fail(self, evaluation_keys: tuple[str, ...], reason: str) -> None:
        for key in evaluation_keys:
            self.records.setdefault(key, Record(key, "failed", reason, {}))


class Supervisor:
    """Keeps a worker for each thread that calls `run`. `warn` is told of slow and lost steps."""

    def __init__(self, timeout: float | None, warn: Callable[[str], None] = log.warning) -> None:
        self._timeout, self._warn = timeout, warn
        self._workers: set[WorkerProcess] = set()
        self._idle: list[WorkerProcess] = []
        self._is_closed, self._starting = False, threading.Lock()
        self._recent_seconds: defaultdict[Any, deque[float]] = defaultdict(lambda: deque(maxlen=50))
        self._crashes: Counter[str] = Counter()  # by evaluation
        self._files_at_crashes: set[FileSeen] = set()
        self._has_worked: set[str] = set()

    def run(self, task: Task, source_digests: dict[str, str]) -> Result:
        """Return a record for each evaluation of a task, with as many workers as that takes.

        `source_digests` are hashes of simstudy's source in the process that started the study. A
        worker with other source refuses the task.
        """
        progress = _Progress(task)
        self._give_up_the_hopeless(progress)
        result = None
        while result is None:
            is_nothing_left = progress.records and not progress.rest_of_task().evaluations
            if is_nothing_left:
                result = Result(task.rep, [], environment())
            else:
                result = self._try_a_worker(progress, source_digests)
        records, files = list(progress.records.values()), frozenset(progress.files)
        return result._replace(records=records, files=files)

    def close(self) -> None:
        """End all workers. A task that is under way is lost."""
        with self._starting:
            self._is_closed = True
        for worker in self._idle:
            worker.pipe.close()  # so that they all end at once, and tidily
        for worker in list(self._workers):
            worker.end(grace_seconds=2 if worker in self._idle else 0)

    def _give_up_the_hopeless(self, progress: _Progress) -> None:
        """Fail the evaluations that have only ever crashed, since each crash costs a restart."""
        reason = (
            f"Not tried: the process crashed in {CRASHES_BEFORE_GIVING_UP} other replications of "
            "this method, and none succeeded."
        )
        for evaluation in progress.task.evaluations:
            key = evaluation.key
            if self._crashes[key] >= CRASHES_BEFORE_GIVING_UP and key not in self._has_worked:
                progress.fail((key,), reason)
                # An edit of a file that the crashed runs read then makes this failure stale too.
                progress.files |= self._files_at_crashes

    def _try_a_worker(self, progress: _Progress, source_digests: dict[str, str]) -> Result | None:
        """Give what is left of a task to one worker. Return None if that worker is lost."""
        worker, task = self._take_worker(), progress.rest_of_task()
        keys = tuple(evaluation.key for evaluation in task.evaluations)
        progress.step = Step("the start of a worker", keys, is_timed=False)
        try:
            worker.pipe.send((task, source_digests))
            result = self._follow(worker, progress)
        except (_TimedOut, EOFError, OSError) as error:
            self._workers.discard(worker)
            worker.end(grace_seconds=0)
            progress.files |= worker.files
            # A worker that has rested for long ends by itself, which is no fault of this task.
            if not worker.is_resting and not self._is_closed:
                return self._blame_the_step(progress, timed_out=isinstance(error, _TimedOut))
            return None
        progress.files |= worker.files
        worker.is_resting = True
        self._idle.append(worker)
        return result

    def _blame_the_step(self, progress: _Progress, timed_out: bool) -> Result | None:
        """Fail the evaluations of the step that was under way. A crash gets one more chance."""
        step, task = progress.step, progress.task
        if timed_out:
            reason = f"Timeout: {step.doing} was ended after timeout={self._timeout:g} seconds."
        elif step.doing in progress.crashed_in:
            reason = (
                f"The worker process crashed, or was killed, twice in {step.doing}. The usual "
                "causes are a lack of memory and a fault in compiled code."
            )
            self._crashes.update(step.evaluation_keys)
            self._files_at_crashes |= progress.files
        else:  # it may have been killed from outside
            progress.crashed_in.add(step.doing)
            return None
        self._warn(f"Replication {task.rep}: {reason}")
        progress.fail(step.evaluation_keys, reason)
        # A task that asks for the draw alone has nothing left to try.
        return None if task.evaluations else Result(task.rep, [], environment())

    def _take_worker(self) -> WorkerProcess:
        with self._starting:
            if self._is_closed:
                raise InputError("The study was stopped.")
            worker = self._idle.pop() if self._idle else WorkerProcess()
            self._workers.add(worker)
            return worker

    def _follow(self, worker: WorkerProcess, progress: _Progress) -> Result:
        """Take a worker's messages until it sends its result. An error that it sends is raised."""
        while True:
            message = self._wait_for_end_of_step(worker, progress)
            if isinstance(message, Step):
                progress.step = message
            elif isinstance(message, Record):
                progress.records[message.evaluation_key] = message
                self._has_worked.add(message.evaluation_key)
            elif isinstance(message, Result):
                return message
            else:
                raise message

    def _wait_for_end_of_step(self, worker: WorkerProcess, progress: _Progress) -> Any:
        """Return the worker's next message. Name the step if it is slow, and end it if need be."""
        step, task = progress.step, progress.task
        if not step.is_timed:
            return _next_message(worker, deadline=math.inf)
        began = time.monotonic()
        timeout = self._timeout or math.inf
        recent = self._recent_seconds[task.stream.key, step.doing]
        usual = median(recent.copy()) if recent else None  # other threads add to it
        patience = max(_LEAST_PATIENCE, _SLOW_FACTOR * usual) if usual else _FIRST_PATIENCE

        message = _next_message(worker, deadline=began + min(patience, timeout))
        if message is None and patience < timeout:
            comparison = f", where {usual:.2g} s is usual." if usual else "."
            remedy = "" if self._timeout else " To have such a step ended, add timeout=SECONDS."
            self._warn(
                f"Replication {task.rep} of the {task.stream.mechanism.size} design: {step.doing} "
                f"is still running after {patience:.0f} s{comparison}{remedy}"
            )
            message = _next_message(worker, deadline=began + timeout)
        if message is None:
            raise _TimedOut
        recent.append(time.monotonic() - began)
        return message


def _next_message(worker: WorkerProcess, deadline: float) -> Any:
    """Return the worker's next message that is not about a file, or None at the deadline."""
    while worker.pipe.poll(None if deadline == math.inf else deadline - time.monotonic()):
        message = worker.pipe.recv()
        worker.is_resting = False
        if not isinstance(message, FileSeen):
            return message
        worker.note(message)
        if time.monotonic() > deadline:
            break
    return None

"""Runs tasks in processes of their own, so that a crash or a hang fails only what caused it."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from statistics import median
from typing import Any

import psutil
from joblib.externals.loky.backend import get_context

from simstudy.errors import InputError
from simstudy.study.execution.environment import environment
from simstudy.study.execution.messages import Record, Result, Step
from simstudy.study.plan import Task

_CRASHES_BEFORE_GIVING_UP = 8
# A step is named once it has taken this many times its fellows' median, and this many seconds.
_FAR_SLOWER, _LEAST_PATIENCE, _PATIENCE_WITHOUT_FELLOWS = 20, 5.0, 30.0
_IDLE_SECONDS = 600  # after which a process that a lost client left on a dask worker ends
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "VECLIB_MAXIMUM")
}
log = logging.getLogger("simstudy")


class _TimedOut(Exception):
    pass


class Supervisor:
    """Keeps a process for each thread that calls `run`. `tell` is given the slow steps' names."""

    def __init__(
        self,
        timeout: float | None,
        tell: Callable[[str], None] = log.warning,
    ) -> None:
        self._timeout, self._tell = timeout, tell
        self._idle: list[_Process] = []
        self._started: set[_Process] = set()
        self._closed, self._starting = False, threading.Lock()
        self._seconds: defaultdict[Any, deque[float]] = defaultdict(lambda: deque(maxlen=50))
        self._crashes: Counter[str] = Counter()
        self._has_worked: set[str] = set()

    def run(self, task: Task) -> Result:
        records = {
            each.key: Record(each.key, "failed", self._not_tried(), {})
            for each in task.evaluations
            if self._crashes[each.key] >= _CRASHES_BEFORE_GIVING_UP
            and each.key not in self._has_worked
        }
        second_chances, computed_with = set(), None
        while left := tuple(each for each in task.evaluations if each.key not in records):
            step = Step("the start of a worker", tuple(each.key for each in left), timed=False)
            process = self._take()
            try:
                process.pipe.send(Task(task.rep, left))
                while not isinstance(message := self._next(process, step, task), dict):
                    if isinstance(message, Step):
                        step = message
                    elif isinstance(message, Record):
                        records[message.cell] = message
                        self._has_worked.add(message.cell)
                    else:
                        raise message
                computed_with = message
                self._idle.append(process)
                continue
            except _TimedOut:
                why = f"Timeout: {step.doing} was ended after timeout={self._timeout:g} seconds."
            except (EOFError, OSError):
                why = f"The worker process crashed, or was killed, twice in {step.doing}."
                if step.doing not in second_chances:  # it may have been killed from outside
                    second_chances.add(step.doing)
                    why = ""
                else:
                    self._crashes.update(step.cells)
            self._started.discard(process)
            process.end(grace=0)
            if why and not self._closed:
                self._tell(f"Replication {task.rep}: {why}")
                for key in step.cells:
                    records.setdefault(key, Record(key, "failed", why, {}))
        return Result(task.rep, list(records.values()), computed_with or environment())

    def close(self) -> None:
        with self._starting:
            self._closed = True
        for process in self._idle:
            process.pipe.close()  # so that they all end at once, and tidily
        for process in list(self._started):
            process.end(grace=2 if process in self._idle else 0)

    @staticmethod
    def _not_tried() -> str:
        return f"Not tried: the process crashed in {_CRASHES_BEFORE_GIVING_UP} other replications."

    def _take(self) -> "_Process":
        with self._starting:
            if self._closed:
                raise InputError("The study was stopped.")
            process = self._idle.pop() if self._idle else _Process()
            self._started.add(process)
            return process

    def _next(self, process: "_Process", step: Step, task: Task) -> Any:
        """The worker's next message, which ends the step."""
        if not step.timed:
            return process.pipe.recv()
        fellows, start = self._seconds[task.stream.key, step.doing], time.monotonic()
        usual = median(fellows.copy()) if fellows else None
        patience = max(_LEAST_PATIENCE, _FAR_SLOWER * usual) if usual else _PATIENCE_WITHOUT_FELLOWS
        if patience < (self._timeout or float("inf")) and not process.pipe.poll(patience):
            self._tell(
                f"Replication {task.rep} of the {'×'.join(map(str, task.stream.design.shape))} "
                f"design: {step.doing} is still running after {patience:.0f} s"
                + (f", where {usual:.2g} s is usual." if usual else ".")
                + ("" if self._timeout else " timeout=SECONDS would end it and go on.")
            )
        if self._timeout and not process.pipe.poll(self._timeout - (time.monotonic() - start)):
            raise _TimedOut
        message = process.pipe.recv()
        fellows.append(time.monotonic() - start)
        return message


class _Process:
    def __init__(self) -> None:
        # A dask worker is a daemon, which Python forbids children lest they outlive it. Ours don't.
        multiprocessing.current_process().daemon = False
        if hasattr(signal, "pthread_sigmask"):  # inherited, so Ctrl-C cannot break a start-up
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        self.pipe, theirs = multiprocessing.Pipe()
        # Unlike Python's own, loky's processes do not run the user's script again.
        self._process = get_context("loky").Process(
            target=_serve, args=(theirs, os.getpid()), env=ONE_THREAD
        )
        self._process.start()
        theirs.close()

    def end(self, grace: float) -> None:
        self._process.join(grace)
        if self._process.is_alive():
            _kill_with_children(self._process.pid)
            self._process.join(5)


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                each.kill()


def _serve(pipe: Any, parent: int) -> None:
    """A worker's life. Ctrl-C is left to the parent, and the parent's death ends it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.5)
        _kill_with_children(os.getpid())

    threading.Thread(target=follow_parent, daemon=True).start()
    from simstudy.study.execution.worker import run_task

    with suppress(EOFError, OSError):
        while pipe.poll(_IDLE_SECONDS):
            task = pipe.recv()
            try:
                pipe.send(run_task(task, tell=pipe.send).environment)
            except InputError as error:
                pipe.send(error)
            except Exception:
                pipe.send(RuntimeError(f"A worker failed.\n{traceback.format_exc()}"))

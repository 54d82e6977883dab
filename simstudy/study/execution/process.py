"""Starts a worker's process, serves tasks in it, and ends it with all that it has started."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from contextlib import suppress
from typing import Any

import psutil
from joblib.externals.loky.backend import get_context

from simstudy.errors import InputError
from simstudy.study.code.edits import source_digest
from simstudy.study.execution.worker import run_task
from simstudy.study.plugins.observation import OBSERVER, FileSeen
from simstudy.study.plugins.python_code import keep_joblib_in_this_process

IDLE_SECONDS = 600  # after which a worker ends, in case a lost client has left it on a cluster
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


class WorkerProcess:
    """The supervisor's handle on one worker."""

    def __init__(self) -> None:
        self.files: set[FileSeen] = set()  # all that its plug-ins have read
        self.is_resting = False  # it has finished a task, and has not begun another
        # A dask worker is a daemon, which Python forbids children lest they outlive it. Ours don't.
        multiprocessing.current_process().daemon = False
        if hasattr(signal, "pthread_sigmask"):  # inherited, so Ctrl-C cannot break a start-up
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        self.pipe, workers_end = multiprocessing.Pipe()
        # Unlike Python's own, loky's processes do not run the user's script again.
        self._process = get_context("loky").Process(
            target=_serve, args=(workers_end, os.getpid(), IDLE_SECONDS), env=_ONE_THREAD
        )
        self._process.start()
        workers_end.close()

    def note(self, seen: FileSeen) -> None:
        """Keep what the worker says of a file, so that it is known even if the worker crashes."""
        if seen.fingerprint is None:
            self.files = {file for file in self.files if file[:2] != seen[:2]}
        else:
            self.files.add(seen)

    def end(self, grace_seconds: float) -> None:
        """Wait for the process to end by itself, and kill it if it does not."""
        self._process.join(grace_seconds)
        if self._process.is_alive():
            _kill_with_children(self._process.pid)
            self._process.join(5)


def _serve(pipe: Any, parent: int, idle_seconds: float) -> None:
    """Answer each task on the pipe with its steps, its records and a result or an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is left to the parent
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    sending = threading.RLock()  # a plug-in's threads may read files at the same time

    def send(message: Any) -> None:
        with sending:
            pipe.send(message)

    keep_joblib_in_this_process()
    OBSERVER.start(report=send)
    with suppress(EOFError, OSError):
        while pipe.poll(idle_seconds):
            task, source_digests = pipe.recv()
            try:
                _check_source(source_digests)
                send(run_task(task, tell=send))
            except InputError as error:
                send(error)
            except Exception:
                send(RuntimeError(f"A worker failed.\n{traceback.format_exc()}"))


def _check_source(expected_digests: dict[str, str]) -> None:
    """Refuse a task whose results would be stored under the version of other code than ours."""
    if {module: source_digest(module) for module in expected_digests} != expected_digests:
        raise InputError(
            "A worker's copy of simstudy differs from the one that started the study. Install the "
            "same version on every machine, and do not edit it during a run."
        )


def _end_with(parent: int) -> None:
    """End this process, and all that it has started, once its parent has gone."""
    while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
        time.sleep(0.5)
    _kill_with_children(os.getpid())


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.Error):
                process.kill()

"""Where tasks run: in this process, or through joblib in others."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import psutil
from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import BrokenProcessPool

from simstudy.study.plan import Task
from simstudy.study.records import Result

Pool = Callable[[Iterable[Task]], Iterator[tuple[Task, Result]]]


class WorkerDied(Exception):
    """The tasks under way are lost. The pool can be used again."""


def _run(task: Task) -> tuple[Task, Result]:
    from simstudy.study.worker import run_task  # the parent need not import the estimators

    return task, run_task(task)


def in_this_process(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
    return map(_run, tasks)


def joblib_pool(n_jobs: int, ahead: int, deaths: tuple[type[Exception], ...]) -> Pool:
    # Stopping early, at Ctrl-C or a full disk, has a message of its own.
    warnings.filterwarnings("ignore", r".*adjusting the input task iterator", module="joblib")

    def pool(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
        parallel = Parallel(
            n_jobs, return_as="generator_unordered", batch_size=1, pre_dispatch=ahead
        )
        try:
            yield from parallel(delayed(_run)(task) for task in tasks)
        except deaths:
            raise WorkerDied from None

    return pool


@contextmanager
def loky_pool(n_workers: int) -> Iterator[Pool]:
    # At n_jobs=1 joblib would stay in this process, where a plug-in's crash ends the study.
    n_jobs, ahead = max(n_workers, 2), 2 * n_workers if n_workers > 1 else 1
    with parallel_config(
        "loky", inner_max_num_threads=1, initializer=follow_parent, initargs=(os.getpid(),)
    ):
        yield joblib_pool(n_jobs, ahead, (BrokenProcessPool,))


def follow_parent(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

"""Where tasks run: this process, loky's processes, or a dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import psutil
from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import BrokenProcessPool

from simstudy.errors import InputError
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


def _joblib_pool(n_jobs: int, ahead: int | str, deaths: tuple[type[Exception], ...]) -> Pool:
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
        "loky", inner_max_num_threads=1, initializer=_follow, initargs=(os.getpid(),)
    ):
        yield _joblib_pool(n_jobs, ahead, (BrokenProcessPool,))


def _follow(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_pool(n_workers: int, address: str | None) -> Iterator[Pool]:
    try:
        import distributed
        from joblib._dask import DaskDistributedBackend
    except ImportError:
        raise InputError(
            'backend=dask needs the package "distributed": pip install distributed'
        ) from None

    class Backend(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            # At 1 joblib would bypass the cluster; at 0 its workers are still to come.
            return max(sum(self.client.nthreads().values()), 2)

    with ExitStack() as stack:
        target: Any = address or stack.enter_context(_local_cluster(n_workers))
        try:
            client = stack.enter_context(distributed.Client(target, timeout=10))
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answers at {address}. Start one, or leave address out "
                "for a local cluster."
            ) from None
        if not client.nthreads():
            logging.getLogger("simstudy").warning("Waiting for a dask worker to join.")
        stack.enter_context(parallel_config(Backend(client=client)))
        yield _joblib_pool(-1, "2*n_jobs", (distributed.KilledWorker,))


@contextmanager
def _local_cluster(n_workers: int) -> Iterator[Any]:
    import dask
    import distributed

    # A crash is retried by our own dispatcher, which can tell whose fault it was.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=n_workers,
            threads_per_worker=1,
            memory_limit=0,
            dashboard_address=None,
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
    ):
        yield cluster

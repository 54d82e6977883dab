"""Runs joblib's tasks on a dask cluster."""

import logging
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any
from weakref import WeakSet

from joblib import ParallelBackendBase, parallel_config

from simstudy.errors import InputError
from simstudy.study.backends import Pool, joblib_pool

try:
    import dask
    import distributed
except ImportError:
    raise InputError(
        'backend=dask needs the package "distributed": pip install distributed'
    ) from None


class DaskBackend(ParallelBackendBase):
    """joblib's own dask backend never learns that a worker was killed, and waits for ever."""

    supports_retrieve_callback = True

    def __init__(self, client: distributed.Client) -> None:
        super().__init__()
        self._client = client
        self._futures: WeakSet[distributed.Future] = WeakSet()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(n_jobs, 2)  # at 1, joblib would bypass the cluster

    def submit(self, func: Callable[[], Any], callback: Any = None) -> distributed.Future:
        future = self._client.submit(func, pure=False)
        self._futures.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: distributed.Future) -> Any:
        try:
            return future.result()
        except (CancelledError, ImportError, OSError, RuntimeError) as error:
            raise InputError(
                f"The dask cluster failed ({type(error).__name__}: {error}). Check that it is up "
                "and has "
                "simstudy installed, then run the same command again to go on."
            ) from None

    def abort_everything(self, ensure_ready: bool = True) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self._futures))


@contextmanager
def dask_pool(n_workers: int, address: str | None) -> Iterator[Pool]:
    with ExitStack() as stack:
        target = address or stack.enter_context(_local_cluster(n_workers))
        try:
            client = stack.enter_context(distributed.Client(target, timeout=10))
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answers at {address}. Start one, or leave address out for a "
                "local cluster."
            ) from None
        if not client.nthreads():
            logging.getLogger("simstudy").warning("Waiting for a dask worker to join.")
        # Workers that join later can be kept busy by naming their number in n_jobs.
        n_jobs = max(n_workers, sum(client.nthreads().values()))
        stack.enter_context(parallel_config(DaskBackend(client)))
        yield joblib_pool(max(n_jobs, 2), 2 * max(n_jobs, 2), (distributed.KilledWorker,))


@contextmanager
def _local_cluster(n_workers: int) -> Iterator[distributed.LocalCluster]:
    # Our own dispatcher retries after a crash, since it can tell whose fault that was.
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
            preload=[__name__],
        ) as cluster,
    ):
        yield cluster


def dask_setup(worker: distributed.Worker) -> None:
    """Dask calls this in each local worker. Ctrl-C is left to the parent, which closes them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

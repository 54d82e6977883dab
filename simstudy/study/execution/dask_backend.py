"""Runs tasks on a dask cluster, whose workers each supervise a process of ours."""

import logging
import signal
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from simstudy.errors import InputError
from simstudy.study.config import Execution
from simstudy.study.execution.backends import Pool, as_they_finish
from simstudy.study.execution.messages import Result
from simstudy.study.execution.supervisor import Supervisor
from simstudy.study.plan import Task

try:
    import distributed
except ImportError:
    raise InputError(
        'backend=dask needs the package "distributed": pip install distributed'
    ) from None

log = logging.getLogger("simstudy")
_SUPERVISORS: dict[str, Supervisor] = {}  # on a dask worker: one for each study that it serves


@contextmanager
def dask_pool(n_workers: int, execution: Execution) -> Iterator[Pool]:
    """Give a pool on the scheduler at `execution.address`, or on a local cluster of our own."""
    study = f"simstudy-{uuid.uuid4().hex}"
    with ExitStack() as stack:
        # A client that loses its scheduler logs tracebacks. We say it once, in plain words.
        for name in ("distributed", "distributed.client"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        scheduler = execution.address or stack.enter_context(_local_cluster(n_workers))
        try:
            client = stack.enter_context(distributed.Client(scheduler, timeout=10))
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answers at {execution.address}. Start one, or leave address "
                "out for a local cluster."
            ) from None
        threads = sum(client.nthreads().values())
        if not threads:
            log.warning("Waiting for a dask worker to join.")
        # Workers that join later can be kept busy by naming their number in n_jobs.
        most_at_once = 2 * max(n_workers, threads, 1)
        client.subscribe_topic(study, lambda event: log.warning(event[1]))
        stack.callback(_release, client, study)

        def submit(task: Task) -> distributed.Future:
            source_digests = task.source_digests()
            return client.submit(_run, study, execution.timeout, task, source_digests, pure=False)

        def pool(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
            try:
                yield from as_they_finish(tasks, submit, most_at_once)
            except InputError:
                raise
            except (Exception, CancelledError) as error:  # dask has many kinds, some private
                raise InputError(
                    f"The dask cluster failed ({type(error).__name__}: {error}). Check that it is "
                    "up and has simstudy installed, then run the same command again to go on."
                ) from None

        yield pool


def _run(study: str, timeout: float | None, task: Task, source_digests: dict[str, str]) -> Result:
    """On a dask worker, hand a task to the study's supervisor there."""
    warn = partial(distributed.get_worker().log_event, study)
    supervisor = _SUPERVISORS.setdefault(study, Supervisor(timeout, warn))
    return supervisor.run(task, source_digests)


def _release(client: distributed.Client, study: str) -> None:
    """End the study's processes on every dask worker."""
    if client.status == "running":
        with suppress(Exception):  # the cluster is lost, and idle processes end by themselves
            client.run(_close, study, callback_timeout=10)


def _close(study: str) -> None:
    # It stays in the table, so that a task still in the queue starts no new process.
    _SUPERVISORS.setdefault(study, Supervisor(None)).close()


def _local_cluster(n_workers: int) -> distributed.LocalCluster:
    """Return a cluster that only this machine can reach."""
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=n_workers,
        threads_per_worker=1,
        memory_limit=0,
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        preload=[__name__],
    )


def dask_setup(worker: distributed.Worker) -> None:
    """Leave Ctrl-C to the parent, which closes the cluster. Dask calls this in a local worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

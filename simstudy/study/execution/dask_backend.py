"""Runs tasks on a dask cluster, whose workers each supervise a process of ours."""

import logging
import signal
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from simstudy.errors import InputError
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
_SUPERVISORS: dict[str, Supervisor] = {}  # on a worker, of each study that it serves


@contextmanager
def dask_pool(n_workers: int, address: str | None, timeout: float | None) -> Iterator[Pool]:
    study = f"simstudy-{uuid.uuid4().hex}"
    with ExitStack() as stack:
        # A client that loses its scheduler logs tracebacks. We say it once, in plain words.
        for theirs in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(theirs.setLevel, theirs.level)
            theirs.setLevel(logging.CRITICAL)
        target = address or stack.enter_context(_local_cluster(n_workers))
        try:
            client = stack.enter_context(distributed.Client(target, timeout=10))
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No dask scheduler answers at {address}. Start one, or leave address out for a "
                "local cluster."
            ) from None
        if not client.nthreads():
            log.warning("Waiting for a dask worker to join.")
        # Workers that join later can be kept busy by naming their number in n_jobs.
        ahead = 2 * max(n_workers, sum(client.nthreads().values()), 1)
        client.subscribe_topic(study, lambda event: log.warning(event[1]))
        stack.callback(_release, client, study)

        def pool(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
            submit = partial(client.submit, _run, study, timeout, pure=False)
            try:
                yield from as_they_finish(tasks, submit, ahead)
            except InputError:
                raise
            except (Exception, CancelledError) as error:  # dask has many kinds, some private
                raise InputError(
                    f"The dask cluster failed ({type(error).__name__}: {error}). Check that it is "
                    "up and has simstudy installed, then run the same command again to go on."
                ) from None

        yield pool


def _run(study: str, timeout: float | None, task: Task) -> Result:
    tell = partial(distributed.get_worker().log_event, study)
    return _SUPERVISORS.setdefault(study, Supervisor(timeout, tell)).run(task)


def _release(client: distributed.Client, study: str) -> None:
    if client.status == "running":
        with suppress(Exception):  # the cluster is lost, and idle processes end by themselves
            client.run(_close, study, callback_timeout=10)


def _close(study: str) -> None:
    # It stays in the table, so that a task still in the queue starts no new process.
    _SUPERVISORS.setdefault(study, Supervisor(None)).close()


def _local_cluster(n_workers: int) -> distributed.LocalCluster:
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
    """Dask calls this in each local worker. Ctrl-C is left to the parent, which closes them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

"""Where tasks run: in this process, or in supervised ones on this machine."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from simstudy.study.execution.messages import Result
from simstudy.study.execution.supervisor import Supervisor
from simstudy.study.plan import Task

Pool = Callable[[Iterable[Task]], Iterator[tuple[Task, Result]]]


def in_this_process(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
    from simstudy.study.execution.worker import (
        run_task,  # a parent of workers need not import the estimators
    )

    return ((task, run_task(task)) for task in tasks)


@contextmanager
def local_pool(n_workers: int, timeout: float | None) -> Iterator[Pool]:
    with ThreadPoolExecutor(n_workers) as threads, closing(Supervisor(timeout)) as supervisor:
        yield lambda tasks: as_they_finish(
            tasks, lambda task: threads.submit(supervisor.run, task), 2 * n_workers
        )


def as_they_finish(
    tasks: Iterable[Task], submit: Callable[[Task], Any], ahead: int
) -> Iterator[tuple[Task, Result]]:
    """`submit` gives a future. At most `ahead` are under way, which keeps memory flat."""
    waiting, under_way = iter(tasks), dict[Any, Task]()
    finished: SimpleQueue[Any] = SimpleQueue()
    while True:
        for task in islice(waiting, ahead - len(under_way)):
            future = submit(task)
            under_way[future] = task
            future.add_done_callback(finished.put)
        if not under_way:
            return
        with suppress(Empty):  # on Windows, only a wait with a limit lets Ctrl-C in
            future = finished.get(timeout=1)
            yield under_way.pop(future), future.result()

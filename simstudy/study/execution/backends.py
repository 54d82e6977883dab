"""Provides the places where tasks run: this process, or supervised workers on this machine.

A backend is a context manager `(n_workers, execution)` that gives a `Pool`. To add one, write that
function and name it in `BACKENDS` in study/config.py. It only has to get `Supervisor.run` called
somewhere and to return futures; `as_they_finish` does the rest, as in `local_pool`.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from simstudy.study.config import Execution
from simstudy.study.execution.messages import Result
from simstudy.study.execution.supervisor import Supervisor
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Task

# Takes tasks, and yields each with its result, in any order. It yields the very task that it was
# given, and not a copy.
Pool = Callable[[Iterable[Task]], Iterator[tuple[Task, Result]]]


def in_this_process(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
    """Compute tasks here, one by one. Nothing watches them, so this is for built-in code only."""
    for task in tasks:
        yield task, run_task(task)


@contextmanager
def local_pool(n_workers: int, execution: Execution) -> Iterator[Pool]:
    """Give a pool of worker processes on this machine, each watched by a thread."""
    supervisor = Supervisor(execution.timeout)
    with ThreadPoolExecutor(n_workers) as threads, closing(supervisor):

        def submit(task: Task) -> Any:
            # The thread gets a copy. Tasks share objects whose cached properties this thread
            # fills in, and pickle fails if that happens while another thread is sending them.
            private_copy = pickle.loads(pickle.dumps(task))
            return threads.submit(supervisor.run, private_copy, task.source_digests())

        yield lambda tasks: as_they_finish(tasks, submit, most_at_once=2 * n_workers)


def as_they_finish(
    tasks: Iterable[Task], submit: Callable[[Task], Any], most_at_once: int
) -> Iterator[tuple[Task, Result]]:
    """Submit tasks a few at a time, which keeps memory flat, and yield each as it finishes.

    `submit` returns a future, with the methods `add_done_callback` and `result`.
    """
    waiting = iter(tasks)
    under_way: dict[Any, Task] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    while True:
        for task in islice(waiting, most_at_once - len(under_way)):
            future = submit(task)
            under_way[future] = task
            future.add_done_callback(finished.put)
        if not under_way:
            return
        try:
            future = finished.get(timeout=1)  # on Windows, only a wait with a limit lets Ctrl-C in
        except Empty:
            continue
        yield under_way.pop(future), future.result()

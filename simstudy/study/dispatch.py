"""Gets a result for every task, even when workers die."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator

from simstudy.study.backends import Pool, WorkerDied
from simstudy.study.plan import Task
from simstudy.study.provenance import environment
from simstudy.study.records import Record, Result

_TRIES_ALONE = 2
_CRASHES_BEFORE_GIVING_UP = 8
log = logging.getLogger("simstudy")


class Dispatcher:
    """After a death, each method of each lost task runs alone, so only the guilty one fails."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._crashes: Counter[tuple[str, str]] = Counter()
        self._has_worked: set[tuple[str, str]] = set()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
        waiting = iter(tasks)
        under_way: dict[tuple[str, int], Task] = {}
        given_up: list[Task] = []

        def feed() -> Iterator[Task]:
            for task in waiting:
                parts = task.by_method()
                given_up.extend(filter(self._is_hopeless, parts))
                evaluations = tuple(
                    c for part in parts if not self._is_hopeless(part) for c in part.evaluations
                )
                if evaluations:
                    under_way[task.stream.key, task.rep] = task = Task(task.rep, evaluations)
                    yield task

        finished = False
        while not finished:
            try:
                for task, result in self._pool(feed()):
                    del under_way[task.stream.key, task.rep]
                    self._has_worked.update(map(_culprit, task.by_method()))
                    yield task, result
                finished = True
            except WorkerDied:
                log.warning("A worker died. Its replications are being run again, one at a time.")
                lost = [part for task in under_way.values() for part in task.by_method()]
                under_way.clear()
                yield from ((part, self._run_alone(part)) for part in lost)
        yield from ((task, self._run_alone(task)) for task in given_up)

    def _run_alone(self, task: Task) -> Result:
        if self._is_hopeless(task):
            crashes = _CRASHES_BEFORE_GIVING_UP
            return _failure(
                task, f"Not tried: the process crashed in each of {crashes} other replications."
            )
        for _ in range(_TRIES_ALONE):
            try:
                [(_task, result)] = self._pool([task])
            except WorkerDied:
                continue
            self._has_worked.add(_culprit(task))
            return result
        self._crashes[_culprit(task)] += 1
        return _failure(task, "The worker process crashed, or was killed, each time it ran this.")

    def _is_hopeless(self, task: Task) -> bool:
        culprit = _culprit(task)
        return (
            self._crashes[culprit] >= _CRASHES_BEFORE_GIVING_UP and culprit not in self._has_worked
        )


def _culprit(task: Task) -> tuple[str, str]:
    return task.stream.key, task.evaluations[0].method.name


def _failure(task: Task, message: str) -> Result:
    return Result(
        task.rep,
        [Record(evaluation.key, "failed", message, {}) for evaluation in task.evaluations],
        environment(),
    )

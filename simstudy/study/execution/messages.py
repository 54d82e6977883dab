"""Defines what a worker tells its supervisor, and what the supervisor makes of it."""

from typing import Any, NamedTuple

from simstudy.study.plan import Scores
from simstudy.study.plugins.observation import FileSeen


class Step(NamedTuple):
    """What a worker is about to do, so that a hang or a crash can be blamed on the right code."""

    doing: str  # such as "a fit of paper"
    evaluation_keys: tuple[str, ...]  # of those that fail if this step does
    is_timed: bool = True


class Record(NamedTuple):
    """The outcome of one evaluation on one draw."""

    evaluation_key: str
    status: str  # "ok", "warned" or "failed"
    message: str
    scores: Scores


class Result(NamedTuple):
    """The outcome of a task."""

    rep: int
    records: list[Record]
    environment: dict[str, Any]
    draw_checksums: list[float] | None = None  # of a draw from the user's own generator
    files: frozenset[FileSeen] = frozenset()  # all that the worker's plug-ins have read so far

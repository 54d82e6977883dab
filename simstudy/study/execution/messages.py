"""What a worker sends back, and the columns it is stored under."""

from typing import Any, NamedTuple

from simstudy.scoring.metrics import METRICS

# Every stored row has these; each further column is a metric.
COLUMNS = ("cell", "code", "method", "l0", "scorer", "rep", "status", "message")
DESIGN_COLUMNS = ("T", "m", "n", "p1", "q1", "seed")
RESERVED_NAMES = {*COLUMNS, *DESIGN_COLUMNS, *METRICS, "piece"}


class Record(NamedTuple):
    cell: str
    status: str  # "ok", "warned" or "failed"
    message: str
    scores: dict[str, float]


class Step(NamedTuple):
    """What a worker is about to do, so that a hang or a crash can be laid at its door."""

    doing: str
    cells: tuple[str, ...]  # those that fail with it
    timed: bool = True


class Result(NamedTuple):
    rep: int
    records: list[Record]
    environment: dict[str, Any]

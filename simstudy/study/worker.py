"""One replication, as a worker runs it."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.estimators.inputs import as_series
from simstudy.scoring.registry import Scores, score, score_plug_in
from simstudy.scoring.trial import Trial
from simstudy.study.code import Code
from simstudy.study.plan import Evaluation, Stream, Task
from simstudy.study.provenance import environment
from simstudy.study.records import RESERVED_NAMES, Record, Result
from simstudy.study.seeds import streams

# Warning filters and BLAS limits belong to the process, and a dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


def run_task(task: Task, *, catch: bool = True) -> Result:
    """With `catch`, an error or a warning is recorded and the other evaluations go on."""
    with _ONE_AT_A_TIME:
        codes = [task.stream.generator]
        codes += [
            code
            for evaluation in task.evaluations
            for code in (evaluation.method.code, evaluation.scorer.code)
        ]
        for code in codes:
            _load(code)
        # After the imports, which may bring a BLAS; more threads would change the last bits.
        with threadpool_limits(1):
            return Result(task.rep, list(_records(task, catch)), environment())


def _load(code: Code) -> None:
    try:
        code.load_module()
    except ImportError as error:
        raise InputError(
            f"A worker cannot import a plug-in: {error}. Install that there."
        ) from None


def _records(task: Task, catch: bool) -> Iterator[Record]:
    rng, random_state = streams(task.stream.seed, task.stream.design, task.rep)
    with _watch(catch) as drawing:
        draw = _draw(task.stream, rng, random_state)
    for part in task.by_method():
        shared: dict[str, Any] = {}
        trials: dict[int, Trial] = {}
        for evaluation in part.evaluations:
            scores: Scores = {}
            with _watch(catch, drawing) as outcome:
                if outcome.status != "failed":
                    if evaluation.l0 not in trials:
                        method = evaluation.method.code.load()
                        trials[evaluation.l0] = Trial(
                            method,
                            evaluation.method.params,
                            draw,
                            evaluation.l0,
                            random_state,
                            shared,
                        )
                    scores = _score(evaluation, trials[evaluation.l0])
            yield Record(evaluation.key, outcome.status, outcome.message, scores)


def _draw(stream: Stream, rng: np.random.Generator, random_state: int) -> Draw:
    np.random.seed(random_state)
    draw = stream.generator.load()(stream.design, rng)
    if not isinstance(draw, Draw):
        raise InputError(f"The generator must return a simstudy.Draw; got {type(draw).__name__}.")
    draw = replace(draw, X=as_series(draw.X, gaps=True))
    for name, value in vars(draw).items():
        size = draw.X.shape[1 if "row" in name else 2 if "column" in name else 0]
        if value is not None and len(value) != size:
            raise InputError(f"The generator's {name} must have length {size}; got {len(value)}.")
    # Read-only views keep a metric from changing what the next method sees.
    views = {
        name: np.asarray(value).view() for name, value in vars(draw).items() if value is not None
    }
    for view in views.values():
        view.flags.writeable = False
    return Draw(**views)


def _score(evaluation: Evaluation, trial: Trial) -> Scores:
    if not evaluation.scorer.code.sources:
        return score(evaluation.scorer.name, trial)
    scores = score_plug_in(evaluation.scorer.code.load(), trial)
    taken = scores.keys() & RESERVED_NAMES
    if taken:
        raise InputError(f"The metric name {min(taken)!r} is taken by simstudy. Choose another.")
    return scores


@dataclass
class _Outcome:
    status: str = "ok"
    message: str = ""


@contextmanager
def _watch(catch: bool, so_far: _Outcome | None = None) -> Iterator[_Outcome]:
    outcome = replace(so_far or _Outcome())
    if not catch:
        yield outcome
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield outcome
        except (Exception, SystemExit) as error:
            outcome.status, outcome.message = "failed", _one_line(error)
    if caught and outcome.status == "ok":
        outcome.status, outcome.message = "warned", _one_line(caught[0].message)


def _one_line(problem: object) -> str:
    return " ".join(f"{type(problem).__name__}: {problem}".split())[:500]

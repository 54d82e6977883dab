"""One replication, as a worker runs it."""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.estimators.inputs import as_series
from simstudy.scoring.functions import as_class
from simstudy.scoring.registry import Scores, score, score_plug_in
from simstudy.scoring.trial import Trial
from simstudy.study.code.built_in import Code
from simstudy.study.execution.environment import environment_with
from simstudy.study.execution.messages import RESERVED_NAMES, Record, Result, Step
from simstudy.study.plan import Evaluation, Stream, Task
from simstudy.study.seeds import streams

# Warning filters and BLAS limits belong to the process, which may run studies in several threads.
_ONE_AT_A_TIME = threading.Lock()


Tell = Callable[[Step | Record], None]


def run_task(task: Task, *, catch: bool = True, tell: Tell = lambda _: None) -> Result:
    """With `catch`, an error or a warning is recorded and the other evaluations go on.

    `tell` is given each step before it is taken, and each record as soon as it is made.
    """
    with _ONE_AT_A_TIME:
        users: dict[Code, list[str]] = {}
        for evaluation in task.evaluations:
            for code in evaluation.parts:
                users.setdefault(code, []).append(evaluation.key)
        for code, cells in users.items():
            tell(Step(f"the loading of {code.attribute}", tuple(cells), timed=False))
            _load(code)
        records = []
        # After the imports, which may bring a BLAS; more threads would change the last bits.
        with threadpool_limits(1):
            for record in _records(task, catch, tell):
                tell(record)
                records.append(record)
        versions = {name: each for code in users for name, each in code.versions().items()}
        return Result(task.rep, records, environment_with(versions))


def _load(code: Code) -> None:
    try:
        code.load() if code.is_users else code.load_module()
    except ImportError as error:
        raise InputError(
            f"A worker cannot import a plug-in: {error}. Install that there."
        ) from None


def _records(task: Task, catch: bool, tell: Tell) -> Iterator[Record]:
    rng, random_state = streams(task.stream.seed, task.stream.design, task.rep)
    tell(Step("the generator", tuple(each.key for each in task.evaluations)))
    with _watch(catch) as drawing, task.stream.generator.entered():
        draw = _draw(task.stream, rng, random_state)
    drawing.message = drawing.message and f"In the generator: {drawing.message}"
    for method, own in groupby(task.evaluations, lambda each: each.method):
        shared: dict[str, Any] = {}
        found = method.code.load()
        kind = found if inspect.isclass(found) else as_class(found)
        for l0, at_lag in groupby(own, lambda each: each.l0):
            evaluations, trial = list(at_lag), None
            fit = Step(f"a fit of {method.name}", tuple(each.key for each in evaluations))
            for evaluation in evaluations:
                scores: Scores = {}
                with _watch(catch, drawing) as outcome:
                    if outcome.status != "failed":
                        trial = trial or Trial(kind, method.params, draw, l0, random_state, shared)
                        scores = _score(evaluation, trial, fit, tell)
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


def _score(evaluation: Evaluation, trial: Trial, fit: Step, tell: Tell) -> Scores:
    method, scorer = evaluation.method, evaluation.scorer
    doing = f"the metric {scorer.name} on" if scorer.code.is_users else "the scoring of"
    scoring = Step(f"{doing} {method.name}", (evaluation.key,))

    @contextmanager
    def around_fit() -> Iterator[None]:
        tell(fit)
        try:
            with method.code.entered():
                yield
        finally:
            tell(scoring)

    trial.around_fit = around_fit
    tell(scoring)
    if not scorer.code.is_users:
        with method.code.entered():
            return score(scorer.name, trial)
    with scorer.code.entered():
        scores = score_plug_in(scorer.code.load(), trial)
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

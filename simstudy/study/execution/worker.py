"""Computes one replication: draws the data, and fits and scores each method on them."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from simstudy.errors import InputError
from simstudy.study.code.reference import Code
from simstudy.study.draws import checksums
from simstudy.study.execution.environment import environment_with
from simstudy.study.execution.messages import Record, Result, Step
from simstudy.study.plan import Attempt, Evaluation, Scores, Task, UnfitDraw
from simstudy.study.plugins.observation import OBSERVER
from simstudy.study.plugins.python_code import note_shared_files
from simstudy.study.seeds import seed_global_generators, seeds_of
from simstudy.threads import one_thread

# Warning filters and the global generators belong to the process, which may run several studies.
_ONE_AT_A_TIME = threading.Lock()
_LONGEST_MESSAGE = 500  # characters

Tell = Callable[[Step | Record], None]


def run_task(task: Task, *, catch: bool = True, tell: Tell = lambda message: None) -> Result:
    """Compute a task in this process.

    With `catch`, an error or a warning is recorded and the other evaluations go on. Without it an
    error rises, for a debugger. `tell` is given each step before it is taken, and each record as
    soon as it is made.
    """
    with _ONE_AT_A_TIME:
        OBSERVER.begin_replication()
        loaded = _load_all(task, tell)
        # After the imports, which may bring a BLAS. More threads would change the last bits.
        with one_thread():
            replication = _Replication(task, catch, tell)
            records = list(replication.records())
        library_versions: dict[str, str] = {}
        for code in loaded:
            note_shared_files(code)
            library_versions |= code.library_versions()
        environment = environment_with(library_versions)
        return Result(task.rep, records, environment, replication.draw_checksums)


def _load_all(task: Task, tell: Tell) -> list[Code]:
    """Load each piece of code first, so that no fit's time or timeout includes its imports."""
    needed_by: dict[Code, list[str]] = {task.stream.generator: []}
    for evaluation in task.evaluations:
        for code in evaluation.parts.values():
            needed_by.setdefault(code, []).append(evaluation.key)
    for code, evaluation_keys in needed_by.items():
        tell(Step(f"the loading of {code.name}", tuple(evaluation_keys), is_timed=False))
        try:
            code.load()
        except InputError:
            raise
        except ImportError as error:
            raise InputError(
                f"A worker cannot import what {code.name} needs: {error}. Install that package on "
                "every machine that runs the study."
            ) from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"A worker cannot load {code.name}: {_in_one_line(error)}. Check that it has the "
                "files and libraries that this needs."
            ) from None
    return list(needed_by)


@dataclass
class _Outcome:
    """How a step went."""

    status: str = "ok"
    message: str = ""


class _Replication:
    """Makes a task's draw, and then gives a record for each of its evaluations."""

    def __init__(self, task: Task, catch: bool, tell: Tell) -> None:
        self._task, self._catch, self._tell = task, catch, tell
        stream = task.stream
        self._seeds = seeds_of(stream.seed, stream.mechanism.seed_key, task.rep)
        self.draw_checksums: list[float] | None = None

        self._begin(Step("the generator", _keys(task.evaluations)))
        with self._recorded(_Outcome()) as self._drawing:
            with stream.generator.running():
                seed_global_generators(self._seeds.for_generator)
                self._draw = stream.mechanism.draw(stream.generator.load(), self._seeds.rng)
            if stream.generator.is_users:
                self.draw_checksums = checksums(stream.mechanism.arrays_of(self._draw))
        if self._drawing.message:
            self._drawing.message = f"In the generator: {self._drawing.message}"

    def records(self) -> Iterator[Record]:
        """Score the evaluations in order. Those of one method and tuning value share a trial."""
        for _, of_method in groupby(self._task.evaluations, lambda evaluation: evaluation.method):
            shared_work: dict[str, Any] = {}
            for _, of_trial in groupby(of_method, lambda evaluation: evaluation.tuning):
                yield from self._records_of_trial(tuple(of_trial), shared_work)

    def _records_of_trial(
        self, evaluations: tuple[Evaluation, ...], shared_work: dict[str, Any]
    ) -> Iterator[Record]:
        trial = None
        for evaluation in evaluations:
            scores: Scores = {}
            with self._recorded(self._drawing) as outcome:
                if outcome.status != "failed":
                    trial = trial or self._make_trial(evaluations, shared_work)
                    scores = self._score(evaluation, trial)
            record = Record(evaluation.key, outcome.status, outcome.message, scores)
            self._tell(record)
            yield record

    def _make_trial(self, evaluations: tuple[Evaluation, ...], shared_work: dict[str, Any]) -> Any:
        """Give a method the draw, with the contexts that seed and announce each of its fits."""
        method, stream = evaluations[0].method, self._task.stream

        @contextmanager
        def fitting() -> Iterator[None]:
            scoring = self._step
            self._begin(Step(f"a fit of {method.name}", _keys(evaluations)))
            seed_global_generators(self._seeds.random_state)
            try:
                yield
            finally:
                self._begin(scoring)

        @contextmanager
        def measuring(metric: Code) -> Iterator[None]:
            seed_global_generators(self._seeds.for_metrics)
            with metric.running():
                yield

        attempt = Attempt(
            method=method.code.load(),
            draw=self._draw,
            tuning=evaluations[0].tuning,
            random_state=self._seeds.random_state,
            load_arguments=method.arguments.load,
            shared_work=shared_work,
            fitting=fitting,
            measuring=measuring,
            load_parameters=lambda: stream.mechanism.parameter_values(stream.generator.load()),
        )
        with method.code.running():
            return method.make_trial(attempt)

    def _score(self, evaluation: Evaluation, trial: Any) -> Scores:
        method, scorer = evaluation.method, evaluation.scorer
        doing = f"the metric {scorer.name} on" if scorer.code.is_users else "the scoring of"
        self._begin(Step(f"{doing} {method.name}", (evaluation.key,)))
        with method.code.running():  # a trial fits only when a scorer asks it to
            return scorer.score(scorer, trial)

    def _begin(self, step: Step) -> None:
        self._step = step
        self._tell(step)

    @contextmanager
    def _recorded(self, so_far: _Outcome) -> Iterator[_Outcome]:
        """Give an outcome that ends as "failed" if the block raises, or "warned" if it warns."""
        outcome = replace(so_far)
        if not self._catch:
            yield outcome
            return
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.simplefilter("ignore", ResourceWarning)  # a file left open moves no figure
            try:
                yield outcome
            except UnfitDraw:
                raise
            except (Exception, SystemExit) as error:
                outcome.status, outcome.message = "failed", _in_one_line(error)
        if caught and outcome.status == "ok":
            outcome.status, outcome.message = "warned", _in_one_line(caught[0].message)


def _keys(evaluations: tuple[Evaluation, ...]) -> tuple[str, ...]:
    return tuple(evaluation.key for evaluation in evaluations)


def _in_one_line(problem: object) -> str:
    text = " ".join([f"{type(problem).__name__}: {problem}", *getattr(problem, "__notes__", [])])
    return " ".join(text.split())[:_LONGEST_MESSAGE]

"""Defines what a study consists of, and the keys under which its results are stored.

    Experiment   some methods and scorers, on the first `reps` draws of one stream
    Stream       a data-generating mechanism and a seed, which give draw 0, 1, 2 and so on
    Evaluation   one scorer of one method on one stream: what is stored, missing, failed or stale
    Task         one draw and the evaluations to compute on it: what a worker is given

The engine does not look inside a draw, a method or a fit. It leaves that to the `Mechanism`, to a
method's `make_trial` and to a scorer's `score`.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from simstudy.errors import InputError
from simstudy.study.code.built_in import BuiltIn
from simstudy.study.code.edits import edits_to, source_digest
from simstudy.study.code.reference import Code
from simstudy.study.digests import digest
from simstudy.study.plugins.arguments import Arguments
from simstudy.study.plugins.plug_in import PlugIn

HARNESS_REVISION = 1  # of how a replication is seeded and a method is called
HARNESS_MODULES = ("simstudy.study.execution.worker", "simstudy.study.seeds")
UNTUNED = 0  # the tuning value of a method that takes none
Scores = dict[str, float]  # by the metric's name
Goal = str | float | None  # "min", "max", the value that is best, or None if none is


class UnfitDraw(InputError):
    """A generator returns what no method could be scored on. It stops the study at once."""


class Mechanism(Protocol):
    """A data-generating mechanism: a scenario with a value for each of its parameters."""

    @property
    def parameters(self) -> dict[str, Any]:
        """Return every parameter as a plain value, to be stored with the results."""

    @property
    def identity(self) -> dict[str, Any]:
        """Return the parameters that name its stored results."""

    @property
    def description(self) -> dict[str, Any]:
        """Return what else is stored of it. "mechanism" names its kind, but for the paper's."""

    @property
    def arguments(self) -> Arguments:
        """Return those of its parameters that may be any Python object."""

    @property
    def seed_key(self) -> tuple[int, ...]:
        """Return what selects its random numbers. Mechanisms that agree in it share them."""

    @property
    def size(self) -> str:
        """Return the size of a draw for a message, such as "400×30×30"."""

    @property
    def cost(self) -> int:
        """Return a number that grows as the time of a replication does, for the progress bar."""

    def working_memory(self, tuning: int) -> int:
        """Return an upper estimate of the bytes that one replication holds at once."""

    def parameter_values(self, generate: Callable[..., Any]) -> dict[str, Any]:
        """Return a new copy of the very parameters, for a method or a metric that asks for them."""

    def draw(self, generate: Callable[..., Any], rng: np.random.Generator) -> Any:
        """Call the generator, and return its draw once it is checked."""

    def arrays_of(self, draw: Any) -> list[np.ndarray]:
        """Return all that a draw holds: first the data, and then the truth."""

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """Return the same scenario with other parameters, as they were stored."""


@dataclass(frozen=True)
class Stream:
    """A sequence of draws. Replication i depends on this and on i alone."""

    mechanism: Mechanism
    seed: int
    generator: Code
    generator_name: str

    @cached_property
    def key(self) -> str:
        return digest(self.mechanism.identity, self.seed, self.generator_name)


@dataclass(frozen=True)
class Attempt:
    """One method on one draw, as a worker hands it to the method's `make_trial`."""

    method: Callable[..., Any]  # the class or function itself
    draw: Any
    tuning: int
    random_state: int
    load_arguments: Callable[[], dict[str, Any]] = dict
    # A trial may keep here what this method's trials at other tuning values can use again.
    shared_work: dict[str, Any] = field(default_factory=dict)
    # Each fit must be made within `fitting()`, and each user's metric within `measuring(code)`.
    # They seed the global generators, and tell the worker whose code is running.
    fitting: Callable[[], AbstractContextManager[None]] = nullcontext
    measuring: Callable[[Code], AbstractContextManager[Any]] = nullcontext
    load_parameters: Callable[[], dict[str, Any]] = dict  # those of the scenario


@dataclass(frozen=True, eq=False)
class Method:
    """A method with its arguments.

    It may also take a tuning value, a whole number from 1. It is then run at each of an
    experiment's values, one after another on the same draw, so that the runs can share their work.
    """

    name: str
    label: str  # what tables call it
    spec: str  # the built-in name or the file by which the user asks for its code
    code: Code
    arguments: Arguments
    is_tuned: bool
    make_trial: Callable[[Attempt], Any]  # returns what the scorers are given
    defaults: Mapping[str, Any] = field(default_factory=dict)  # of a plug-in's other arguments


@dataclass(frozen=True, eq=False)
class Scorer:
    """A function that gives one or more metrics, which are computed and stored together."""

    name: str
    code: Code
    score: Callable[["Scorer", Any], Scores]  # applies this scorer to a trial
    metric: str = ""  # what a user's function's value is called, if it returns only one
    goal: Goal = None  # of a user's metrics
    spec: str = ""  # what to type to get a user's metric again
    unrepeatable: tuple[str, ...] = ()  # its values that a replay need not match, such as times
    # The further arguments of a user's metric, each with whether it has a default.
    arguments: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One scorer of one method, at one tuning value, on the draws of one stream."""

    stream: Stream
    method: Method
    tuning: int
    scorer: Scorer

    @cached_property
    def key(self) -> str:
        """Return what it is stored under, in the column `cell`. The code's version is no part."""
        arguments = self.method.arguments.described
        return digest(self.stream.key, self.method.name, arguments, self.tuning, self.scorer.name)

    @property
    def parts(self) -> dict[str, Code]:
        """Return its three pieces of code, under the words by which messages name them."""
        return {
            f"generator {self.stream.generator_name}": self.stream.generator,
            f"method {self.method.name}": self.method.code,
            f"metric {self.scorer.name}": self.scorer.code,
        }

    @property
    def plug_ins(self) -> dict[str, PlugIn]:
        """Return those of its parts that are the user's own."""
        return {role: code for role, code in self.parts.items() if isinstance(code, PlugIn)}

    @property
    def working_memory(self) -> int:
        return self.stream.mechanism.working_memory(self.tuning)

    @property
    def harness_modules(self) -> tuple[str, ...]:
        """Return the modules that seed and call its parts, and so affect all its figures."""
        adapters = type(self.stream.mechanism), self.method.make_trial, self.scorer.score
        return (*HARNESS_MODULES, *(adapter.__module__ for adapter in adapters))

    @property
    def harness_version(self) -> list[Any]:
        return [HARNESS_REVISION, edits_to(*self.harness_modules)]

    @cached_property
    def built_in_version(self) -> str:
        """Return a hash of the versions of all of simstudy's own code that it runs."""
        versions = []
        for code in self.parts.values():
            versions.append("plug-in" if code.is_users else (code.version, code.name))
        return digest(versions, self.harness_version)

    @property
    def arguments_version(self) -> str:
        """Return a hash of the arguments with their types.

        `key` is coarser: it is the same whether an argument is (1, 2) or [1, 2].
        """
        given = self.stream.mechanism.arguments, self.method.arguments
        return digest([arguments.pickled.fingerprint for arguments in given])


@dataclass(frozen=True)
class Experiment:
    """Some methods and scorers, on the first `reps` draws of a stream."""

    scenario: str  # its name
    changes: Mapping[str, str]  # each key that differs from the scenario as shipped, as typed
    stream: Stream
    methods: tuple[Method, ...]
    tunings: tuple[int, ...]
    scorers: tuple[Scorer, ...]
    reps: int
    # Its point of the study's grid: the value here of each setting that a user can sweep.
    chosen: Mapping[str, Any] = field(default_factory=dict)
    only_reps: tuple[int, ...] | None = None  # if given, no other replication is computed

    def reps_to_compute(self) -> Sequence[int]:
        """Return the indices of the replications that a run must complete, in rising order."""
        return range(self.reps) if self.only_reps is None else self.only_reps

    def evaluations(self) -> list[Evaluation]:
        """Return its evaluations in the order in which a worker computes them."""
        evaluations = []
        for method in self.methods:
            for tuning in self.tunings if method.is_tuned else (UNTUNED,):
                for scorer in self.scorers:
                    evaluations.append(Evaluation(self.stream, method, tuning, scorer))
        return evaluations


@dataclass(frozen=True)
class Task:
    """One draw, and the evaluations to compute on it."""

    stream: Stream
    rep: int
    evaluations: tuple[Evaluation, ...]

    def source_digests(self) -> dict[str, str]:
        """Return a hash of this process's copy of each built-in module that the task would run."""
        modules: set[str] = set()
        for evaluation in self.evaluations:
            modules.update(evaluation.harness_modules)
            parts = evaluation.parts.values()
            modules.update(code.module for code in parts if isinstance(code, BuiltIn))
        return {module: source_digest(module) for module in modules}

"""What a study consists of, and the keys under which its results are stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from simstudy.dgp.design import Design
from simstudy.study.code.built_in import Code, result_codes
from simstudy.study.code.edits import digest

NO_LAG = 0  # the l0 under which a method that takes none is stored


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    spec: str  # what to type to get it again, or the method that it is a variant of
    code: Code
    params: Mapping[str, Any]
    uses_l0: bool
    defaults: Mapping[str, Any] = field(default_factory=dict)  # of a plug-in's other arguments


@dataclass(frozen=True)
class Scorer:
    """A function that gives one or more metrics."""

    name: str
    code: Code
    goal: str | None = None
    spec: str = ""  # what to type to get a plug-in again


@dataclass(frozen=True)
class Stream:
    """A sequence of draws. Replication i depends on this and on i alone."""

    design: Design
    seed: int
    generator: Code
    generator_name: str

    @cached_property
    def key(self) -> str:
        # Defaults stay out of the key, so that a constant added later does not change it.
        default = asdict(Design())
        changed = {
            name: value for name, value in asdict(self.design).items() if value != default[name]
        }
        return digest(changed, self.seed, self.generator_name)


@dataclass(frozen=True)
class Evaluation:
    """One scorer of one method at one lag: the unit that is stored, missing, failed or stale.

    In stored pieces its key is the column `cell`.
    """

    stream: Stream
    method: Method
    l0: int
    scorer: Scorer

    @cached_property
    def key(self) -> str:
        return digest(
            self.stream.key, self.method.name, self.method.params, self.l0, self.scorer.name
        )

    @cached_property
    def codes(self) -> list[str]:
        return result_codes(*self.parts)

    @property
    def code(self) -> str:
        return self.codes[0]

    @property
    def parts(self) -> tuple[Code, Code, Code]:
        return self.stream.generator, self.method.code, self.scorer.code

    @property
    def runs_a_plug_in(self) -> bool:
        return any(part.is_users for part in self.parts)

    def config(self) -> dict[str, Any]:
        return {
            "design": asdict(self.stream.design),
            "seed": self.stream.seed,
            "generator": self.stream.generator_name,
            "method": self.method.name,
            "class": self.method.code.attribute,
            "params": self.method.params,
            "defaults": self.method.defaults,
            "l0": self.l0,
            "scorer": self.scorer.name,
            "code": self.code,
        }


@dataclass(frozen=True)
class Experiment:
    """Some methods at some lags on the first `reps` draws of a stream."""

    scenario: str
    changes: tuple[str, ...]  # key=value, for all that differs from the scenario as shipped
    stream: Stream
    methods: tuple[Method, ...]
    lags: tuple[int, ...]
    scorers: tuple[Scorer, ...]
    reps: int
    chosen: Mapping[str, Any] = field(default_factory=dict)  # its value of each key that may sweep

    @property
    def title(self) -> str:
        design = self.stream.design
        changes = [change for change in self.changes if not change.startswith("scenario.T=")]
        return ", ".join(
            [
                f"Scenario {self.scenario}",
                f"T={design.T}",
                f"(p1,q1)=({design.p1},{design.q1})",
                *changes,
            ]
        )

    def evaluations(self) -> list[Evaluation]:
        return [
            Evaluation(self.stream, method, l0, scorer)
            for method in self.methods
            for l0 in (self.lags if method.uses_l0 else (NO_LAG,))
            for scorer in self.scorers
        ]


@dataclass(frozen=True)
class Task:
    """One draw, and the evaluations to compute on it."""

    rep: int
    evaluations: tuple[Evaluation, ...]

    @property
    def stream(self) -> Stream:
        return self.evaluations[0].stream

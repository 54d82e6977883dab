"""Plugs the paper's designs into the study's engine, with the paper's generator or the user's."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from simstudy.dgp.design import Design
from simstudy.dgp.draw_checks import arrays_in, check_is_draw, checked_draw
from simstudy.dgp.model import Draw
from simstudy.estimators.inputs import as_series
from simstudy.estimators.linalg.autocovariance import gram_is_cheaper
from simstudy.study.plan import Experiment
from simstudy.study.plugins.arguments import Arguments, pack_arguments


@dataclass(frozen=True)
class FactorMechanism:
    """A `Design`, as a `Mechanism` of study/plan.py, which says what each method is for."""

    design: Design  # whose `params` are only described
    arguments: Arguments  # the very `params`

    @classmethod
    def of(cls, design: Design) -> Self:
        """Return the mechanism of a design, whose `params` may be any Python objects."""
        arguments = pack_arguments(design.params)
        return cls(replace(design, params=arguments.described), arguments)

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self.design)

    @property
    def identity(self) -> dict[str, Any]:
        """Return what differs from the defaults, so that a key added later renames nothing."""
        defaults = asdict(Design())
        return {name: value for name, value in self.parameters.items() if value != defaults[name]}

    @property
    def description(self) -> dict[str, Any]:
        return {}

    @property
    def seed_key(self) -> tuple[int, ...]:
        """Return the dimensions alone, so that a sweep of any other key gives smooth curves."""
        design = self.design
        return design.T, design.m, design.n, design.p1, design.q1

    @property
    def size(self) -> str:
        T, p, q = self.design.shape
        return f"{T}×{p}×{q}"

    @property
    def cost(self) -> int:
        T, p, q = self.design.shape
        return T * (p * q + 500)  # the 500 stands for the work that does not grow with the size

    def working_memory(self, tuning: int) -> int:
        return memory_for_series(self.design.shape, tuning)

    def parameter_values(self, generate: Callable[..., Any]) -> dict[str, Any]:
        return self.parameters | {"params": self.arguments.load()}

    def draw(self, generate: Callable[..., Any], rng: np.random.Generator) -> Draw:
        design = replace(self.design, params=self.arguments.load())
        draw = generate(design, rng)
        check_is_draw(draw)
        return checked_draw(draw, as_series(draw.X, gaps=True))

    def arrays_of(self, draw: Draw) -> list[np.ndarray]:
        return arrays_in(draw)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        return self.of(Design(**parameters))


def memory_for_series(shape: tuple[int, int, int], tuning: int) -> int:
    """Return the bytes for a built-in method: some copies of X, a Gram matrix, and moments."""
    T, p, q = shape
    l0 = max(tuning, 1)
    gram = 4 * T**2 if gram_is_cheaper(T, p * q, l0) else 2 * (p * q) ** 2
    return 8 * (7 * T * p * q + gram + (12 + 3 * l0) * (p**2 + q**2))


def design_of(experiment: Experiment) -> Design:
    """Return the design of an experiment on the paper's model."""
    mechanism = experiment.stream.mechanism
    assert isinstance(mechanism, FactorMechanism)
    return mechanism.design

"""Plugs a model of the user's own into the study's engine.

docs/how-to/study-your-own-model.md is its manual.

Such a model is a function `generate(rng, n=50, ...)`. Its named arguments are its parameters.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from simstudy.checks import first_few, suggest
from simstudy.dgp.draw_checks import arrays_in, check_is_draw, checked_draw, holds_values
from simstudy.dgp.model import Draw
from simstudy.errors import InputError
from simstudy.study.plan import UnfitDraw
from simstudy.study.plugins.arguments import Arguments, describe, pack_arguments
from simstudy.study.plugins.from_r import with_single_values
from simstudy.study.plugins.r_functions import DrawnInR, RGenerator
from simstudy.study.plugins.to_r import InR

KIND = "user's model"


@dataclass(frozen=True)
class RDraw(Draw):
    """A draw from R. It also keeps its parts as R made them, for methods and metrics in R."""

    originals: Mapping[str, InR] = field(default_factory=dict)


@dataclass(frozen=True)
class UsersModel:
    """A user's model with a value for each parameter, as a `Mechanism` of study/plan.py."""

    defaults: dict[str, Any]  # of the parameters that have one, as plain values that can be stored
    parameters: dict[str, Any]  # of all, likewise
    arguments: Arguments  # the very values of those that depart from their defaults

    seed_key = ()  # all values of the parameters share their random numbers
    size = "user's"  # for messages about "the user's design", whose shape is not known
    cost = 1  # so the progress bar takes all its replications to be equally slow

    @classmethod
    def of(cls, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> Self:
        """Return the model that has the given values, and its defaults otherwise.

        A value that equals its default is not passed on, so that its results are stored alike.
        """
        departures = {}
        for name, value in given.items():
            if name not in defaults or not _is_same(describe(value), defaults[name]):
                departures[name] = value
        arguments = pack_arguments(departures)
        return cls(dict(defaults), {**defaults, **arguments.described}, arguments)

    @property
    def identity(self) -> dict[str, Any]:
        return self.parameters

    @property
    def description(self) -> dict[str, Any]:
        """Return its kind, and the defaults, which serve where the generator cannot be loaded."""
        return {"mechanism": KIND, "design_defaults": self.defaults}

    def working_memory(self, tuning: int) -> int:
        """Return 0, since nothing is known of a draw before it is made."""
        return 0

    def parameter_values(self, generate: Callable[..., Any]) -> dict[str, Any]:
        if isinstance(generate, RGenerator):  # where a default may depend on another argument
            defaults = generate.default_values(self.arguments.load())
        else:
            defaults = deepcopy(defaults_of(generate))
        return defaults | self._given_values(generate)

    def _given_values(self, generate: Callable[..., Any]) -> dict[str, Any]:
        """Return the values that depart from their defaults, each in the type of its default."""
        defaults, given = defaults_of(generate), self.arguments.load()
        return {name: _in_type_of(defaults.get(name), value) for name, value in given.items()}

    def draw(self, generate: Callable[..., Any], rng: np.random.Generator) -> Draw:
        first = next(iter(inspect.signature(generate).parameters.values()))
        if first.kind is first.POSITIONAL_ONLY:
            draw = generate(rng, **self._given_values(generate))
        else:
            draw = generate(rng=rng, **self._given_values(generate))
        try:
            return _checked(draw)
        except InputError as error:
            raise UnfitDraw(str(error)) from None

    def arrays_of(self, draw: Draw) -> list[np.ndarray]:
        return arrays_in(draw)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        return self.of(self.defaults, parameters)


def parameters_of(generate: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Return a generator's named arguments, without `rng`."""
    named = {}
    for name, parameter in inspect.signature(generate).parameters.items():
        is_named = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        if is_named and name != "rng":
            named[name] = parameter
    return named


def defaults_of(generate: Callable[..., Any]) -> dict[str, Any]:
    """Return the default of each parameter that has one."""
    parameters = parameters_of(generate).items()
    return {name: p.default for name, p in parameters if p.default is not p.empty}


def _in_type_of(default: Any, value: Any) -> Any:
    """Return 2 as 2.0 beside a default such as 1.0, and a list as the array or tuple that it is.

    Typed keys have only lists, and whole numbers are typed without a point. Yet `2 * beta` repeats
    a list, and `np.full(n, 2)` rounds all that is put in it.
    """
    if type(value) is int and isinstance(default, float) and math.isfinite(default):
        return float(value)
    if type(value) is list and type(default) is tuple:
        return tuple(value)
    if type(value) is list and isinstance(default, np.ndarray):
        with suppress(ValueError):  # its members differ in length
            array = np.array(value)
            is_integers_for_floats = array.dtype.kind == "i" and default.dtype.kind == "f"
            return array.astype(float) if is_integers_for_floats else array
    return value


def _checked(returned: Any) -> Draw:
    draw = _draw_from_r(returned) if isinstance(returned, DrawnInR) else returned
    check_is_draw(draw)
    if not holds_values(draw.X):
        raise InputError(
            "The generator's X must be an array, a DataFrame or a dict of those, with at least one "
            f"value; got {draw.X!r:.60}."
        )
    draw = checked_draw(draw, draw.X)
    if isinstance(returned, DrawnInR):
        return RDraw(**vars(draw), originals=returned.originals)
    return draw


def _draw_from_r(drawn: DrawnInR) -> Draw:
    """Return R's list as a draw. Within X and the truth, a vector of length 1 is a number."""
    if "X" not in drawn:
        names = f" with the names {first_few(drawn)}" if drawn else ""
        raise InputError(
            "generate must return list(X = ..., truth = list(theta = ...)); got a "
            f"{drawn.r_class}{names}."
        )
    known = [part.name for part in fields(Draw)]
    for name in drawn:
        if name not in known:
            raise InputError(
                f"generate returned {name!r}, which is no part of a draw. Put data in X, and true "
                f"values in truth. {suggest(name, known)}"
            )
    parts = dict(drawn)
    for name in ("X", "truth"):
        if isinstance(parts.get(name), dict | list):
            parts[name] = with_single_values(parts[name])
    if isinstance(parts.get("truth"), list) and not parts["truth"]:  # list() has no names
        del parts["truth"]
    if isinstance(parts.get("truth"), list | np.ndarray):
        raise InputError(
            "In the truth that generate returns, each value needs a name of its own, as in "
            "truth = list(theta = 1, sigma = 2)."
        )
    return Draw(**parts)


def _is_same(value: Any, default: Any) -> bool:
    """Return whether two plain values are equal. 0 equals 0.0 here, but not False."""
    return value == default and isinstance(value, bool) == isinstance(default, bool)

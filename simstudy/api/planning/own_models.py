"""Turns a model of the user's own, and the keys given for it, into a scenario."""

import logging
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.api.config import Sweep
from simstudy.api.planning.arguments import NUMBERS, Calling, check_spellings, keys_under
from simstudy.api.planning.methods import NamedMethod
from simstudy.api.planning.plug_ins import ModelCode
from simstudy.api.planning.scenarios import Scenario
from simstudy.checks import suggest
from simstudy.dgp.users_model import UsersModel
from simstudy.errors import InputError
from simstudy.scoring.fitting import FILLED_BY_THE_STUDY
from simstudy.settings import as_typed
from simstudy.study.plan import Scorer
from simstudy.study.plugins.r_code import RFile
from simstudy.study.plugins.to_r import to_r

log = logging.getLogger("simstudy")


def sweeps_for_model(model: ModelCode, sweeps: Mapping[str, Sweep]) -> dict[str, Sweep]:
    """Check the scenario keys against the generator, and decide which lists are swept."""
    given = keys_under("scenario.", sweeps)
    if model.parameters is not None:
        _check_keys(model, given)
    settled = dict(sweeps)
    for name, sweep in given.items():
        if sweep.as_given is not None:
            values = _values_meant(sweep.as_given, model.defaults.get(name))
            settled[f"scenario.{name}"] = replace(sweep, values=values, as_given=None)
    return settled


def make_own_scenario(model: ModelCode, chosen: Mapping[str, Any]) -> Scenario:
    """Return the model with those keys of `chosen` that begin with "scenario."."""
    given = keys_under("scenario.", chosen)
    if isinstance(model.code, RFile):
        to_r(given)  # raises if R cannot be given one of them
    mechanism = UsersModel.of(model.defaults, given)
    changes = {}
    for name, value in mechanism.arguments.described.items():
        changes[f"scenario.{name}"] = as_typed(value)
    filled = {name for name in FILLED_BY_THE_STUDY if name != "l0"}.union(mechanism.parameters)
    calling = Calling(filled, left_to_the_user=("l0", *NUMBERS))
    return Scenario([mechanism], model.code, model.name, changes, None, calling)


def warn_of_namesakes(
    model: ModelCode,
    methods: Iterable[NamedMethod],
    scorers: Iterable[Scorer],
    given_keys: Collection[str],
) -> None:
    """Warn of each argument that has the name of a parameter, and yet keeps its own default."""
    namesakes = []
    for method in methods:
        if method.fitter is None:  # it is built in
            continue
        for name in method.fitter.parameters:
            is_given = f"method.{method.name}.{name}" in given_keys or name in method.arguments
            is_filled = name in FILLED_BY_THE_STUDY and name != "l0"
            if not (method.fitter.needs(name) or is_given or is_filled):
                namesakes.append((f"The method {method.name}", name))
    for scorer in scorers:
        for name, has_default in scorer.arguments.items():
            if has_default:
                namesakes.append((f"The metric {scorer.metric}", name))
    for owner, name in namesakes:
        if name in (model.parameters or {}):
            log.warning(
                f"{owner} keeps its own default for {name}, and does not get the value of "
                f"scenario.{name}. To give it that value, remove the default. Otherwise, give the "
                "argument another name."
            )


def _check_keys(model: ModelCode, given: Mapping[str, Sweep]) -> None:
    """Refuse a key that the generator does not name, and ask for one that it needs."""
    parameters, title = model.parameters or {}, model.code.title
    if "generator" in given:
        raise InputError(
            f"{title} is a whole model, so it takes no scenario.generator, which only varies the "
            "paper's model. Leave that key out."
        )
    for name, sweep in given.items():
        if name not in parameters:
            valid = [f"scenario.{parameter}" for parameter in parameters]
            others = suggest(f"scenario.{name}", valid) if valid else "It has no parameters."
            raise InputError(
                f"Unknown key 'scenario.{name}': {title} names no such argument. {others}"
            )
        check_spellings(f"scenario.{name}", sweep.doubts, parameters[name])
    for name in parameters:
        if name not in model.defaults and name not in given:
            remedy = f"give it a default, or add scenario.{name}=VALUE"
            if name == "design" and isinstance(model.code, RFile):
                remedy += ". A model in R takes no design, but its own parameters, such as n = 50"
            elif len(parameters) == 1 and not isinstance(model.code, RFile):
                remedy += ". A function of (design, rng) is given as scenario.generator"
            raise InputError(f"{title} needs {name!r}: {remedy}.")


def _values_meant(sequence: Any, default: Any) -> tuple[Any, ...]:
    """Return the members of a sequence if it is nested deeper than the default, and else itself.

    So [50, 200] sweeps n=50, and is one value for beta=(1, 2). Where there is no default to go
    by, a list sweeps, and a tuple or an array is one value.
    """
    if default is None:
        is_swept = isinstance(sequence, list | range)
    else:
        is_swept = _depth(sequence) > _depth(default)
    if not is_swept:
        return (sequence,)
    if isinstance(sequence, np.ndarray) and sequence.ndim == 1:
        return tuple(sequence.tolist())
    return tuple(sequence)


def _depth(value: Any) -> int:
    """Return 0 for a single value, 1 for a vector, 2 for a list of vectors, and so on."""
    if isinstance(value, list | tuple | range):
        return 1 + max((_depth(member) for member in value), default=0)
    return getattr(value, "ndim", 0)

"""Checks the arguments that a study gives its methods, and adds them to the methods."""

import inspect
import logging
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

from simstudy.api.keys.kinds import plain
from simstudy.api.keys.spelling import Written
from simstudy.api.planning.methods import NamedMethod
from simstudy.checks import check_flag, check_integer, check_number, suggest
from simstudy.errors import InputError
from simstudy.scoring.fitting import FILLED_BY_THE_STUDY, SCENARIO, Fitter
from simstudy.scoring.trial import Trial
from simstudy.settings import as_typed, refuse_unknown
from simstudy.study.plan import Method
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.plugins.r_code import RFile
from simstudy.study.plugins.to_r import to_r

# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPERS_ARGUMENTS = {"center": False, "n_init": 10}
_CHECKS_FOR_BUILT_INS: dict[str, Callable[[str, Any], Any]] = {
    "center": check_flag,
    "iterate": check_flag,
    "l0": check_integer,
    "n_init": check_integer,
    "max_iter": check_integer,
    "max_clusters": partial(check_integer, least=2),
    "max_factors": lambda name, value: value is None or check_integer(name, value),
    "alpha": partial(check_number, low=-1, closed=True),
    "tol": partial(check_number, low=0, closed=True),
}
log = logging.getLogger("simstudy")


def keys_under(prefix: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that begin with a prefix, without it."""
    return {key.removeprefix(prefix): keys[key] for key in keys if key.startswith(prefix)}


def with_arguments(
    named: list[NamedMethod], chosen: Mapping[str, Any], parameters: Collection[str], has_lags: bool
) -> tuple[tuple[Method, ...], dict[str, str]]:
    """Return the methods with the arguments among `chosen`, and those that depart from their files.

    `chosen` has keys such as "method.pe.center". A method may ask for the scenario's `parameters`.
    In a scenario that has no lags, `l0` is an argument like any other.
    """
    valid = ["methods"]
    for method in named:  # a plug-in's unknown argument gets a message of its own, below
        prefix = f"method.{method.name}."
        names = keys_under(prefix, chosen) if method.code.is_users else method.arguments
        valid += [prefix + name for name in names]
        if method.takes_lag and not has_lags:
            valid.append(f"{prefix}l0")
    refuse_unknown([key for key in chosen if key.startswith("method.")], valid)
    filled = {*FILLED_BY_THE_STUDY, SCENARIO, *parameters}
    if not has_lags and "l0" not in parameters:
        filled.remove("l0")

    methods, changes = [], {}
    for method in named:
        prefix = f"method.{method.name}."
        values = method.arguments | keys_under(prefix, chosen)
        if not method.code.is_users:
            values = _checked_for_built_in(prefix, values)
        elif method.fitter:
            _check_for_plug_in(method, method.fitter, values, filled)
        arguments = pack_arguments(values)
        stated = _PAPERS_ARGUMENTS if method.name == "paper" else method.arguments
        for name, value in arguments.described.items():
            if (name, value) not in stated.items():
                changes[prefix + name] = as_typed(value)
        methods.append(
            Method(
                name=method.name,
                label=method.label,
                spec=method.spec,
                code=method.code,
                arguments=arguments,
                is_tuned=method.takes_lag and has_lags,
                make_trial=Trial,
                defaults=method.defaults,
            )
        )
    return tuple(methods), changes


def check_spellings(
    key: str, doubts: Iterable[Written], parameter: inspect.Parameter | None = None
) -> None:
    """Warn of an argument that was read as a number or a flag, and may have been meant as text.

    If the parameter is declared as text, it is refused. If it is known for a number or a flag,
    nothing is said.
    """
    declared = "" if parameter is None else str(parameter).partition(":")[2].partition(" = ")[0]
    declares_text = re.search(r"\b(str|Literal)\b", declared)
    declares_other = re.search(r"\b(bool|int|float)\b", declared)
    has_number_as_default = parameter is not None and isinstance(parameter.default, int | float)
    if not declares_text and (declares_other or has_number_as_default):
        return
    for doubt in doubts:
        reading = f"In {key}, {doubt.text} is read as {as_typed(doubt.value)}"
        if declares_text and not declares_other:
            raise InputError(f"{reading}, but that argument takes text. Write '{doubt.text}'.")
        log.warning(f"{reading}. If you mean the text, put quotes round it: '{doubt.text}'.")


def _checked_for_built_in(prefix: str, values: dict[str, Any]) -> dict[str, Any]:
    checked = {name: plain(prefix + name, value) for name, value in values.items()}
    for name in checked.keys() & _CHECKS_FOR_BUILT_INS.keys():
        _CHECKS_FOR_BUILT_INS[name](prefix + name, checked[name])
    return checked


def _check_for_plug_in(
    method: NamedMethod, fitter: Fitter, values: dict[str, Any], filled: set[str]
) -> None:
    """Refuse arguments that a user's method cannot be called with."""
    title, prefix = f"{method.code.name} in {method.spec}", f"method.{method.name}."
    for name, value in values.items():
        if name not in fitter.parameters and not fitter.accepts_any_name:
            others = suggest(name, fitter.parameters) if fitter.parameters else "It takes only X."
            raise InputError(f"{title} takes no argument {name!r}. {others}")
        if isinstance(value, list) and isinstance(method.defaults.get(name), int | float):
            log.warning(
                f"{prefix}{name} is one value, the list {as_typed(value)}. To sweep it, leave out "
                "the brackets, or put it under sweep."
            )
    for name in fitter.parameters:
        if fitter.needs(name) and name not in filled and name not in values:
            raise InputError(
                f"{title} needs {name!r}: give it a default, or add {prefix}{name}=VALUE."
            )
    if isinstance(method.code, RFile):
        to_r(values)  # raises if R cannot be given one of them

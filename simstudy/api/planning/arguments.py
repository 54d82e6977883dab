"""Checks the arguments that a study gives its methods, and adds them to the methods."""

import inspect
import logging
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from simstudy.api.keys.kinds import plain
from simstudy.api.keys.spelling import Written
from simstudy.api.planning.methods import NamedMethod
from simstudy.checks import check_flag, check_integer, check_number, suggest
from simstudy.errors import InputError
from simstudy.scoring.fitting import SCENARIO, Fitter
from simstudy.scoring.trial import Trial
from simstudy.settings import as_typed, refuse_unknown
from simstudy.study.plan import Attempt, Method
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.plugins.python_code import PythonObject
from simstudy.study.plugins.r_code import RFile
from simstudy.study.plugins.to_r import to_r

# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPERS_ARGUMENTS = {"center": False, "n_init": 10}
NUMBERS = ("n_global", "n_local", "n_factors", "n_clusters")  # which a method may also estimate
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


class Calling(NamedTuple):
    """How a scenario calls its methods."""

    filled: Collection[str]  # the arguments that it fills in, for a method that needs them
    make_trial: Callable[[Attempt], Any] = Trial
    built_in_arguments: Mapping[str, Any] = {}  # in place of those in the built-in methods' files
    left_to_the_user: Collection[str] = ()  # arguments of built-in methods that no file lists


def keys_under(prefix: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that begin with a prefix, without it."""
    return {key.removeprefix(prefix): keys[key] for key in keys if key.startswith(prefix)}


def with_arguments(
    named: list[NamedMethod], chosen: Mapping[str, Any], calling: Calling, has_lags: bool
) -> tuple[tuple[Method, ...], dict[str, str]]:
    """Return the methods with the arguments among `chosen`, and those that depart from their files.

    `chosen` has keys such as "method.pe.center".
    """
    valid = ["methods"]
    for method in named:  # a plug-in's unknown argument gets a message of its own, below
        prefix = f"method.{method.name}."
        names = keys_under(prefix, chosen) if method.code.is_users else method.arguments
        valid += [prefix + name for name in names]
        if not method.code.is_users and keys_under(prefix, chosen).keys() - method.arguments.keys():
            takes = Fitter(method.code.load()).parameters
            valid += [prefix + name for name in calling.left_to_the_user if name in takes]
    refuse_unknown([key for key in chosen if key.startswith("method.")], valid)

    methods, changes = [], {}
    for method in named:
        prefix = f"method.{method.name}."
        usual = dict(method.arguments)
        stated = dict(_PAPERS_ARGUMENTS if method.name == "paper" else usual)
        for name, value in calling.built_in_arguments.items():
            if name in usual and not method.code.is_users:
                usual[name] = stated[name] = value
        values = usual | keys_under(prefix, chosen)
        if not method.code.is_users:
            values = _checked_for_built_in(prefix, values)
        elif method.fitter:
            _check_for_plug_in(method, method.fitter, values, {SCENARIO, *calling.filled})
        if isinstance(method.code, RFile):  # which expects a matrix as a list of its rows
            values = {name: plain(prefix + name, value) for name, value in values.items()}
        arguments = pack_arguments(values)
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
                make_trial=calling.make_trial,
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
    if isinstance(method.code, PythonObject):  # which is in no file
        title = f"The method {method.name}"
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
            remedy = f"give it a default, or add {prefix}{name}=VALUE."
            if name == "n_clusters":
                remedy += " On real data, tell_clusters=true gives it the numbers of known groups."
            elif nearest := get_close_matches(name, filled, n=1):
                remedy += f" If you meant {nearest[0]!r}, the study fills that in."
            raise InputError(f"{title} needs {name!r}: {remedy}")
    if isinstance(method.code, RFile):
        to_r(values)  # raises if R cannot be given one of them

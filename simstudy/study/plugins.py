"""Finds the class or function in a user's file, and says what is wrong with it before any work."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.study.code import Code, from_file
from simstudy.study.plan import Method, Scorer

_FILLED_BY_THE_STUDY = {"l0", "random_state", "n_global", "n_local", "n_factors"}


def locate(spec: str) -> tuple[Path, str]:
    """`mine`, `mine.py` or `folder/mine.py:Name`, as a path and the name or ''."""
    file, _, name = spec.rpartition(":")
    if not (file and name.isidentifier()):
        file, name = spec, ""
    return Path(file if file.endswith(".py") else f"{file}.py").expanduser(), name


def method(name: str, spec: str, params: Mapping[str, Any]) -> Method:
    code, found = _find(spec, "class", inspect.isclass, lambda each: hasattr(each, "fit"))
    title = f"{found.__name__} in {locate(spec)[0]}"
    if not callable(getattr(found, "fit", None)):
        raise InputError(f"{title} has no fit(self, X) method. Add one.")
    _check_call(found.fit, f"fit of {title}", "self, X")
    arguments = inspect.signature(found).parameters
    for key in params:
        if key not in arguments and not any(a.kind is a.VAR_KEYWORD for a in arguments.values()):
            raise InputError(f"{title} takes no argument {key!r}. {suggest(key, arguments)}")
    for key, argument in arguments.items():
        needed = argument.default is argument.empty and argument.kind not in (
            argument.VAR_KEYWORD,
            argument.VAR_POSITIONAL,
        )
        if needed and key not in _FILLED_BY_THE_STUDY and key not in params:
            raise InputError(
                f"{title} needs {key!r}: give it a default, or add method.{name}.{key}=VALUE."
            )
    label = str(getattr(found, "label", name))
    return Method(name, label, spec, code, dict(params), uses_l0="l0" in arguments)


def generator(spec: str) -> Code:
    code, found = _find(
        spec, "function", inspect.isfunction, lambda each: each.__name__ == "generate"
    )
    _check_call(found, f"The generator {spec}", "design, rng")
    return code


def metric(spec: str) -> Scorer:
    stem = locate(spec)[0].stem
    code, found = _find(spec, "function", inspect.isfunction, lambda each: each.__name__ == stem)
    _check_call(found, f"The metric {spec}", "model, draw")
    goal = getattr(found, "goal", None)
    if goal not in (None, "min", "max"):
        raise InputError(f'The goal of the metric {spec} must be "min" or "max"; got {goal!r}.')
    return Scorer(f"{stem}:{code.attribute}", code, goal)


def _find(
    spec: str, kind: str, is_kind: Callable[[Any], bool], is_meant: Callable[[Any], bool]
) -> tuple[Code, Any]:
    path, name = locate(spec)
    if not path.is_file():
        raise InputError(f"There is no plug-in file {path}. Give its path from the current folder.")
    try:
        code = from_file(path)
        module = code.load_module()
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.absolute())]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(
            f"{path} cannot be imported{place}: {type(error).__name__}: {error}"
        ) from None
    members = {key: value for key, value in vars(module).items() if is_kind(value)}
    if not name:
        own = [
            key
            for key, value in members.items()
            if value.__module__ == code.module and key[0] != "_"
        ]
        meant = [key for key in own if is_meant(members[key])] or own
        if not meant:
            needs = " with a fit(self, X) method" if kind == "class" else ""
            raise InputError(f"{path} defines no {kind}{needs}. Add one.")
        if len(meant) > 1:
            raise InputError(
                f"{path} defines {first_few(meant)}. Name the one to use, as {path}:{meant[0]}."
            )
        name = meant[0]
    if name not in members:
        raise InputError(f"{path} has no {kind} {name!r}. {suggest(name, members)}")
    return replace(code, attribute=name), members[name]


def _check_call(function: Callable[..., Any], title: str, arguments: str) -> None:
    signature = inspect.signature(function)
    try:
        signature.bind(*arguments.split(","))
    except TypeError:
        raise InputError(f"{title} must take ({arguments}); it takes {signature}.") from None

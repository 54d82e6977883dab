"""Finds a user's class or function, and says what is wrong with it before any work."""

import importlib
import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.study.code.built_in import Code, from_file, from_installed, from_object, from_r_file
from simstudy.study.plan import Scorer

Objects = Mapping[str, Any]  # those given in Python, each under the spec "<name>"
_SUFFIXES = (".py", ".R", ".r")


class PlugIn(NamedTuple):
    name: str  # of its file, or of itself if it has no file
    code: Code
    value: Any


def locate(spec: str) -> tuple[Path, str]:
    """`mine`, `mine.py`, `mine.R` or `folder/mine.py:Name`, as a path and the name or ''."""
    file, _, name = spec.rpartition(":")
    if not (file and name.isidentifier()):
        file, name = spec, ""
    endings = ("",) if file.endswith(_SUFFIXES) else _SUFFIXES
    paths = [Path(file + ending).expanduser() for ending in endings]
    return next((path for path in paths if path.is_file()), paths[0]), name


def is_dotted(spec: str) -> bool:
    """Whether it names something installed, as `package.module.Class` does."""
    looks_so = re.fullmatch(r"\w+(\.\w+)*[.:]\w+", spec) and not spec.endswith(_SUFFIXES)
    return bool(looks_so) and ".py:" not in spec and not locate(spec)[0].is_file()


def method_name(spec: str, objects: Objects) -> str:
    if spec in objects or is_dotted(spec):
        return re.split("[.:]", spec.strip("<>"))[-1]
    path, attribute = locate(spec)
    return attribute or path.stem


def method(spec: str, objects: Objects) -> PlugIn:
    found = _find(
        spec, objects, _methods_among, "class with a fit(self, X) method, and no function"
    )
    if not inspect.isclass(found.value):
        _check_call(found.value, f"The method {spec}", "X", more=True)
    elif not callable(fit := getattr(found.value, "fit", None)):
        raise InputError(f"{found.value.__name__} in {spec} has no fit(self, X) method. Add one.")
    else:
        _check_call(fit, f"fit of {found.value.__name__} in {spec}", "self, X")
    return found


def generator(spec: str, objects: Objects) -> PlugIn:
    found = _find(spec, objects, lambda own, _: _functions_among(own, "generate"), "function")
    _check_call(found.value, f"The generator {spec}", "design, rng")
    return found


def metric(spec: str, objects: Objects) -> Scorer:
    name, code, function = _find(spec, objects, _functions_among, "function")
    _check_call(function, f"The metric {spec}", "model, draw")
    goal = getattr(function, "goal", None)
    if goal not in (None, "min", "max"):
        raise InputError(f'The goal of the metric {spec} must be "min" or "max"; got {goal!r}.')
    return Scorer(f"{name}:{code.attribute}", code, goal, spec)


def _functions_among(own: Mapping[str, Any], *meant: str) -> list[str]:
    functions = [name for name, value in own.items() if inspect.isfunction(value)]
    return [name for name in functions if name in meant] or functions


def _methods_among(own: Mapping[str, Any], stem: str) -> list[str]:
    classes = [name for name, value in own.items() if inspect.isclass(value)]
    fitting = [name for name in classes if hasattr(own[name], "fit")]
    return fitting or _functions_among(own, "fit", stem) or classes


def _find(
    spec: str, objects: Objects, among: Callable[[dict[str, Any], str], list[str]], kind: str
) -> PlugIn:
    if spec in objects:
        with _loading(f"{spec} cannot be sent to the workers"):
            return PlugIn(spec.strip("<>"), from_object(objects[spec]), objects[spec])
    if re.fullmatch("<.*>", spec):
        raise InputError(f"{spec} was defined in Python. Save it in a file, and name that file.")
    if is_dotted(spec):
        home, _, name = spec.replace(":", ".").rpartition(".")
        with _loading(f"{spec} is no file, and cannot be imported"):
            module = importlib.import_module(home)
            return PlugIn(name, from_installed(module, name), getattr(module, name))
    path, name = locate(spec)
    if not path.is_file():
        raise InputError(f"There is no plug-in file {path}. Give its path from the current folder.")
    if path.suffix != ".py":
        if among is not _methods_among or name not in ("", "fit"):
            raise InputError(f"An R file can only be a method, and is named alone; got {spec}.")
        code = from_r_file(path)
        return PlugIn(path.stem, code, code.load())
    with _loading(f"{path} cannot be imported", path):
        code = from_file(path)
        module = code.load_module()
    members = {key: value for key, value in vars(module).items() if callable(value)}
    if not name:
        own = {
            key: value
            for key, value in members.items()
            if getattr(value, "__module__", "") == code.module and key[0] != "_"
        }
        if not (meant := among(own, path.stem)):
            raise InputError(f"{path} defines no {kind}. Add one.")
        if len(meant) > 1:
            raise InputError(
                f"{path} defines {first_few(meant)}. Name the one to use, as {path}:{meant[0]}."
            )
        name = meant[0]
    if name not in members:
        raise InputError(f"{path} has no class or function {name!r}. {suggest(name, members)}")
    return PlugIn(path.stem, replace(code, attribute=name), members[name])


@contextmanager
def _loading(failure: str, path: Path = Path()) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.absolute())]
        place = f", line {lines[-1]}" if lines else ""
        raise InputError(f"{failure}{place}: {type(error).__name__}: {error}") from None


def _check_call(function: Any, title: str, arguments: str, more: bool = False) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise InputError(f"{title} must be a class or a function of ({arguments}).") from None
    try:
        (signature.bind_partial if more else signature.bind)(*arguments.split(","))
    except TypeError:
        raise InputError(f"{title} must take ({arguments}); it takes {signature}.") from None

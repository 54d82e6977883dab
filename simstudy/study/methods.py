"""Methods' names or files, and the arguments given for them, to the methods of a study."""

from collections.abc import Callable
from functools import partial
from typing import Any

from simstudy.checks import check_flag, check_integer, check_number, suggest
from simstudy.errors import InputError
from simstudy.settings import as_typed, refuse_unknown
from simstudy.study import plugins
from simstudy.study.code import built_in
from simstudy.study.config import Specs
from simstudy.study.plan import Method
from simstudy.study.shipped import composed, shipped

# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPER_PARAMS = {"center": False, "n_init": 10}
_UNPLACED = 1000  # in a table, after those whose files give a place
_PARAM_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "center": check_flag,
    "iterate": check_flag,
    "n_init": check_integer,
    "max_iter": check_integer,
    "max_clusters": partial(check_integer, least=2),
    "max_factors": lambda name, value: value is None or check_integer(name, value),
    "alpha": partial(check_number, low=-1, closed=True),
    "tol": partial(check_number, low=0, closed=True),
}


def make_methods(specs: Specs, given: dict[str, Any]) -> tuple[tuple[Method, ...], list[str]]:
    """The methods in a fixed order, and what was changed. `given` has keys such as "pe.center"."""
    by_name = {_name_of(spec): spec for spec in specs}
    if len(by_name) < len(specs):
        raise InputError("Two methods have the same name. Rename one of the files or classes.")
    files = {name: composed("method", name) for name in by_name if name in shipped("method")}
    # A plug-in's arguments are checked later, against its constructor.
    valid = [f"{name}.{key}" for name, file in files.items() for key in file["params"]]
    valid += [key for key in given if key.partition(".")[0] in by_name.keys() - files.keys()]
    refuse_unknown((f"method.{key}" for key in given), ["methods", *(f"method.{k}" for k in valid)])
    methods, changes = [], []
    for name in sorted(
        by_name, key=lambda name: (files.get(name, {}).get("place", _UNPLACED), name)
    ):
        params = keys_under(f"{name}.", given)
        stated: dict[str, Any] = {}
        if file := files.get(name):
            stated = _PAPER_PARAMS if name == "paper" else file["params"]
            params = file["params"] | params
            for key in params.keys() & _PARAM_CHECKS.keys():
                _PARAM_CHECKS[key](f"method.{name}.{key}", params[key])
            code = built_in(file["target"], file.get("revision", 1))
            methods.append(Method(name, file["label"], name, code, params, file["uses_l0"]))
        else:
            methods.append(plugins.method(name, by_name[name], params))
        changes += [
            f"method.{name}.{key}={as_typed(value)}"
            for key, value in params.items()
            if (key, value) not in stated.items()
        ]
    return tuple(methods), changes


def keys_under(prefix: str, given: dict[str, Any]) -> dict[str, Any]:
    return {key.removeprefix(prefix): given[key] for key in given if key.startswith(prefix)}


def _name_of(spec: str) -> str:
    if spec in shipped("method"):
        return spec
    path, attribute = plugins.locate(spec)
    if not path.is_file() and path.name.removesuffix(".py") == spec:
        raise InputError(
            f"Unknown method {spec!r}, and there is no file {path}. "
            f"{suggest(spec, shipped('method'))}"
        )
    name = attribute or path.stem
    if name in shipped("method"):
        raise InputError(f"The name {name!r} belongs to a built-in method. Rename {spec}.")
    return name

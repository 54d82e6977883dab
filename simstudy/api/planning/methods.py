"""Methods' names or files, and the arguments given for them, to the methods of a study."""

import inspect
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.api.config import StudyConfig
from simstudy.checks import check_flag, check_integer, check_number, suggest
from simstudy.errors import InputError
from simstudy.settings import as_typed, refuse_unknown
from simstudy.shipped import composed, shipped, warn_if_hidden
from simstudy.study.code.built_in import built_in
from simstudy.study.plan import Method
from simstudy.study.plugins import loading as plugins

# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPER_PARAMS = {"center": False, "n_init": 10}
# Any other built-in name may be that of a user's older file, which therefore keeps it.
_RESERVED = {"paper", "refined", "acce", "iacce", "tipup", "itipup", "alpha_pca", "pe", "naive"}
_FILLED_BY_THE_STUDY = {"l0", "random_state", "n_global", "n_local", "n_factors"}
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
log = logging.getLogger("simstudy")


class Found(NamedTuple):
    """A method before the study's own arguments are applied."""

    method: Method
    place: int
    arguments: Mapping[str, inspect.Parameter] | None = None  # of a plug-in


def find_methods(config: StudyConfig) -> list[Found]:
    """In a fixed order, whatever the order in which they were given."""
    refuse_unknown(
        (
            f"variants.{name}"
            for name in config.variants
            if not name.replace("-", "_").isidentifier()
        ),
        ["variants.NAME"],
    )
    found = []
    for name in config.methods or shipped("method", config.config_dir):
        one = _find(config.variants.get(name, name), config)
        if name in config.variants:
            if name in shipped("method"):
                raise InputError(f"The name {name!r} belongs to a built-in method. Choose another.")
            one = one._replace(method=replace(one.method, name=name, label=name))
        label = config.labels.get(one.method.name, one.method.label)
        found.append(one._replace(method=replace(one.method, label=label)))
    names = [each.method.name for each in found]
    if doubled := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"Two methods have the same name, {doubled[0]}. Rename one of the files or classes, or "
            "give it a name with variants.NAME=METHOD."
        )
    refuse_unknown((f"labels.{name}" for name in config.labels), (f"labels.{n}" for n in names))
    labels = [each.method.label for each in found]
    for place, each in enumerate(found):
        if labels.count(labels[place]) > 1 and labels[place] != names[place]:
            label = f"{labels[place]} ({names[place]})"
            found[place] = each._replace(method=replace(each.method, label=label))
    return sorted(
        found, key=lambda each: (each.place, each.method.name in config.variants, each.method.name)
    )


def with_arguments(
    found: list[Found], given: dict[str, Any]
) -> tuple[tuple[Method, ...], list[str]]:
    """The methods, and what was changed. `given` has keys such as "pe.center"."""
    valid = ["methods"]
    for method, _, arguments in found:  # a plug-in's arguments get a message of their own
        keys = method.params if arguments is None else keys_under(f"{method.name}.", given)
        valid += [f"method.{method.name}.{key}" for key in keys]
    refuse_unknown((f"method.{key}" for key in given), valid)
    methods, changes = [], []
    for method, _, arguments in found:
        stated = _PAPER_PARAMS if method.name == "paper" else method.params
        params = {**method.params, **keys_under(f"{method.name}.", given)}
        if arguments is None:
            for key in params.keys() & _PARAM_CHECKS.keys():
                _PARAM_CHECKS[key](f"method.{method.name}.{key}", params[key])
        else:
            _check_arguments(method, params, arguments)
        methods.append(replace(method, params=params))
        changes += [
            f"method.{method.name}.{key}={as_typed(value)}"
            for key, value in params.items()
            if (key, value) not in stated.items()
        ]
    return tuple(methods), changes


def keys_under(prefix: str, given: dict[str, Any]) -> dict[str, Any]:
    return {key.removeprefix(prefix): given[key] for key in given if key.startswith(prefix)}


def _find(spec: str, config: StudyConfig) -> Found:
    known, path = shipped("method", config.config_dir), plugins.locate(spec)[0]
    is_users_own = config.methods and spec not in _RESERVED and path.is_file()
    if spec in known and not is_users_own:
        if config.methods:
            warn_if_hidden(spec, path)
        return _from_config(spec, composed("method", spec, config.config_dir), config)
    if spec in known:
        log.warning(f"{spec} means your {path} here, and not the built-in method of that name.")
    elif spec.isidentifier() and not path.is_file():
        raise InputError(
            f"Unknown method {spec!r}, and there is no file {path}. {suggest(spec, known)}"
        )
    elif spec.isidentifier() and path.suffix == ".py" and path.with_suffix(".R").is_file():
        log.warning(f"{spec} means {path} here. For the R file, write {spec}.R.")
    name = plugins.method_name(spec, config.objects)
    if name in _RESERVED and spec not in config.variants.values():
        raise InputError(f"The name {name!r} belongs to a built-in method. Rename {spec}.")
    return _plug_in(name, spec, config)


def _from_config(name: str, file: dict[str, Any], config: StudyConfig) -> Found:
    if "_target_" in file:  # Hydra's own form, with the arguments beside it
        label, target = file.pop("label", name), file.pop("_target_")
        file = {"label": label, "target": target, "params": file}
    place = f" in method/{name}.yaml"
    refuse_unknown(file, ("label", "target", "params", "revision", "place", "uses_l0"), place)
    if not isinstance(target := file.get("target"), str):
        raise InputError(f"Add target: FILE, or a dotted name,{place}.")
    label, params = str(file.get("label", name)), file.get("params") or {}
    if target.startswith("simstudy.estimators.") and "uses_l0" in file:
        code = built_in(target, file.get("revision", 1))
        method = Method(name, label, name, code, params, file["uses_l0"])
        return Found(method, file.get("place", _UNPLACED))
    beside = str(Path(config.config_dir or "", "method", target))
    found = _plug_in(name, beside if plugins.locate(beside)[0].is_file() else target, config)
    return found._replace(method=replace(found.method, label=label, spec=name, params=params))


def _plug_in(name: str, spec: str, config: StudyConfig) -> Found:
    from simstudy.scoring.functions import as_class

    _, code, value = plugins.method(spec, config.objects)
    kind = value if inspect.isclass(value) else as_class(value)
    arguments = inspect.signature(kind).parameters
    defaults = {
        key: each.default
        for key, each in arguments.items()
        if key not in _FILLED_BY_THE_STUDY and isinstance(each.default, str | int | float | None)
    }
    uses_l0 = "l0" in arguments or getattr(kind, "_told_everything", False)
    label = str(getattr(value, "label", name))
    return Found(Method(name, label, spec, code, {}, uses_l0, defaults), _UNPLACED, arguments)


def _check_arguments(
    method: Method, params: dict[str, Any], arguments: Mapping[str, inspect.Parameter]
) -> None:
    title = f"{method.code.attribute} in {method.spec}"
    named = {
        key: each
        for key, each in arguments.items()
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    takes_any = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
    for key, value in params.items():
        if key not in named and not takes_any:
            others = suggest(key, named) if named else "It takes only X."
            raise InputError(f"{title} takes no argument {key!r}. {others}")
        if isinstance(value, list) and isinstance(method.defaults.get(key), int | float):
            log.warning(
                f"method.{method.name}.{key} is one value, the list {as_typed(value)}. To sweep "
                "it, leave out the brackets, or put it under sweep."
            )
    for key, each in named.items():
        if each.default is each.empty and key not in _FILLED_BY_THE_STUDY and key not in params:
            raise InputError(
                f"{title} needs {key!r}: give it a default, or add "
                f"method.{method.name}.{key}=VALUE."
            )

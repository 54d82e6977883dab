"""Reads keys that are given as nested values, in Python or in a YAML file."""

from collections.abc import Iterator, Mapping
from typing import Any

from simstudy.api.config import Sweep
from simstudy.api.keys.instances import method_and_arguments
from simstudy.api.keys.kinds import Keys, is_argument, kind_of, members_of
from simstudy.errors import InputError
from simstudy.settings import Settings
from simstudy.study.plugins.specs import stem_of

Flat = Iterator[tuple[str, Any]]  # dotted names with their values


def keys_from_python(config: type[Settings], given: Mapping[Any, Any]) -> Keys:
    """Return the values under their dotted names: {"scenario": {"T": 50}} has "scenario.T"."""
    single = {name: value for name, value in given.items() if name != "sweep"}
    swept = given.get("sweep") or {}
    if not isinstance(swept, Mapping):
        raise InputError("sweep must map keys to their values, as in scenario.T: [100, 200].")

    keys: Keys = {}
    for values, is_swept in ((single, False), (swept, True)):
        for key, value in _flattened(values):
            if key == "scenario" and key in keys:
                raise InputError(
                    "scenario is given twice, since scenario.name stands for it too. If your model "
                    "has a parameter called name, call it something else."
                )
            if key in keys:
                raise InputError(f"{key} is given twice. Give it once.")
            keys[key] = _read(config, key, value, is_swept)
    return keys


def _read(config: type[Settings], key: str, value: Any, is_swept: bool) -> Any:
    if isinstance(value, Sweep):
        return value
    if not is_swept or isinstance(value, str):
        return kind_of(config, key).from_python(value)
    if not members_of(value):
        raise InputError(f"The sweep of {key} has no values. Give at least one.")
    return kind_of(config, key).from_alternatives(members_of(value))


def _flattened(values: Mapping[Any, Any], prefix: str = "") -> Flat:
    for name, value in values.items():
        key = f"{prefix}{name}"
        if key == "methods" and isinstance(value, Mapping):
            yield from _named_methods(value)
        elif key == "methods" and not isinstance(value, str | None):
            yield from _listed_methods(members_of(value))
        elif key.startswith("variants."):
            yield from _variant(key.removeprefix("variants."), value)
        elif key == "scenario.name":
            yield "scenario", value
        elif isinstance(value, Mapping) and not _may_be_a_dict(key):
            yield from _flattened(value, f"{key}.")
        else:
            yield key, value


def _may_be_a_dict(key: str) -> bool:
    """Return whether a key's one value may be a dict: `groups`, or an argument of the user's."""
    is_a_parameter = key.startswith("scenario.") and key != "scenario.params"
    return is_argument(key) or is_a_parameter or key == "groups"


def _named_methods(methods: Mapping[Any, Any]) -> Flat:
    """Yield the keys for {name: method}. Each is a variant, unless it goes by its own name."""
    yield "methods", list(methods)
    for name, method in methods.items():
        if not (isinstance(method, str) and method == name):
            yield from _variant(str(name), method)


def _listed_methods(listed: list[Any]) -> Flat:
    """Yield the keys for a list of methods, some of which may carry their arguments."""
    methods, arguments_by_name = [], {}
    for given in {id(given): given for given in listed}.values():
        method, arguments = method_and_arguments(given)
        methods.append(method)
        if callable(method):
            if stem_of(method) in arguments_by_name:
                raise InputError(
                    f"Two methods have the same name, {stem_of(method)}. Name them in a dict, as "
                    'in methods={"first": ..., "second": ...}.'
                )
            arguments_by_name[stem_of(method)] = arguments
    yield "methods", methods
    for name, arguments in arguments_by_name.items():
        yield from _carried_arguments(name, arguments)


def _variant(name: str, value: Any) -> Flat:
    """Yield the keys for a method, or for {"method": ..., "label": ..., and its arguments}."""
    written = dict(value) if isinstance(value, Mapping) else {"method": value}
    if "method" not in written:
        raise InputError(f"Say what the variant {name} is a variant of, as in method: paper.")
    method, carried = method_and_arguments(written.pop("method"))
    yield f"variants.{name}", method
    if "label" in written:
        yield f"labels.{name}", written.pop("label")
    yield from _carried_arguments(name, {k: v for k, v in carried.items() if k not in written})
    yield from _flattened(written, f"method.{name}.")


def _carried_arguments(method_name: str, arguments: Mapping[str, Any]) -> Flat:
    """Yield what a partial or an estimator held. Each is one value, even text such as "2,3"."""
    for name, value in arguments.items():
        yield f"method.{method_name}.{name}", Sweep((value,))

"""Keys given as values, in Python or in a YAML file, to the texts that one would type for them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial
from os import PathLike, fspath
from typing import Any, get_args, get_origin

from simstudy.api.keys.text import alternatives, reads_names, reads_text
from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.settings import Settings

_TAKE_A_LIST = {
    f"scenario.{each.name}"
    for each in fields(Design)
    if tuple in map(get_origin, (each.type, *get_args(each.type)))
}


class Typist:
    """`objects` collects the classes and functions that it meets, each under its text "<name>"."""

    def __init__(self, config: type[Settings]) -> None:
        self._config = config
        self.objects: dict[str, Any] = {}

    def texts(self, values: Mapping[str, Any]) -> dict[str, str]:
        values = dict(values)
        swept = values.pop("sweep", None) or {}
        if not isinstance(swept, Mapping):
            raise InputError("sweep must map keys to their values, as in scenario.T: [100, 200].")
        typed = [(key, self._text(key, value)) for key, value in self._flat(values)]
        typed += [(key, self._sweep(key, value)) for key, value in self._flat(swept)]
        keys = [key for key, _ in typed]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{twice[0]} is given twice. Give it once.")
        return dict(typed)

    def _flat(self, values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, value in values.items():
            key = f"{prefix}{name}"
            if key == "methods" and isinstance(value, Mapping):
                yield key, list(value)
                yield from self._flat({k: v for k, v in value.items() if k != v}, "variants.")
            elif key == "methods" and value is not None and not isinstance(value, str):
                methods = list(value) if isinstance(value, list | tuple) else [value]
                bare = [_without_arguments(each) for each in methods]
                yield key, [each for each, _ in bare]
                for each, arguments in bare:
                    yield from self._flat(arguments, f"method.{_name_of(each)}.")
            elif key.startswith("variants."):
                yield from self._variant(key.removeprefix("variants."), value)
            elif key == "scenario.name":
                yield "scenario", value
            elif isinstance(value, Mapping) and not _is_argument(key):
                yield from self._flat(value, f"{key}.")
            else:
                yield key, value

    def _variant(self, name: str, value: Any) -> Iterator[tuple[str, Any]]:
        arguments = dict(value) if isinstance(value, Mapping) else {"method": value}
        if "method" not in arguments:
            raise InputError(f"Say what the variant {name} is a variant of, as in method: paper.")
        method, own = _without_arguments(arguments.pop("method"))
        yield f"variants.{name}", method
        if "label" in arguments:
            yield f"labels.{name}", arguments.pop("label")
        yield from self._flat(own | arguments, f"method.{name}.")

    def _text(self, key: str, value: Any) -> str:
        value = _plain(value)
        if reads_text(self._config, key):
            text = "null" if value is None else self._spec(value)
            return (
                quoted(text)
                if value is not None and (text == "null" or text[:1] in "'\"")
                else text
            )
        if reads_names(self._config, key) and not isinstance(value, str | bool | None):
            names = value if isinstance(value, list) else [value]
            return ",".join("null" if each is None else quoted(self._spec(each)) for each in names)
        if isinstance(value, str):
            return value if not _is_argument(key) or _is_a_sweep(value) else exactly(value)
        takes_one = key in ("seed", "reps") or key.startswith("scenario.")
        if isinstance(value, list) and takes_one and not _is_argument(key):
            is_one_value = key in _TAKE_A_LIST and not any(isinstance(v, list) for v in value)
            if not is_one_value:
                return self._sweep(key, value)
        return exactly(value, key)

    def _sweep(self, key: str, values: Any) -> str:
        values = _plain(values)
        if not isinstance(values, list) or reads_names(self._config, key):
            return self._text(key, values)
        return ",".join(exactly(value, key) for value in values)

    def _spec(self, value: Any) -> str:
        if not callable(value):
            return str(value)
        spec = f"<{_name_of(value)}>"
        while self.objects.setdefault(spec, value) is not value:
            spec = f"<{spec}>"  # another of the same name, as two lambdas are
        return spec


def exactly(value: Any, key: str = "") -> str:
    """The text that reads back as this very value: 1.0 is not 1, and neither is "1"."""
    from hydra.core.override_parser.types import Quote, QuotedString

    if isinstance(value, list | tuple):
        return f"[{','.join(exactly(each, key) for each in value)}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{exactly(value[name], key)}" for name in value) + "}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return repr(value)
    if not isinstance(value, str):
        raise InputError(
            f"{key} must be a number, text, true, false, null or a list of those; got a "
            f"{type(value).__name__}. Put anything else inside a function of your own."
        )
    is_word = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_./-]*", value)
    if is_word and value.lower() not in ("true", "false", "null", "inf", "nan"):
        return value
    return QuotedString(value, Quote.single).with_quotes()


def quoted(name: str) -> str:
    """One of a list of names."""
    if not re.search(r"""[,'"\[\]]|^null$""", name):
        return name
    return '"{}"'.format(name.replace('"', '"\'"\'"'))


def _is_argument(key: str) -> bool:
    """Of a method or a generator, which may be anything: a list or a dict is one value."""
    return key.startswith(("method.", "scenario.params.")) and key.count(".") >= 2


def _is_a_sweep(text: str) -> bool:
    try:
        return len(alternatives("", text)) > 1
    except InputError:
        return False


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") and not callable(value) else value
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return fspath(value) if isinstance(value, PathLike) else value


def _name_of(value: Any) -> str:
    return re.sub(r"\W", "", getattr(value, "__name__", type(value).__name__))


def _without_arguments(method: Any) -> tuple[Any, dict[str, Any]]:
    """A partial or an estimator is its function or class, and what was set on it."""
    if isinstance(method, partial) and not method.args:
        return method.func, method.keywords
    if hasattr(method, "fit") and not isinstance(method, type):
        from inspect import signature

        arguments = signature(type(method)).parameters
        if not all(hasattr(method, name) for name in arguments):
            raise InputError(f"Give the class {type(method).__name__}, and not an instance of it.")
        given = {name: getattr(method, name) for name in arguments}
        return type(method), {
            name: value
            for name, value in given.items()
            if repr(value) != repr(arguments[name].default)
        }
    return method, {}

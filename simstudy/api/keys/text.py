"""Key=value texts, to a typed config. A key's type says how to read it."""

import math
import shlex
from collections.abc import Callable, Mapping
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from simstudy.analysis.config import Logs, Numbers, Orders
from simstudy.api.config import ByName, Lags, Sizes, Specs, StudyConfig
from simstudy.api.planning.scenarios import SCENARIO_KEYS
from simstudy.errors import InputError
from simstudy.io.options import Filters, Names
from simstudy.settings import Settings, keys_of, refuse_unknown
from simstudy.shipped import CONF, read_yaml

Config = TypeVar("Config", bound=Settings)


def parse(config: type[Config], texts: Mapping[str, str]) -> Config:
    types: dict[str, Any] = {each.name: each.type for each in fields(config)}
    valid, swept = keys_of(config), getattr(config, "SWEPT", ())
    values: dict[str, Any] = {}
    if issubclass(config, StudyConfig):
        values = read_yaml(CONF / "config.yaml")
        refuse_unknown(values, valid, " in conf/config.yaml")
        valid += [f"scenario.{key}" for key in SCENARIO_KEYS]
    for key, text in sorted(texts.items()):  # so log= comes before log.NAME=
        family, dot, name = key.partition(".")
        if family + dot in swept:
            values.setdefault("sweeps", {})[key] = _sweep(key, text)
            continue
        kind = types.get(family)
        refuse_unknown([family if kind in (Filters, Logs, Orders, ByName) else key], valid)
        if kind == Filters:
            if not name:
                raise InputError(f"Name the column in the key, as in {family}.COUNTRY=USA,CAN.")
            values.setdefault(family, {})[name] = names_in(key, text)
        elif kind == ByName:
            if not name or not text_in(key, text):
                raise InputError(f"Write {family}.NAME=..., with a name and a value; got {key}.")
            values.setdefault(family, {})[name] = text_in(key, text)
        elif name:
            earlier = values.get(family, getattr(config, family))
            by_name = earlier if isinstance(earlier, dict) else {"*": earlier}
            values[family] = by_name | {name: _single(key, text)}
        else:
            values[key] = _READERS.get(kind, _single)(key, text)
    return config(**values)


def reads_text(config: type[Settings], key: str) -> bool:
    kind = _type_of(config, key)
    return kind == ByName or _READERS.get(kind) is text_in


def reads_names(config: type[Settings], key: str) -> bool:
    kind = _type_of(config, key)
    if key.startswith("scenario."):
        return key == "scenario.generator"
    return kind == Filters or _READERS.get(kind) is names_in or (kind == Logs and "." not in key)


def _type_of(config: type[Settings], key: str) -> Any:
    return {each.name: each.type for each in fields(config)}.get(key.partition(".")[0])


def text_in(key: str, text: str) -> str | None:
    """A path or a name, which Hydra's grammar would split, refuse or read as a number."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" and text[0] not in text[1:-1]:
        return text[1:-1]
    return None if text == "null" else text


def names_in(key: str, text: str) -> list[str]:
    """`a,b` or `[a,b]`, without repeats. Quotes protect a comma within a name."""
    lexer = shlex.shlex(text[1:-1] if text[:1] + text[-1:] == "[]" else text, posix=True)
    lexer.whitespace, lexer.whitespace_split, lexer.commenters, lexer.escape = ",", True, "", ""
    try:
        found = list(lexer)
    except ValueError:  # a lone apostrophe, as in Côte d'Ivoire
        found = text.removeprefix("[").removesuffix("]").split(",")
    return list(dict.fromkeys(name.strip() for name in found if name.strip()))


def alternatives(key: str, text: str) -> list[Any]:
    """The values of a setting by Hydra's grammar: one, or several if it is a sweep."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    read = OverridesParser.create().parse_override
    try:
        override = read(f"key={text}")
        if not override.is_sweep_override():
            return [override.value()]
        values: list[Any] = [
            read(f"key={each}").value() for each in override.sweep_string_iterator()
        ]
        span: Any = override.value()
        if override.is_range_sweep() and any(isinstance(each, float) for each in values):
            values = _decimal_range(span.start, span.stop, span.step)
        if values:
            return [each for place, each in enumerate(values) if each not in values[:place]]
    except (HydraException, AssertionError, TypeError, ValueError):
        pass
    raise InputError(
        f"Cannot read {key}={text}. Write a number, true, false, null, a list such as [1,2], "
        "or values to sweep such as 1,2."
    )


def _decimal_range(*ends_and_step: float) -> list[float]:
    """In the decimals that were typed, so that it holds 0.3, and stops short of its end."""
    start, stop, step = (Decimal(f"{each:.14g}") for each in ends_and_step)
    return [float(start + step * place) for place in range(math.ceil((stop - start) / step))]


def _single(key: str, text: str) -> Any:
    values = alternatives(key, text)
    if len(values) > 1:
        raise InputError(f"{key} takes one value; got {text}.")
    return values[0]


def _sweep(key: str, text: str) -> list[Any]:
    if key == "scenario.generator":
        return [None if name == "null" else name for name in names_in(key, text)] or [None]
    return alternatives(key, text)


def _lags(key: str, text: str) -> list[Any]:
    """1,2 and [1,2] alike."""
    lists = (each if isinstance(each, list) else [each] for each in alternatives(key, text))
    return [lag for lags in lists for lag in lags]


def _sizes(key: str, text: str) -> list[Any]:
    """[6,6],[7,8] and [[6,6],[7,8]] alike."""
    sizes: list[Any] = []
    for each in alternatives(key, text):
        is_nested = isinstance(each, list) and any(isinstance(part, list) for part in each)
        sizes += each if is_nested else [each]
    return sizes


def _numbers(key: str, text: str) -> Any:
    return _single(key, f"[{text.strip('[]()')}]" if "," in text else text)


def _logs(key: str, text: str) -> Any:
    is_flag = text.lower() in ("true", "false")
    return _single(key, text) if is_flag else dict.fromkeys(names_in(key, text), True)


_READERS: dict[Any, Callable[[str, str], Any]] = {
    **dict.fromkeys([str, str | None, Path], text_in),
    **dict.fromkeys([Names, Specs, Specs | None], names_in),
    Lags: _lags,
    Sizes: _sizes,
    Numbers: _numbers,
    Logs: _logs,
}

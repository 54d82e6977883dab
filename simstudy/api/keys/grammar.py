"""Reads and writes values as they are typed after `key=`. The syntax is Hydra's."""

import json
import math
import re
import shlex
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from simstudy.errors import InputError

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_./-]*")
_RESERVED_WORDS = ("true", "false", "null", "inf", "nan")


def read_text(text: str) -> str | None:
    """Return a path or a name as typed. Hydra would split it, refuse it or make it a number."""
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    if is_quoted and text[0] not in text[1:-1]:
        return text[1:-1]
    return None if text == "null" else text


def read_names(text: str) -> list[str]:
    """Return the names in `a,b` or `[a,b]`, without repeats. Quotes protect a comma in a name."""
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace, lexer.whitespace_split = ",", True
    lexer.commenters = lexer.escape = ""
    try:
        names = list(lexer)
    except ValueError:  # a lone apostrophe, as in Côte d'Ivoire
        names = text.split(",")
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))


def read_alternatives(key: str, text: str) -> list[Any]:
    """Return the one value that a text means, or the several if it is a sweep such as 1,2."""
    from hydra.errors import HydraException  # late, so that help is instant

    with suppress(HydraException, AssertionError, TypeError, ValueError):
        if values := _by_hydra(text):
            return values
    with suppress(ValueError):  # Hydra has no way to write a dict with a key such as "é"
        if values := json.loads(f"[{text}]"):
            return values
    raise InputError(
        f"Cannot read {key}={text}. Write a number, true, false, null, a list such as [1,2], "
        "or values to sweep such as 1,2."
    )


def write_text(text: str) -> str:
    """Return what `read_text` reads as this text."""
    return write_name(text) if text == "null" or text.startswith(("'", '"')) else text


def write_name(name: str) -> str:
    """Return what `read_names` reads as this one name."""
    if not re.search(r"""[,'"\[\]]|^null$""", name):
        return name
    return '"{}"'.format(name.replace('"', '"\'"\'"'))


def write_alternatives(values: list[Any]) -> str:
    """Return what `read_alternatives` reads as these very values: 1.0 is neither 1 nor "1"."""
    if all(_suits_hydra(value) for value in values):
        return ",".join(_for_hydra(value) for value in values)
    return ",".join(json.dumps(value, ensure_ascii=False) for value in values)


def _by_hydra(text: str) -> list[Any]:
    from hydra.core.override_parser.overrides_parser import OverridesParser

    parse = OverridesParser.create().parse_override
    override = parse(f"key={text}")
    if not override.is_sweep_override():
        return [override.value()]
    values = [parse(f"key={member}").value() for member in override.sweep_string_iterator()]
    if override.is_range_sweep() and any(isinstance(value, float) for value in values):
        span: Any = override.value()
        return _decimal_range(span.start, span.stop, span.step)
    return values


def _decimal_range(start: float, stop: float, step: float) -> list[float]:
    """Return a range in the decimals that were typed, so that it holds 0.3 and not its end."""
    first, end, stride = (Decimal(f"{number:.14g}") for number in (start, stop, step))
    count = math.ceil((end - first) / stride)
    return [float(first + stride * index) for index in range(count)]


def _suits_hydra(value: Any) -> bool:
    """Return whether every key of every dict in a value can be written without quotes."""
    if isinstance(value, Mapping):
        has_bare_keys = all(isinstance(key, int) or _is_bare_word(key) for key in value)
        return has_bare_keys and _suits_hydra(list(value.values()))
    return not isinstance(value, list | tuple) or all(_suits_hydra(member) for member in value)


def _is_bare_word(text: str) -> bool:
    return bool(_WORD.fullmatch(text)) and text.lower() not in _RESERVED_WORDS


def _for_hydra(value: Any) -> str:
    from hydra.core.override_parser.types import Quote, QuotedString

    if isinstance(value, list | tuple):
        return "[" + ",".join(_for_hydra(member) for member in value) + "]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_for_hydra(member)}" for key, member in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, str):
        return value if _is_bare_word(value) else QuotedString(value, Quote.single).with_quotes()
    return repr(value)

"""Command-line words, to a verb and its settings."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from simstudy.checks import suggest
from simstudy.cli.help import VERBS
from simstudy.errors import InputError


def split(words: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The values stay as typed: only its key can say whether one is a path or a number."""
    words = [word for word in words if word not in ("-m", "--multirun")]
    verb = "run"
    if words and "=" not in words[0] and not words[0].startswith("-"):
        verb = words.pop(0)
        if verb not in VERBS:
            raise InputError(f"Unknown verb {verb!r}. {suggest(verb, VERBS)}")
    settings: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        key = key.lstrip("+")
        if not (key and equals) or key.startswith("-"):
            example = f"data={word}" if verb == "fit" and not word.startswith("-") else "reps=100"
            raise InputError(
                f"Expected key=value, such as {example}; got {word!r}. Put quotes round a setting "
                "that holds spaces. --help lists the keys."
            )
        if key in settings:
            raise InputError(
                f"{key} is given twice. Give it once; a comma separates several values."
            )
        settings[key] = value
    return verb, settings


def text(raw: str) -> str:
    """A path or a name, which Hydra's grammar would split, refuse or read as a number."""
    quoted = len(raw) > 1 and raw[0] == raw[-1] and raw[0] in "'\"" and raw[0] not in raw[1:-1]
    return raw[1:-1] if quoted else raw


def names(raw: str) -> list[str]:
    """`a,b` or `[a,b]`, without repeats. Quotes protect a comma within a name."""
    lexer = shlex.shlex(raw[1:-1] if raw[:1] + raw[-1:] == "[]" else raw, posix=True)
    lexer.whitespace, lexer.whitespace_split, lexer.commenters, lexer.escape = ",", True, "", ""
    try:
        found = list(lexer)
    except ValueError:  # a lone apostrophe, as in Côte d'Ivoire
        found = raw.removeprefix("[").removesuffix("]").split(",")
    return list(dict.fromkeys(name.strip() for name in found if name.strip()))


def alternatives(key: str, raw: str) -> list[Any]:
    """The values of a setting by Hydra's grammar: one, or several if it is a sweep."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import Override
    from hydra.errors import HydraException

    try:
        override = OverridesParser.create().parse_override(f"key={raw}")
        if not override.is_sweep_override():
            return [override.value()]
        values = [Override._convert_value(each) for each in override.sweep_iterator()]
        if values:
            return [each for place, each in enumerate(values) if each not in values[:place]]
    except (HydraException, AssertionError, TypeError, ValueError):
        pass
    raise InputError(
        f"Cannot read {key}={raw}. Write a number, true, false, null, a list such as [1,2], "
        "or values to sweep such as 1,2."
    )


def single(key: str, raw: str) -> Any:
    values = alternatives(key, raw)
    if len(values) > 1:
        raise InputError(f"{key} takes one value; got {raw}.")
    return values[0]


def typed(value: Any) -> str:
    """A value as one would type it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(typed, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{typed(each)}" for key, each in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

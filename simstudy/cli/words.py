"""Sorts the words of a command line into a verb, flags and `key=value` texts."""

from collections.abc import Sequence
from typing import NamedTuple

from simstudy.errors import InputError

# Hydra's flags for what simstudy always does: sweep, and resolve ${...}.
_FLAGS_WITHOUT_EFFECT = ("-m", "--multirun", "--resolve")


class Words(NamedTuple):
    """A command line, sorted but not yet interpreted."""

    verb: str | None
    texts: dict[str, str]  # by key; only the key can say whether a text is a path or a number
    prints_config: bool  # whether `--cfg job` was given


def sort_words(words: Sequence[str]) -> Words:
    """Return the verb, which must come before any key, and the text of each key."""
    verb, prints_config = None, False
    texts: dict[str, str] = {}
    unread = [word for word in words if word not in _FLAGS_WITHOUT_EFFECT]
    while unread:
        word = unread.pop(0)
        flag, has_value, value = word.partition("=")
        if flag in ("--cfg", "-c", "--config-dir", "-cd") and not has_value and unread:
            has_value, value = "=", unread.pop(0)
        if flag in ("--cfg", "-c"):
            if value not in ("job", "all"):
                raise InputError("Write --cfg job, which prints the config and runs nothing.")
            prints_config = True
        elif flag in ("--config-dir", "-cd") and has_value:
            _add(texts, f"config_dir={value}")
        elif verb is None and texts.keys() <= {"config_dir"} and _may_be_a_verb(word):
            verb = word
        else:
            _add(texts, word)
    return Words(verb, texts, prints_config)


def _may_be_a_verb(word: str) -> bool:
    return bool(word) and "=" not in word and not word.startswith(("-", "~"))


def _add(texts: dict[str, str], word: str) -> None:
    """Add `key=value`, Hydra's `+key=value`, or `~key`, which removes a key of a study file."""
    key, equals, text = word.partition("=")
    key = key.lstrip("+")
    if not key or key.startswith("-") or not (equals or key.startswith("~")):
        looks_like_a_file = "." in word and not word.startswith("-")
        example = f"data={word}" if looks_like_a_file else "reps=100"
        raise InputError(
            f"Expected key=value, such as {example}; got {word!r}. Put quotes round a setting "
            "that holds spaces. COMMAND --help lists the keys."
        )
    if key in texts:
        raise InputError(f"{key} is given twice. Give it once; a comma separates several values.")
    texts[key] = text

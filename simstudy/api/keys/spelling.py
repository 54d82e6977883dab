"""Remembers how a YAML file spelt each number and flag, since it may have been meant as text.

YAML reads the country code NO as false, the month 2020.10 as 2020.1, and the code 010 as 8. Where
a key takes text, we use the spelling. Where we cannot know, we warn.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from simstudy.errors import InputError
from simstudy.shipped import read_yaml

_DOUBTFUL_SPELLING = re.compile(
    r"""
      (?i: yes | no | on | off )
    | [1-9]\d* \. \d+0            # a last zero that a number would lose, as in 2020.10
    | 0 [\dxXbB] \w*              # a leading zero
    | \d+ ( [_:] \d+ )+           # 2020_01, and 12:30, which YAML takes for 750 minutes
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Written:
    """A number or a flag, with its spelling."""

    value: Any
    text: str

    def __str__(self) -> str:
        return self.text


class _TextLoader(yaml.SafeLoader):
    """Reads every value as text. Of YAML's special words it knows only <<, which merges dicts."""

    yaml_implicit_resolvers = {"<": yaml.SafeLoader.yaml_implicit_resolvers["<"]}


def read_yaml_as_written(path: Path) -> dict[Any, Any]:
    """Return a YAML file's content, with each number and flag as a `Written`, also among keys."""
    values = read_yaml(path)
    try:
        texts = yaml.load(path.expanduser().read_bytes(), _TextLoader)
    except yaml.YAMLError:  # a tag that only OmegaConf knows
        return values
    return _paired(values, texts, path)


def as_values(content: Any) -> Any:
    """Return content with each `Written` as the number or flag that YAML takes it for."""
    return _replaced(content, lambda written: written.value)


def as_texts(content: Any) -> Any:
    """Return content with each `Written` as its spelling."""
    return _replaced(content, lambda written: written.text)


def doubts_in(content: Any) -> tuple[Written, ...]:
    """Return those numbers and flags in some content whose spelling suggests a label."""
    written = _all_written(content)
    return tuple(item for item in written if _DOUBTFUL_SPELLING.fullmatch(item.text))


def doubts_in_typed(text: str) -> tuple[Written, ...]:
    """Return the same for a value as typed after `key=`, where only some numbers are in doubt."""
    unquoted = re.sub(r"""'[^']*'|"[^"]*\"""", "", text)
    doubts = []
    for word in re.split(r"[\s,:\[\]{}]+", unquoted):
        if re.fullmatch(r"[1-9]\d*(\.\d+|(_\d+)+)", word):
            doubts.append(Written(float(word) if "." in word else int(word), word))
    return doubts_in(doubts)


def _paired(values: Any, texts: Any, path: Path) -> Any:
    """Walk through the two readings of a file together."""
    if isinstance(values, dict) and isinstance(texts, dict):
        if len(values) != len(texts):
            raise InputError(
                f"In {path}, two of {', '.join(texts)} are read as the same key, as 1 and 01 are. "
                "Put quotes round them."
            )
        keys = _paired(list(values), list(texts), path)
        members = _paired(list(values.values()), list(texts.values()), path)
        return dict(zip(keys, members, strict=True))
    if isinstance(values, list) and isinstance(texts, list):
        return [_paired(value, text, path) for value, text in zip(values, texts, strict=True)]
    if isinstance(values, int | float) and isinstance(texts, str) and "${" not in texts:
        return Written(values, texts)
    return values


def _replaced(content: Any, replace: Callable[[Written], Any]) -> Any:
    """Return content with each `Written` replaced. Content that has none is returned itself."""
    if isinstance(content, Written):
        return replace(content)
    if not any(_all_written(content)):
        return content
    if isinstance(content, Mapping):
        return {
            _replaced(key, replace): _replaced(value, replace) for key, value in content.items()
        }
    return [_replaced(member, replace) for member in content]


def _all_written(content: Any) -> Iterator[Written]:
    if isinstance(content, Written):
        yield content
    elif isinstance(content, dict):
        yield from _all_written([*content, *content.values()])
    elif isinstance(content, list):
        for member in content:
            yield from _all_written(member)

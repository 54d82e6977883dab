"""Translates Python values into R's source code, and serve.R's replies into NumPy arrays."""

import io
import math
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, NoReturn

import numpy as np

from simstudy.errors import InputError


class Untranslated:
    """Stands for something that R returned and Python cannot take. Using it is an error."""

    def __init__(self, name: str, r_class: str) -> None:
        self._name, self._r_class = name, r_class

    def __array__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise InputError(
            f"R returned {self._name} as a {self._r_class}, which cannot be passed on. Return a "
            "vector, a factor, a matrix or an array."
        )

    __float__ = __getitem__ = __array__


def in_r(value: Any) -> str:
    """Return R code for a number, a text, a flag, None, or a list or dict of those."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        names = [str(name) for name in value]
        members = ", ".join(in_r(member) for member in value.values())
        return f"structure(list({members}), names = {in_r(names)})"
    if isinstance(value, list | tuple | range):
        # c() would turn numbers into text if any member were text.
        is_vector = all(isinstance(member, str) for member in value) or all(
            isinstance(member, int | float | np.number) for member in value
        )
        return f"{'c' if is_vector else 'list'}({', '.join(in_r(member) for member in value)})"
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return "NaN" if math.isnan(value) else repr(value).replace("inf", "Inf")
    if isinstance(value, str | PathLike):
        return '"' + "".join(map(_character_in_r, fspath(value))) + '"'
    raise InputError(
        f"R cannot be given a {type(value).__name__}. Give a number, a text, true, false, null, or "
        "a list or dict of those."
    )


def _character_in_r(character: str) -> str:
    """Return a character as it stands between quotes, in a form that any locale reads alike."""
    if " " <= character <= "~" and character not in '"\\':
        return character
    return f"\\U{{{ord(character):x}}}"


def read_reply(content: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a reply's two groups of items: what it says about the call, and the call's result.

    `write_item` in serve.R defines an item: its group, name and kind as texts, then the number of
    its dimensions, those dimensions, and its values in R's order.
    """
    groups: dict[str, dict[str, Any]] = {"about": {}, "result": {}}
    stream = io.BytesIO(content)
    while stream.tell() < len(content):
        group, name, kind = _read_texts(stream, 3)
        dimensions = int(_read_numbers(stream, 1, float)[0])
        shape = _read_numbers(stream, dimensions, float).astype(int)
        count = int(shape.prod())
        if kind == "other":
            groups[group][name] = Untranslated(name, _read_texts(stream, count)[0])
            continue
        if kind == "text":
            values = np.array(_read_texts(stream, count), str)
        else:
            values = _read_numbers(stream, count, complex if kind == "complex" else float)
        groups[group][name] = values.reshape(shape, order="F")
    return groups["about"], groups["result"]


def _read_texts(stream: io.BytesIO, count: int) -> list[str]:
    """Read texts, each of which ends with a zero byte."""
    texts = []
    for _ in range(count):
        characters = iter(lambda: stream.read(1) or b"\0", b"\0")
        texts.append(b"".join(characters).decode(errors="replace"))
    return texts


def _read_numbers(stream: io.BytesIO, count: int, kind: type) -> np.ndarray:
    return np.frombuffer(stream.read(count * np.dtype(kind).itemsize), kind).copy()

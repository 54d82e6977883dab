"""Carries the arguments of a method or a generator to the workers, and names them in the store.

An argument may be any Python object, and it arrives unchanged. The store, tables and study files
can hold only plain values, so there an argument goes by a description.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.study.plugins.pickling import Pickled, fingerprint, pickled
from simstudy.study.plugins.specs import name_of_object

_LARGEST_LISTED_ARRAY = 100  # values
_PLACEHOLDER = re.compile(r"<\w+ [0-9a-f]{8}>")


@dataclass(frozen=True)
class Arguments:
    """Named arguments, as descriptions and as the very objects."""

    described: dict[str, Any]
    pickled: Pickled

    @property
    def is_plain(self) -> bool:
        """Return whether the descriptions are the very values, so that they can be typed."""
        return pack_arguments(self.described).pickled.fingerprint == self.pickled.fingerprint

    def load(self) -> dict[str, Any]:
        """Return a new copy of the objects, so that no call sees what another did to them."""
        return self.pickled.load()


def pack_arguments(values: Mapping[str, Any]) -> Arguments:
    """Describe and pickle arguments. Their order does not matter."""
    described = {name: describe(value) for name, value in values.items()}
    return Arguments(described, pickled({name: values[name] for name in sorted(values)}))


def describe(value: Any) -> Any:
    """Return a value as numbers, texts, flags, None, lists and dicts.

    A tuple or a small array becomes a list. Anything else becomes a placeholder, such as
    "<ndarray 5c1f09e2>", whose digits change with the object's state.
    """
    if isinstance(value, np.ndarray | np.generic) and value.size <= _LARGEST_LISTED_ARRAY:
        value = value.tolist()
    if isinstance(value, PathLike):
        value = fspath(value)
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, list | tuple | range):
        return [describe(member) for member in value]
    if isinstance(value, Mapping) and {type(key) for key in value} in (set(), {str}, {int}):
        return {key: describe(member) for key, member in value.items()}
    name = re.sub(r"\W", "", name_of_object(value))
    try:
        return f"<{name} {fingerprint(value)[:8]}>"
    except Exception as error:
        raise InputError(
            f"An argument, {name}, cannot be sent to the workers ({type(error).__name__}: {error})."
            " Make that object inside your function."
        ) from None


def has_placeholder(described: Any) -> bool:
    """Return whether a value is, or holds, the placeholder of a Python object."""
    return bool(_PLACEHOLDER.search(repr(described)))

"""Gives plain values for the objects that the package rdata has parsed from an R file.

rdata can convert a whole file by itself, but fails if any object in it is of a kind that it does
not know, as a fitted model is. Here, nothing is converted until it is asked for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.io.formats.axes import floats_with_nan

_TYPES_OF_NUMBERS = ("LGL", "INT", "REAL")  # logical, integer and double


class RObject:
    """One of R's objects. `attributes` holds what R's function of that name gives."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self.type: str = self._parsed.info.type.name
        self.attributes: dict[str, RObject] = {}
        if self._parsed.attributes:
            self.attributes = dict(_linked_elements(self._parsed.attributes))

    @property
    def holds_numbers(self) -> bool:
        return self.type in _TYPES_OF_NUMBERS

    @property
    def holds_texts(self) -> bool:
        return self.type == "STR"

    def inherits(self, *classes: str) -> bool:
        """Return whether the object has one of these classes."""
        return not set(classes).isdisjoint(self.texts_of("class"))

    def numbers(self) -> np.ndarray:
        """Return the values of a vector or an array as flat floats, with NaN for NA."""
        if self.inherits("integer64"):  # the package bit64 keeps integers in the bytes of doubles
            integers = np.asarray(self._parsed.value, np.float64).view(np.int64)
            return np.where(integers == np.iinfo(np.int64).min, np.nan, integers)
        return floats_with_nan(self._parsed.value)

    def texts(self) -> list[str | None]:
        """Return the values of a character vector, with None for NA."""
        return [_decoded(element.value) for element in self._parsed.value]

    def texts_of(self, attribute: str) -> list[str | None]:
        """Return the texts in an attribute, or nothing if the object has no such attribute."""
        texts = self.attributes.get(attribute)
        return texts.texts() if texts and texts.holds_texts else []

    def elements(self) -> list[tuple[str, "RObject"]]:
        """Return the name and the value of each element of a list or a workspace. It may be ""."""
        if self.type == "LIST":
            return list(_linked_elements(self._parsed))
        if self.type != "VEC":
            return []
        values = [RObject(element) for element in self._parsed.value]
        names = self.texts_of("names") or [""] * len(values)
        return [(name or "", value) for name, value in zip(names, values, strict=True)]


def _linked_elements(link: Any) -> Iterator[tuple[str, RObject]]:
    """Yield the elements of a linked list, in which each link holds a value and the next link."""
    while link.info.type.name == "LIST":
        value, next_link = link.value
        name = None
        if link.tag:
            symbol = link.tag.referenced_object or link.tag
            name = _decoded(symbol.value.value)
        yield name or "", RObject(value)
        link = next_link


def _decoded(text: bytes | None) -> str | None:
    if text is None:
        return None
    try:
        return text.decode()
    except UnicodeDecodeError:  # from an older R, most likely on Windows
        return text.decode("cp1252", errors="replace")

"""Interprets a "spec", which is how the user names a plug-in.

A spec is a file (`mine`, `mine.py`, `mine.R`, `folder/mine.py:Name`), a dotted name
(`package.module.Class`), or, in Python, the class or function itself.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

Spec = str | Callable[..., Any]
_ENDINGS = (".py", ".R", ".r")


class Location(NamedTuple):
    """The file that a spec means, which need not exist."""

    path: Path
    definition: str  # the name after the colon, or ""


def locate(spec: str) -> Location:
    """Return the file that a spec means. Without an ending, .py is tried before .R."""
    file, _, definition = spec.rpartition(":")
    if not (file and definition.isidentifier()):
        file, definition = spec, ""
    endings = ("",) if file.endswith(_ENDINGS) else _ENDINGS
    candidates = [Path(file + ending).expanduser() for ending in endings]
    existing = [path for path in candidates if path.is_file()]
    return Location((existing or candidates)[0], definition)


def names_a_file(spec: Spec) -> bool:
    """Return whether a spec means a file that exists."""
    return isinstance(spec, str) and locate(spec).path.is_file()


def has_ending(spec: str) -> bool:
    """Return whether a spec spells out a Python or R file, which need not exist."""
    return spec.endswith(_ENDINGS) or spec.rpartition(":")[0].endswith(_ENDINGS)


def is_dotted(spec: str) -> bool:
    """Return whether a spec names something to import, as `package.module.Class` does."""
    if has_ending(spec):
        return False
    return bool(re.fullmatch(r"\w+(\.\w+)*[.:]\w+", spec)) and not names_a_file(spec)


def stands_for_an_object(spec: str) -> bool:
    """Return whether this text is only the `<name>` of something that was passed in Python."""
    return bool(re.fullmatch("<.*>", spec))


def as_text(spec: Spec) -> str:
    """Return a spec as it is written in a message or a file."""
    return spec if isinstance(spec, str) else f"<{stem_of(spec)}>"


def stem_of(spec: Spec) -> str:
    """Return the name of a plug-in's file without its ending, or its own name if it has no file."""
    if not isinstance(spec, str):
        return re.sub(r"\W", "", name_of_object(spec))
    if stands_for_an_object(spec) or is_dotted(spec):
        return re.split("[.:]", spec.strip("<>"))[-1]
    return locate(spec).path.stem


def short_name(spec: Spec) -> str:
    """Return the definition that a spec names after its colon, or else its stem."""
    if isinstance(spec, str) and not is_dotted(spec):
        return locate(spec).definition or stem_of(spec)
    return stem_of(spec)


def name_of_object(value: Any) -> str:
    """Return the name of a class or function, of the function in a partial, or of a type."""
    if isinstance(value, partial) and not hasattr(value, "__name__"):
        return name_of_object(value.func)
    return str(getattr(value, "__name__", type(value).__name__))

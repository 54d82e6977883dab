"""Writes the lines of Python that make a fit's page again."""

import ast
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

_LONGEST_VALUE = 2000  # characters of one argument


class PythonCall(NamedTuple):
    """Some lines of Python, and the names in them that the reader must supply."""

    code: str
    names_to_supply: list[str]


def python_call(options: Mapping[str, Any]) -> PythonCall:
    """Return the lines that make a page again, from the options that `bicluster` was given.

    A value that cannot be written out, such as a DataFrame of groups, stands there by its name.
    """
    arguments = ["data"]
    names_to_supply = ["data"]
    for name, value in options.items():
        literal = _literal(value)
        if literal is None:
            names_to_supply.append(name)
        arguments.append(f"{name}={literal or name}")
    lines = [
        "from pathlib import Path",
        "from simstudy import bicluster",
        f"fit = bicluster({', '.join(arguments)})",
        'Path("report.html").write_text(fit.to_html(), encoding="utf-8")',
    ]
    return PythonCall("\n".join(lines), names_to_supply)


def _literal(value: Any) -> str | None:
    """Return Python for a value, or None if it has no short and exact spelling."""
    text = repr(_plain(value))
    if len(text) > _LONGEST_VALUE:
        return None
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return None
    return text


def _plain(value: Any) -> Any:
    """Return a value with its paths as text, and its NumPy numbers and arrays as Python's."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_plain(member) for member in value]
    if isinstance(value, tuple):
        return tuple(_plain(member) for member in value)
    return value

"""Checks single values, and helps to word the errors.

Each `check_` function takes a value and the name under which the user gave it. It returns the
value in one standard form, or raises an `InputError` that states what was allowed and what it got.
"""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from simstudy.errors import InputError

_MOST_JOBS = 4096
_MOST_CHOICES_LISTED = 40


def check_integer(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """Return a whole number from `least` to `most`. True and False do not count as numbers."""
    is_whole_number = isinstance(value, Integral) and not isinstance(value, bool)
    if is_whole_number and least <= int(value) <= most:
        return int(value)
    bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise InputError(f"{name} must be a whole number {bounds}; got {value!r}.")


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """Return a number in the open interval (low, high), or in [low, high) if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number == low):
            return number
    bracket = "[" if closed else "("
    raise InputError(f"{name} must be a number in {bracket}{low:g}, {high:g}); got {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    """Return True or False, for which 1 and 0 may stand."""
    if value not in (True, False):
        raise InputError(f"{name} must be true or false; got {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, allowed: Iterable[str]) -> str:
    """Return a word that is among those allowed."""
    allowed = list(allowed)
    if value not in allowed:
        raise InputError(f"Unknown {name} {value!r}. {suggest(str(value), allowed)}")
    return value


def check_path(name: str, value: Any) -> Any:
    """Return a path that is not empty. It need not exist."""
    if not value:
        raise InputError(f"This needs {name}=PATH, with the name of a file or folder.")
    return value


def check_jobs(name: str, value: Any) -> int | None:
    """Return a number of processes, or None for -1, which asks for as many as the machine has."""
    if value == -1:
        return None
    return check_integer(name, value, 1, _MOST_JOBS)


def suggest(typed: str, valid: Iterable[str]) -> str:
    """Return a sentence with the valid word nearest to a mistyped one, or else with the choices.

    Case is ignored. A key that only lacks its prefix, as "T" does for "scenario.T", is nearest.
    """
    typed = typed.casefold()
    spellings = {word.casefold(): word for word in valid}
    nearest = [word for word in spellings if word.endswith(f".{typed}")]
    if not nearest:
        nearest = get_close_matches(typed, spellings, n=1)
    if nearest:
        return f"Did you mean {spellings[nearest[0]]!r}?"
    return f"Choose from: {first_few(spellings.values(), _MOST_CHOICES_LISTED)}."


def first_few(items: Iterable[Any], limit: int = 6) -> str:
    """List the first few items for a message, and count the rest, as in "a, b and 3 more"."""
    texts = [str(item) for item in items]
    listing = ", ".join(texts[:limit])
    if len(texts) > limit:
        listing += f" and {len(texts) - limit} more"
    return listing

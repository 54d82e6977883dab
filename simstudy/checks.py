"""Checks of single values, each stating the bound and the value it got."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from simstudy.errors import InputError


def check_integer(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {bounds}; got {value!r}.")
    return int(value)


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """A finite number in (low, high), or in [low, high) if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        real = float(value)
        if low < real < high or (closed and real == low):
            return real
    interval = f"{'[' if closed else '('}{low:g}, {high:g})"
    raise InputError(f"{name} must be a number in {interval}; got {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be true or false; got {value!r}.")
    return bool(value)


def check_choice(name: str, value: Any, allowed: Iterable[str]) -> str:
    allowed = list(allowed)
    if value not in allowed:
        raise InputError(f"Unknown {name} {value!r}. {suggest(str(value), allowed)}")
    return value


def check_path(name: str, value: Any) -> Any:
    if not value:
        raise InputError(f"This needs {name}=PATH, with the name of a file or folder.")
    return value


def check_jobs(name: str, value: Any) -> int | None:
    """-1 means what None does, as elsewhere in Python."""
    return None if value == -1 else check_integer(name, value, 1, 4096)


def suggest(typed: str, valid: Iterable[str]) -> str:
    """A sentence with the nearest valid word, or with the choices when none is near."""
    by_folded = {word.casefold(): word for word in valid}
    tails = [word for word in by_folded if word.endswith("." + typed.casefold())]
    near = tails or get_close_matches(typed.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from: {first_few(by_folded.values(), 40)}."


def first_few(items: Iterable[Any], limit: int = 6) -> str:
    """The first few items, and a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest

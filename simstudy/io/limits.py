"""The largest panel accepted. Each limit is checked before the memory is taken."""

from simstudy.errors import InputError
from simstudy.memory import available_memory

MOST_LABELS = 2_000  # on either side, since the work grows as their cube
# The bytes that reading takes at its peak, as measured, for each of these:
_BYTES_FOR_EACH = {"bytes": 20, "cells": 200}
ARRAY_WEIGHT = 0.5  # a stored number takes less than a cell of text


def fit_memory(T: int, p: int, q: int) -> int:
    """In bytes: three copies of the values to prepare, five to fit, and the square matrices."""
    return 8 * (8 * T * p * q + 16 * (p**2 + q**2))


def check_shape(T: int, p: int, q: int, advice: str = "Use a part of it.") -> None:
    shape = f"The panel would be {T:,} periods × {p:,} rows × {q:,} columns, past the limit of"
    if max(p, q) > MOST_LABELS:
        raise InputError(f"{shape} {MOST_LABELS:,} rows or columns. {advice}")
    if (needed := fit_memory(T, p, q)) > (free := available_memory()):
        raise InputError(
            f"{shape} this machine's memory: a fit needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB are free. {advice}"
        )


def room_for(unit: str) -> int:
    """How many of a table's "bytes" or "cells" can be read in the memory that is free."""
    return available_memory() // _BYTES_FOR_EACH[unit]


def check_size(amount: int, unit: str, weight: float = 1) -> None:
    """`weight` is how much more than a text file's this format's bytes or cells take."""
    if amount > (limit := int(room_for(unit) / weight)):
        raise InputError(
            f"The file holds {amount:,} {unit} or more, past the limit of {limit:,} that the free "
            "memory sets. Save only the part you need, or save the panel as .npy."
        )

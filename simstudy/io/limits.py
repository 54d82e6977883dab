"""Refuses a file or a panel that is too large. Each check comes before the memory is taken."""

from simstudy.errors import InputError
from simstudy.memory import available_memory

MOST_LABELS = 2_000  # on either side, since the work grows as their cube
ARRAY_WEIGHT = 0.5  # a stored number takes half the memory that a cell of text does

# The memory that reading takes at its peak, as measured, for each byte or cell of a text file.
_PEAK_BYTES_PER_UNIT = {"bytes": 20, "cells": 200}
_BYTES_PER_FLOAT = 8


def fit_memory(T: int, p: int, q: int) -> int:
    """Return the bytes that a fit needs: those of 8 T p q + 16 (p² + q²) floats.

    It holds three copies of the values to prepare them, five to fit, and the square matrices.
    """
    n_floats = 8 * T * p * q + 16 * (p**2 + q**2)
    return _BYTES_PER_FLOAT * n_floats


def check_shape(T: int, p: int, q: int, advice: str = "Use a part of it.") -> None:
    """Refuse a panel that has too many rows or columns, or whose fit needs too much memory."""
    too_large = f"The panel would be {T:,} periods × {p:,} rows × {q:,} columns, past the limit of"
    if max(p, q) > MOST_LABELS:
        raise InputError(f"{too_large} {MOST_LABELS:,} rows or columns. {advice}")
    needed = fit_memory(T, p, q)
    free = available_memory()
    if needed > free:
        raise InputError(
            f"{too_large} this machine's memory: a fit needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB are free. {advice}"
        )


def check_size(amount: int, unit: str, weight: float = 1) -> None:
    """Refuse a file with more "bytes" or "cells" than can be read in the memory that is free.

    `weight` is the memory that this format takes for each, as a multiple of a text file's.
    """
    limit_for_text = available_memory() // _PEAK_BYTES_PER_UNIT[unit]
    limit = int(limit_for_text / weight)
    if amount > limit:
        raise InputError(
            f"The file holds {amount:,} {unit} or more, past the limit of {limit:,} that the free "
            "memory sets. Save only the part you need, or save the panel as .npy."
        )

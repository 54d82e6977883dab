"""Sums up a draw in a few numbers, by which two draws can be told apart without storing either.

A hash would not do, since another machine may round the same draw differently.
"""

from collections.abc import Sequence

import numpy as np

_WEIGHTS = np.cos(np.arange(1009))  # irregular, and repeated only after a prime number of values


def checksums(arrays: Sequence[np.ndarray]) -> list[float]:
    """Return the length and the direction of the data, which come first, and then of the truth."""
    data, *truth = (as_numbers(array) for array in arrays)
    return [*_length_and_direction(data), *_length_and_direction(np.concatenate([[], *truth]))]


def is_same_draw(first: Sequence[float], second: Sequence[float]) -> bool:
    """Return whether two draws' checksums agree, but for rounding."""
    same_lengths = np.allclose(first[::2], second[::2], rtol=1e-7, atol=0)
    return same_lengths and np.allclose(first[1::2], second[1::2], rtol=0, atol=1e-7)


def has_same_data(first: Sequence[float], second: Sequence[float]) -> bool:
    """Return whether two draws would look the same to a method, whatever their truth."""
    return is_same_draw(first[:2], second[:2])


def as_numbers(array: np.ndarray) -> np.ndarray:
    """Return the values in a row. A text counts as its rank, and a gap as 0."""
    if array.dtype.kind not in "biuf":
        array = np.unique(array.astype(str), return_inverse=True)[1]
    return np.nan_to_num(array.astype(float).ravel(), copy=False)


def _length_and_direction(values: np.ndarray) -> tuple[float, float]:
    """Return the Euclidean length, and the inner product of the unit vector with fixed weights."""
    largest = np.abs(values).max(initial=0)
    if not largest:
        return 0.0, 0.0
    scaled = values / largest  # whose squares cannot overflow
    length = np.linalg.norm(scaled)
    return float(largest * length), float(scaled @ np.resize(_WEIGHTS, len(values)) / length)

"""Holds a column of labels as integer codes, so that each distinct label is looked at only once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.io.cells import as_cell

_SAMPLE_SIZE = 500
_QUICK_SAMPLE_SIZE = 50
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_MOST_CODES_TO_COUNT = 4  # for each line; up to here, counting codes is faster than hashing them


class Key(NamedTuple):
    """A column of labels, like a factor in R: line i has the label `levels[codes[i]]`."""

    codes: np.ndarray
    levels: list[Any]

    def first_position(self, code: int) -> int:
        """Return the position of the first line that has the label `levels[code]`."""
        return int(np.argmax(self.codes == code))


def key_of(column: pd.Series) -> Key:
    """Return a column as a Key, with its levels in order of appearance. 7 and "7" are one label."""
    try:
        codes, distinct_values = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # cells that hold lists
        return key_of(column.map(str))
    cells = [as_cell(value) for value in distinct_values]
    texts = np.array([str(cell) for cell in cells], object)
    code_by_cell, _ = pd.factorize(texts)
    _, first_cells = np.unique(code_by_cell, return_index=True)
    return Key(code_by_cell[codes], [cells[i] for i in first_cells])


def combine_keys(keys: Sequence[Key]) -> Key:
    """Return the Key whose levels are the tuples of these keys' labels that occur together.

    The codes broadcast, so a key down the side and a key across the top give a code for each cell.
    """
    if len(keys) == 1:
        return Key(keys[0].codes, [(level,) for level in keys[0].levels])

    codes = np.zeros((), int)
    levels: list[tuple[Any, ...]] = [()]
    for key in keys:
        pairs = codes * len(key.levels) + key.codes
        flat_codes, distinct_pairs = pd.factorize(pairs.ravel())
        earlier_codes, new_codes = np.divmod(distinct_pairs, len(key.levels))
        levels = [
            (*levels[earlier], key.levels[new])
            for earlier, new in zip(earlier_codes, new_codes, strict=True)
        ]
        codes = flat_codes.reshape(pairs.shape)
    return Key(codes, levels)


def combine_codes(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """Return one code for each line, from 0 up, that is equal where all the given codes are."""
    combined = first
    for codes in others:
        combined = combined * (codes.max() + 1) + codes
        combined = _without_unused_codes(combined)
    return combined


def _without_unused_codes(codes: np.ndarray) -> np.ndarray:
    """Renumber the codes so that every number from 0 to the largest occurs."""
    if codes.max() > _MOST_CODES_TO_COUNT * len(codes):
        return pd.factorize(codes)[0]
    occurs = np.bincount(codes) > 0
    if occurs.all():
        return codes
    new_by_old = np.cumsum(occurs) - 1
    return new_by_old[codes]


def determines(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether lines that have the same `first` code always have the same `second` code."""
    second_by_first = np.empty(first.max() + 1, second.dtype)
    second_by_first[first] = second
    return bool((second_by_first[first] == second).all())


def sample_of(column: pd.Series) -> list[Any]:
    """Return up to 500 distinct cells from all over a column.

    If the lines that are tried show only one or two cells, the whole column is searched for others.
    """
    if len(column) <= _SAMPLE_SIZE:
        return key_of(column).levels
    sample = _cells_spread_over(column, _SAMPLE_SIZE)
    if len(sample) > 2:
        return sample
    return key_of(column).levels[:_SAMPLE_SIZE]


def quick_sample_of(column: pd.Series) -> list[Any]:
    """Return a smaller sample than `sample_of` does, if its cells mostly differ, as values do."""
    sample = _cells_spread_over(column, _QUICK_SAMPLE_SIZE)
    return sample if 2 * len(sample) > _QUICK_SAMPLE_SIZE else sample_of(column)


def _cells_spread_over(column: pd.Series, n_lines: int) -> list[Any]:
    """Return the distinct cells on up to this many lines. 7 and "7" are one cell.

    The lines are spread by the golden ratio, since a fixed step could meet the same series every
    time.
    """
    fractions = np.arange(n_lines) * _GOLDEN_RATIO % 1
    positions = np.unique((fractions * len(column)).astype(int))
    cell_by_text: dict[str, Any] = {}
    for cell in map(as_cell, column.array.take(positions).to_numpy(object)):
        cell_by_text.setdefault(str(cell), cell)
    return list(cell_by_text.values())

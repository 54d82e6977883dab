"""Splits labels that hold two keys, such as gold_close or ME1 BM2, into a row and a column.

A split is judged by how full a grid it makes:

    fullness = distinct pairs / (distinct first parts × distinct second parts)
"""

from collections import Counter
from collections.abc import Sequence

from simstudy.errors import InputError
from simstudy.io.layout.portfolios import Pair, with_corners_mended
from simstudy.io.options import remedy

Pairs = Sequence[Pair | None]  # None for a label that the separator does not part

_SEPARATORS = (" | ", "|", " - ", "__", " ", "_", ".", ":", "/", "-", ",", "$")
_FULL_ENOUGH_TO_SPLIT = 0.75  # without being asked
_FULL_ENOUGH_TO_SUGGEST = 0.4


def split_labels(labels: Sequence[str], separator: str | None, notes: list[str]) -> Pairs | None:
    """Return the two parts of each label.

    If no separator is given, one is sought that plainly makes a grid. None means that none does.
    """
    if separator is None:
        return _split_unasked(labels, notes)
    pairs = _split_at(labels, " " if separator == "space" else separator)
    if _fullness(pairs) == 0:
        raise InputError(
            f"split={separator} does not part {labels[0]!r} and the rest into a grid. Leave it out."
        )
    return _mended(pairs, notes)


def hold_two_keys(labels: Sequence[str]) -> bool:
    """Return whether some separator plainly parts the labels into a grid."""
    splits = (_split_at(labels, separator) for separator in _SEPARATORS)
    return any(None not in pairs and _fullness(pairs) >= _FULL_ENOUGH_TO_SPLIT for pairs in splits)


def split_advice(labels: Sequence[str]) -> str:
    """Return a sentence that suggests split=, if that would part most of five or more labels."""
    if len(labels) < 5:
        return ""
    for separator in _SEPARATORS:
        pairs = _split_at(labels, separator)
        parts_most = 2 * pairs.count(None) < len(pairs)
        if parts_most and _are_crossed(pairs) and _fullness(pairs) >= _FULL_ENOUGH_TO_SUGGEST:
            return f" If the labels hold two keys, part them with {_split_option(separator)}."
    return ""


def _are_crossed(pairs: Pairs) -> bool:
    """Return whether most labels share each of their parts, as a ticker and its exchange do not."""
    complete_pairs = [pair for pair in pairs if pair]
    for parts in zip(*complete_pairs, strict=True):
        n_alone = list(Counter(parts).values()).count(1)
        if 2 * n_alone >= len(parts):
            return False
    return True


def _split_unasked(labels: Sequence[str], notes: list[str]) -> Pairs | None:
    """Return the split that parts every label and makes the fullest grid, if one is full enough."""
    pairs_by_separator: dict[str, Pairs] = {}
    for separator in _SEPARATORS:
        pairs = _split_at(labels, separator)
        if None in pairs or pairs in pairs_by_separator.values():
            continue
        if _fullness(pairs) < 1:
            pairs = _mended(pairs, notes)
        if _fullness(pairs) >= _FULL_ENOUGH_TO_SPLIT:
            pairs_by_separator[separator] = pairs
    if not pairs_by_separator:
        return None

    separators = _best_separators(pairs_by_separator)
    if len(separators) > 1:
        choices = " or ".join(_split_option(separator) for separator in separators)
        raise InputError(
            f"Labels such as {labels[0]!r} hold two keys, and can be parted in more than one way. "
            f"Choose {choices}."
        )
    return pairs_by_separator[separators[0]]


def _best_separators(pairs_by_separator: dict[str, Pairs]) -> list[str]:
    """Return those that make the fullest grid, but not " " if " | ", which holds it, does too."""
    fullness = {separator: _fullness(pairs) for separator, pairs in pairs_by_separator.items()}
    highest = max(fullness.values())
    fullest = [separator for separator in fullness if fullness[separator] == highest]

    best = []
    for separator in fullest:
        if not any(separator in other for other in fullest if other != separator):
            best.append(separator)
    return best


def _split_at(labels: Sequence[str], separator: str) -> Pairs:
    """Cut every label at its first separator, or every label at its last if that is fuller."""
    at_first = [_pair(*label.partition(separator)) for label in labels]
    at_last = [_pair(*label.rpartition(separator)) for label in labels]
    return max(at_first, at_last, key=_fullness)


def _pair(before: str, _separator: str, after: str) -> Pair | None:
    if before.strip() and after.strip():
        return before.strip(), after.strip()
    return None


def _fullness(pairs: Pairs) -> float:
    """Return the share of the grid that the pairs fill, or 0 if it has only one row or column."""
    distinct_pairs = {pair for pair in pairs if pair}
    n_rows = len({row for row, _ in distinct_pairs})
    n_columns = len({column for _, column in distinct_pairs})
    if n_rows < 2 or n_columns < 2:
        return 0
    return len(distinct_pairs) / n_rows / n_columns


def _mended(pairs: Pairs, notes: list[str]) -> Pairs:
    """Mend the corners, if every label has two parts and they make a grid of portfolios."""
    complete_pairs = [pair for pair in pairs if pair]
    if len(complete_pairs) < len(pairs):
        return pairs
    return with_corners_mended(complete_pairs, notes)


def _split_option(separator: str) -> str:
    return remedy("split", "space" if separator == " " else separator)

"""Two keys in one label, as in gold_close or ME1 BM2."""

from collections.abc import Sequence

from simstudy.errors import InputError
from simstudy.io.options import remedy

Pairs = list[tuple[str, str] | None]  # None for a label that does not hold the separator
_SEPARATORS = (" | ", "|", " - ", "__", " ", "_", ".", ":", "/", "-", ",")
_CLEAR = 0.75  # the share of all pairs that must occur for a split to be made unasked


def split_labels(labels: Sequence[str], separator: str | None, notes: list[str]) -> Pairs | None:
    """None if no separator was given, and none plainly makes a grid of them."""
    if separator is not None:
        pairs = max(_readings(labels, " " if separator == "space" else separator), key=_fullness)
        if not _fullness(pairs):
            raise InputError(
                f"split={separator} does not part {labels[0]!r} and the rest into a grid. Leave it "
                "out."
            )
        return _with_corners_mended(pairs, notes) or pairs
    grids: dict[str, Pairs] = {}
    for each in _SEPARATORS:
        pairs = max(_readings(labels, each), key=_fullness)
        if None not in pairs and pairs not in grids.values():
            if _fullness(pairs) < 1:
                pairs = _with_corners_mended(pairs, notes) or pairs
            if _fullness(pairs) >= _CLEAR:
                grids[each] = pairs
    best = [each for each in grids if _fullness(grids[each]) == max(map(_fullness, grids.values()))]
    # " | " holds " " too, and parts the same labels.
    best = [each for each in best if not any(each != other and each in other for other in best)]
    if len(best) > 1:
        raise InputError(
            f"Labels such as {labels[0]!r} hold two keys, and can be parted in more than one way. "
            f"Choose {' or '.join(map(_option, best))}."
        )
    return grids[best[0]] if best else None


def split_advice(labels: Sequence[str]) -> str:
    """A sentence, if most of the labels could be parted."""
    for separator in _SEPARATORS:
        pairs = max(_readings(labels, separator), key=_fullness)
        if 2 * pairs.count(None) < len(pairs) and _fullness(pairs) >= 0.4 and len(labels) > 4:
            return f" If the labels hold two keys, part them with {_option(separator)}."
    return ""


def _option(separator: str) -> str:
    return remedy("split", "space" if separator == " " else separator)


def _readings(labels: Sequence[str], separator: str) -> list[Pairs]:
    """At the first separator, and at the last."""
    cuts = ([cut(label, separator) for label in labels] for cut in (str.partition, str.rpartition))
    return [
        [(a.strip(), b.strip()) if a.strip() and b.strip() else None for a, _, b in each]
        for each in cuts
    ]


def _fullness(pairs: Pairs) -> float:
    found = set(filter(None, pairs))
    rows, columns = ({pair[side] for pair in found} for side in (0, 1))
    return len(found) / len(rows) / len(columns) if min(len(rows), len(columns)) > 1 else 0


def _with_corners_mended(pairs: Pairs, notes: list[str]) -> Pairs | None:
    """Sorted portfolios come row by row, with names such as SMALL LoBM at the four corners."""
    count = len(pairs)
    for width in (each for each in range(3, count // 2 + 1) if count % each == 0):
        corners = {0, width - 1, count - width, count - 1}
        rows: dict[int, str] = {}
        columns: dict[int, str] = {}
        fits = True
        for place in sorted(range(count), key=corners.__contains__):
            row, column = pairs[place] or ("", "")
            seen = rows.setdefault(place // width, row), columns.setdefault(place % width, column)
            fits &= bool(row) and (place in corners or seen == (row, column))
        mended: Pairs = [(rows[place // width], columns[place % width]) for place in range(count)]
        if fits and len(set(mended)) == count and all(mended[at] != pairs[at] for at in corners):
            changes = (f"{pairs[at]} as {mended[at]}" for at in sorted(corners))
            notes.append(f"By their places in the grid, took {', '.join(changes)}.")
            return mended
    return None

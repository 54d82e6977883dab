"""Mends the labels at the corners of a grid of sorted portfolios, as in Kenneth French's files.

The labels come row by row, and the four corners are named unlike the rest:

    SMALL LoBM   ME1 BM2   SMALL HiBM
    ME2 BM1      ME2 BM2   ME2 BM3
    BIG LoBM     ME3 BM2   BIG HiBM

By its place in the grid, SMALL LoBM is ME1 BM1.
"""

Pair = tuple[str, str]  # the labels of a row and of a column


def with_corners_mended(pairs: list[Pair], notes: list[str]) -> list[Pair]:
    """Return the pairs with the corners renamed if they make such a grid, or else as they are."""
    for width in range(3, len(pairs) // 2 + 1):
        if len(pairs) % width != 0:
            continue
        corners = [0, width - 1, len(pairs) - width, len(pairs) - 1]
        regular = _regular_grid(pairs, width, corners)
        differences = [i for i in range(len(pairs)) if regular[i] != pairs[i]]
        if differences == corners and len(set(regular)) == len(pairs):
            changes = ", ".join(f"{pairs[i]} as {regular[i]}" for i in corners)
            notes.append(f"By their places in the grid, took {changes}.")
            return regular
    return pairs


def _regular_grid(pairs: list[Pair], width: int, corners: list[int]) -> list[Pair]:
    """Return the grid in which each row and column is named by its first pair that is no corner.

    A column that has only corners is named by its first.
    """
    row_labels: dict[int, str] = {}
    column_labels: dict[int, str] = {}
    not_corners = [i for i in range(len(pairs)) if i not in corners]
    for i in not_corners + corners:
        row_label, column_label = pairs[i]
        row_labels.setdefault(i // width, row_label)
        column_labels.setdefault(i % width, column_label)
    return [(row_labels[i // width], column_labels[i % width]) for i in range(len(pairs))]

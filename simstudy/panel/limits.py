"""The largest panel accepted. Each limit is checked before the memory is taken."""

from simstudy.errors import InputError

MOST_VALUES = 10_000_000  # T·p·q
MOST_LABELS = 2_000  # on either side, since similarity matrices are square
MOST_CELLS = 20_000_000  # of a table, keys included
MOST_BYTES = 200_000_000  # of a table's file, unpacked


def check_shape(T: int, p: int, q: int, advice: str = "Use a part of it.") -> None:
    if T * p * q > MOST_VALUES or max(p, q) > MOST_LABELS:
        raise InputError(
            f"The panel would be {T:,} periods × {p:,} rows × {q:,} columns, past the limit of "
            f"{MOST_VALUES:,} values and {MOST_LABELS:,} rows or columns. {advice}"
        )


def check_size(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            f"The file holds {amount:,} {unit} or more, past the limit of {limit:,}. "
            "Save only the part you need, or save the panel as .npy."
        )

"""What the readers of all formats share: choosing one of a file's parts, and naming damage."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.options import remedy


def chosen(sizes: Mapping[str, int], key: str, name: object, notes: list[str]) -> str:
    """The part that the option `key` names or numbers, or the only one of any size."""
    if name is not None:
        by_number = {str(place + 1): each for place, each in enumerate(sizes)}
        return check_choice(
            key, str(name) if str(name) in sizes else by_number.get(str(name), name), sizes
        )
    large = [each for each, size in sizes.items() if 5 * size >= max(sizes.values())]
    if len(large) != 1:
        kind = "arrays" if key == "value" else f"{key}s"
        if not large:
            raise InputError(
                f"The file holds no {kind} that could be a panel. Save the data again."
            )
        raise InputError(
            f"The file has several {kind}: {first_few(map(repr, sizes), 12)}. Choose one with "
            f"{key}=NAME or by number, as in {remedy(key, large[0])}."
        )
    if len(sizes) > 1:
        notes.append(f"Read {large[0]!r}, by far the largest; {key}= chooses another.")
    return large[0]


@contextmanager
def readable(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries have no common class for a damaged file
        reason = f"{type(error).__name__}: {error}"[:200]
        raise InputError(
            f"This is not a readable {kind} ({reason}). Save or download it again."
        ) from None

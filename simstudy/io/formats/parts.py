"""Chooses one part of a file that has several: a sheet, a table, an array or a zip's member."""

from collections.abc import Mapping

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.options import remedy

_FAR_LARGER = 5  # a part is chosen unasked if it is more than this many times any other


def choose_part(sizes: Mapping[str, int], option: str, choice: object, notes: list[str]) -> str:
    """Return the name of the part to read. `sizes` has the parts' sizes by name, in file order.

    `choice` is the user's value for `option`: a part's name, or its number from 1. If it is None,
    one part must be far larger than the others.
    """
    if choice is None:
        return _far_largest_part(sizes, option, notes)
    if str(choice) in sizes:
        return str(choice)
    name_by_number = {str(number): name for number, name in enumerate(sizes, start=1)}
    return check_choice(option, name_by_number.get(str(choice), choice), sizes)


def _far_largest_part(sizes: Mapping[str, int], option: str, notes: list[str]) -> str:
    """Return the name of the part that is far larger than any other, or ask for a choice."""
    kind_of_parts = "arrays" if option == "value" else f"{option}s"
    if not sizes:
        raise InputError(
            f"The file holds no {kind_of_parts} that could be a panel. Save the data again."
        )
    largest_size = max(sizes.values())
    large_parts = [name for name, size in sizes.items() if _FAR_LARGER * size >= largest_size]
    if len(large_parts) > 1:
        raise InputError(
            f"The file has several {kind_of_parts}: {first_few(map(repr, sizes), 12)}. Choose one "
            f"with {option}=NAME or by number, as in {remedy(option, large_parts[0])}."
        )
    if len(sizes) > 1:
        notes.append(f"Read {large_parts[0]!r}, by far the largest; {option}= chooses another.")
    return large_parts[0]

"""Chooses one part of a file that has several: a sheet, a table, an array or a zip's member."""

from collections.abc import Iterable, Mapping

from simstudy.checks import check_choice, first_few
from simstudy.errors import InputError
from simstudy.io.formats.contents import Parts
from simstudy.io.giving_up import LayoutError
from simstudy.io.options import remedy

_FAR_LARGER = 5  # a part is chosen unasked if it is more than this many times any other


def choose_among(parts: Parts, choice: object, notes: list[str]) -> str:
    """Return the name of the part to read, as `choose_part` does, with regard to hidden ones."""
    visible_sizes = parts.visible_sizes
    if choice is not None or not visible_sizes:
        return choose_part(parts.sizes, parts.option, choice, notes)
    if parts.likeliest is not None and len(visible_sizes) > 1:
        raise InputError(ask_for_one(visible_sizes, parts.option, parts.likeliest))
    return choose_part(visible_sizes, parts.option, None, notes)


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


def large_parts(sizes: Mapping[str, int]) -> list[str]:
    """Return the names of the largest part, and of those that are not far smaller."""
    largest_size = max(sizes.values(), default=0)
    return [name for name, size in sizes.items() if _FAR_LARGER * size >= largest_size]


def ask_for_one(names: Iterable[str], option: str, example: str | None) -> str:
    """Return the sentences that list a file's parts, and ask the user to choose one."""
    kind_of_parts = "arrays" if option == "value" else f"{option}s"
    as_in = "" if example is None else f", as in {remedy(option, example)}"
    return (
        f"The file has several {kind_of_parts}: {first_few(map(repr, names), 12)}. Choose one "
        f"with {option}=NAME{as_in}."
    )


def _far_largest_part(sizes: Mapping[str, int], option: str, notes: list[str]) -> str:
    """Return the name of the part that is far larger than any other, or ask for a choice."""
    if not sizes and option == "value":
        raise LayoutError("The file holds no arrays of numbers by time, row and column.")
    if not sizes:
        raise InputError(f"The file holds no {option}s. Check that it is the right one.")
    name, *rivals = large_parts(sizes)
    if rivals:
        raise InputError(ask_for_one(sizes, option, example=name))
    if len(sizes) > 1:
        notes.append(f"Read {name!r}, by far the largest; {option}= chooses another.")
    return name

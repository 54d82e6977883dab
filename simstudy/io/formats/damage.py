"""Turns a library's failure to read a file into a message for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from simstudy.errors import InputError

_LONGEST_REASON = 200  # characters


@contextmanager
def reporting_damage(kind_of_file: str) -> Iterator[None]:
    """Within this block, report any error as a damaged file of a kind such as "Stata file"."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the libraries have no common class for a damaged file
        reason = f"{type(error).__name__}: {error}"[:_LONGEST_REASON]
        raise InputError(
            f"This is not a readable {kind_of_file} ({reason}). Save or download it again."
        ) from None

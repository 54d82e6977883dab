"""Turns a library's failure to read a file into a message for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from simstudy.errors import InputError

_LONGEST_REASON = 200  # characters


@contextmanager
def reporting_damage(kind_of_file: str) -> Iterator[None]:
    """Within this block, report any error as an unreadable file of a kind such as "Stata file".

    A library fails on a damaged file, but also on a sound one that uses something it lacks.
    """
    try:
        yield
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(
            f"This {kind_of_file} uses a feature that is not read ({error}). Save the data alone, "
            "as CSV, from a program that opens it."
        ) from None
    except Exception as error:  # the libraries have no common class for a damaged file
        raise InputError(
            f"This is not a readable {kind_of_file} ({describe_failure(error)}). If another "
            "program opens it, save the data from there as CSV. If none does, get a fresh copy."
        ) from None


def describe_failure(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:_LONGEST_REASON]

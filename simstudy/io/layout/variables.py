"""Tells a table's variables from its other columns, such as line numbers, units and remarks."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.keys import determines, quick_sample_of, sample_of
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.layout.tables import UNNAMED
from simstudy.io.layout.time_columns import USUAL_TIME_HEADINGS, are_calendar_periods
from simstudy.io.options import ReadOptions, remedy
from simstudy.io.values.numbers import is_gap, numeric_share

_VALUE_NAMES = {"value", "values", "val", "obs_value", "observation", "observation value"}
# What statistical agencies call the numbers that say how a value is to be read.
_ABOUT_THE_VALUES = re.compile(
    r"decimals|(uom|scalar)[ _]id|unit[ _]mult(iplier)?|power ?code( code)?|base[ _]per(iod)?"
    r"|(obs|conf)[ _](status|conf)"
)
_EMPTY = "empty"
_MANY_COLUMNS = 50


class Column:
    """A column down the table whose role is still open, and what its distinct cells show."""

    def __init__(self, layout: Layout, name: str, options: ReadOptions) -> None:
        self._layout = layout
        self.name = name
        self.has_value_heading = name.casefold() in _VALUE_NAMES
        self.cells = layout.frames[DOWN][name]
        is_one_of_many = layout.frames[DOWN].shape[1] >= _MANY_COLUMNS
        self.sample = quick_sample_of(self.cells) if is_one_of_many else sample_of(self.cells)
        self.numeric_share = numeric_share(self.sample, options)  # None if all are gaps

        # Many distinct cells, of which some are numbers, are a variable with faults to report.
        share_needed = 0.2 if len(self.sample) > 10 else 0.5
        self.is_numeric = (self.numeric_share or 0) > share_needed

    def codes(self) -> np.ndarray:
        """Return a code for each line. Numbers skip the tidying of labels, which is slow."""
        if self.is_numeric:
            return pd.factorize(self.cells, use_na_sentinel=False)[0]
        return self._layout.key(self.name).codes


class Lines(NamedTuple):
    """A code for the period, and a code for the series, of each line."""

    time: np.ndarray
    series: np.ndarray


def _is_empty(column: Column, lines: Lines) -> bool:
    return column.numeric_share is None and all(is_gap(cell) for cell in column.sample)


def _is_constant(column: Column, lines: Lines) -> bool:
    return len(column.sample) == 1


def _has_numbers_headed_as_values(column: Column, lines: Lines) -> bool:
    return column.is_numeric and column.has_value_heading


def _is_line_number(column: Column, lines: Lines) -> bool:
    if not column.is_numeric or not all(str(cell).isdigit() for cell in column.sample):
        return False
    numbers = pd.to_numeric(column.cells.astype(object), errors="coerce").astype(float).to_numpy()
    return _counts_through_the_file(numbers, column.name) or _counts_each_series(numbers, lines)


def _counts_through_the_file(numbers: np.ndarray, heading: str) -> bool:
    """Return whether the numbers all differ, and either have no heading or run from about 1 up."""
    if len(pd.unique(numbers)) < len(numbers):
        return False
    has_few_holes = np.ptp(numbers) < 1.25 * len(numbers)
    return heading.startswith(UNNAMED) or (numbers.min() <= 2 and has_few_holes)


def _counts_each_series(numbers: np.ndarray, lines: Lines) -> bool:
    """Return whether the numbers go up by 1 within every series, and in some from 0 or 1."""
    by_series_and_time = np.lexsort((lines.time, lines.series))
    by_series_and_line = np.argsort(lines.series, kind="stable")
    for order in (by_series_and_time, by_series_and_line):
        starts_a_series = np.diff(lines.series[order], prepend=-1) != 0
        first_numbers = numbers[order][starts_a_series]
        steps = np.diff(numbers[order], prepend=0)[~starts_a_series]
        if len(steps) > len(first_numbers) and (steps == 1).all() and (first_numbers <= 1).any():
            return True
    return False


def _follows_from_the_time(column: Column, lines: Lines) -> bool:
    """Return whether a column of text or periods is the same on all the lines of a period.

    Other numbers that are, such as a world price, are still a variable.
    """
    if column.is_numeric and not _looks_like_time(column):
        return False
    return determines(lines.time, column.codes())


def _looks_like_time(column: Column) -> bool:
    has_usual_heading = column.name.casefold() in USUAL_TIME_HEADINGS
    return has_usual_heading or are_calendar_periods(column.sample)


def _describes_a_series(column: Column, lines: Lines) -> bool:
    has_more_cells_than_series = len(column.sample) > lines.series.max() + 1
    if has_more_cells_than_series or not lines.time.any():
        return False
    return determines(lines.series, column.codes())


def _is_about_the_values(column: Column, lines: Lines) -> bool:
    return _ABOUT_THE_VALUES.fullmatch(column.name.casefold()) is not None


def _is_text(column: Column, lines: Lines) -> bool:
    return not column.is_numeric


# The first rule that a column meets gives the reason to leave it out, or None to keep it.
_REASONS: tuple[tuple[Callable[[Column, Lines], bool], str | None], ...] = (
    (_is_empty, _EMPTY),
    (_is_constant, "the same on every line"),
    (_has_numbers_headed_as_values, None),
    (_is_line_number, "a line number"),
    (_follows_from_the_time, "follows from the time"),
    (_describes_a_series, "describes a series, and does not change over time"),
    (_is_text, "text that is not needed to tell the lines apart"),
    (_is_about_the_values, "says how the values are written"),
)


def reason_to_leave_out(column: Column, lines: Lines) -> str | None:
    """Return why a column that is no key is no variable either, or None if it may be one."""
    for rule, reason in _REASONS:
        if rule(column, lines):
            return reason
    return None


def choose_values(
    layout: Layout, columns: list[Column], reasons: dict[str, str | None], n_keys: int
) -> list[str]:
    """Return which of a long table's columns, none of them a key, hold the values.

    With two keys the matrix is complete, so a column headed "value" is taken alone. Other numbers
    are then about the values, as standard errors are.
    """
    variables = [column.name for column in columns if reasons[column.name] is None]
    numeric = [column.name for column in columns if column.is_numeric]
    headed_as_values = [
        column.name
        for column in columns
        if column.has_value_heading and reasons[column.name] != _EMPTY
    ]

    if headed_as_values and (n_keys >= 2 or not variables):
        return [name for name in headed_as_values if name in numeric] or headed_as_values
    if variables:
        return variables
    if len(numeric) == 1:
        return numeric
    if numeric:
        name_the_values = remedy("value", *numeric)
        raise InputError(
            "None of the columns of numbers changes over time as data would. Name the values, "
            f"as with {name_the_values}."
        )
    names = [column.name for column in columns] or layout.names
    raise LayoutError(
        f"None of the columns ({first_few(names, 12)}) holds numbers. Add the values, and write "
        "each as a plain number."
    )

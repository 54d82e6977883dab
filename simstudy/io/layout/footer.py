"""Cuts off the lines that are no data, at either end of a table's body.

Its footer is the remarks, legend or totals below the data. Its annotations are the lines of units
or codes between the header and the data. A line of totals that has a label in every column of
labels cannot be told from data, and is kept.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simstudy.io.cells import REMARK, as_cell
from simstudy.io.layout.header import MOST_LINES_TO_DATA, text_of
from simstudy.io.periods.spellings import is_calendar_period, is_period
from simstudy.io.values.numbers import is_gap, is_number

_LINES_AT_AN_END = 40
_LINES_FROM_THE_MIDDLE = 4
_MOST_KEYS = 6  # before the time, in a long table
_HEADINGS_OF_A_COUNT = ("t", "time", "period")  # under which 1, 2, 3 are periods
_LONGEST_QUOTE = 60  # characters of the footer that the note shows


def without_footer(body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Return the body without its last lines, as far as they are remarks or unlike the data."""
    upwards = _last_lines(body)[:0:-1]  # the topmost is always taken for data

    # A legend's lines are like one another, so only lines down to the last number count as data.
    end_of_numbers = len(body)
    for line in map(_as_cells, upwards):
        if any(is_number(cell) for cell in line[1:]):
            break
        end_of_numbers -= 1

    end = len(body)
    for line in map(_as_cells, upwards):
        data_above = body.iloc[: min(end - 1, end_of_numbers)]
        if not _is_remark(line) and not _is_unlike_the_data(line, data_above):
            break
        end -= 1

    if end < len(body):
        text = text_of(body.iloc[end].map(as_cell).to_numpy())
        notes.append(f"Skipped the footer from line {body.index[end]}: {text[:_LONGEST_QUOTE]!r}.")
    return body.iloc[:end]


def without_annotations(body: pd.DataFrame, headings: list[Any], notes: list[str]) -> pd.DataFrame:
    """Return the body without its first lines, as far as they describe the columns."""
    first_lines = [_as_cells(line) for line in body.iloc[:MOST_LINES_TO_DATA].to_numpy(object)]
    time = _position_of_the_time(body, headings)
    # The data surely begin at the first line with a period, or else with a number.
    is_surely_data = [is_period(line[time]) for line in first_lines]
    if not any(is_surely_data):
        is_surely_data = [any(map(is_number, line)) for line in first_lines]
    if not any(is_surely_data) or is_surely_data[0]:
        return body

    start = is_surely_data.index(True)
    data = without_footer(body.iloc[start:], notes=[])
    annotations = []
    for line in first_lines[:start]:
        if not _is_annotation(line, data) and not _lacks_time_and_labels(line, data, time):
            break
        annotations.append(line)
    for number, line in zip(body.index, annotations, strict=False):
        text = text_of(line)[:_LONGEST_QUOTE]
        notes.append(f"Skipped line {number}, which describes the columns: {text!r}.")
    return body.iloc[len(annotations) :]


def _position_of_the_time(body: pd.DataFrame, headings: list[Any]) -> int:
    """Return the position of the periods in a long table that begins with labels, or else 0.

    It is judged by some lines from the middle, where neither annotations nor a footer stand.
    """
    middle = len(body) // 2
    lines = body.iloc[middle : middle + _LINES_FROM_THE_MIDDLE, : _MOST_KEYS + 1].to_numpy(object)
    for position, column in enumerate(map(_as_cells, lines.T)):
        if is_period(headings[position]):  # time runs across
            break
        is_headed_as_time = str(headings[position]).casefold() in _HEADINGS_OF_A_COUNT
        if all(map(is_period if is_headed_as_time else is_calendar_period, column)):
            is_long = position > 0 and not body.iloc[:, 0].is_unique
            return position if is_long else 0
    return 0


def _lacks_time_and_labels(line: list[Any], data: pd.DataFrame, time: int) -> bool:
    """Return whether a line, such as one of codes, has no period and no label that the data have.

    A cell with a digit is more likely a mistyped period.
    """
    if time == 0 or _has_a_digit(line[time]):
        return False
    return not any(_stands_in(line[position], data.iloc[:, position]) for position in range(time))


def _is_annotation(line: list[Any], data: pd.DataFrame) -> bool:
    """Return whether a line is unlike the data, and is not just a series that has no values."""
    samples = list(_ends_of_columns(data))
    has_a_word_above_numbers = any(
        _are_words([cell]) and any(map(is_number, sample))
        for cell, sample in zip(line, samples, strict=True)
    )
    time_is_first = _are_periods(samples[0])
    return (time_is_first or has_a_word_above_numbers) and _is_unlike_the_data(line, data)


def _last_lines(body: pd.DataFrame) -> np.ndarray:
    return body.iloc[-_LINES_AT_AN_END:].to_numpy(object)


def _ends_of_columns(body: pd.DataFrame) -> Iterator[list[Any]]:
    """Yield the last cells of each column."""
    return map(_as_cells, _last_lines(body).T)


def _as_cells(values: np.ndarray) -> list[Any]:
    return [as_cell(value) for value in values]


def _is_remark(line: list[Any]) -> bool:
    """Return whether a line begins like "Source:" or "#", and is at least half empty."""
    return bool(REMARK.match(str(line[0]))) and 2 * line.count("") >= len(line)


def _is_unlike_the_data(line: list[Any], data: pd.DataFrame) -> bool:
    """Return whether a line cannot be one more line of the data above it.

    A line that begins with a period is data, and one with no other cell is not. Any other is data
    if it has a period or a label that the data have, or else a number and all of its labels.
    """
    if is_period(line[0]) or data.empty:
        return False
    if all(cell == "" for cell in line[1:]):
        return True

    lacks_a_label = False
    samples = _ends_of_columns(data)
    for position, (cell, sample) in enumerate(zip(line, samples, strict=True)):
        holds_periods = _are_periods(sample)
        holds_labels = (holds_periods and position == 0) or _are_words(sample)
        if not holds_labels:
            continue
        if cell == "":
            lacks_a_label = True
        elif is_period(cell) or _stands_in(cell, data.iloc[:, position]):
            return False
        elif holds_periods and not _has_a_digit(cell):  # "Total", and not a mistyped period
            lacks_a_label = True

    has_a_number = any(is_number(cell) or is_period(cell) for cell in line[1:])
    return lacks_a_label or not has_a_number


def _are_periods(cells: list[Any]) -> bool:
    """Return whether all the cells are periods. A float such as 2001.0 is more likely a value."""
    return all(is_period(cell) and not isinstance(cell, float) for cell in cells)


def _are_words(cells: list[Any]) -> bool:
    return not any(is_number(cell) or is_gap(cell) for cell in cells)


def _stands_in(cell: Any, column: pd.Series) -> bool:
    return cell in (as_cell(label) for label in column.unique())


def _has_a_digit(cell: Any) -> bool:
    return any(character.isdigit() for character in str(cell))

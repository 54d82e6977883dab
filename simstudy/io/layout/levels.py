"""Finds which lines of a header name the columns, where time runs down the first column.

    country, FR,  FR,  DE,  DE      a level
    series,  cpi, gdp, cpi, gdp     a level
    unit,    %,   bn,  %,   bn      not needed to tell the columns apart
    2020,    1.5, 2.5, 3.5, 4.5     the first line of data

As with the keys of a long table, the levels are the fewest lines that tell the columns apart.
"""

import math
import re
from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from simstudy.io.cells import as_label
from simstudy.io.layout.header import first_line_with_a_period
from simstudy.io.layout.splits import hold_two_keys
from simstudy.io.values.numbers import is_number

_MOST_LEVELS = 3
_STAND_IN = re.compile(r"Unnamed: \d+|\.\.\.\d+")


class Levels(NamedTuple):
    """The positions of the lines that name the columns, and of the first line of data."""

    positions: list[int]
    first_data: int


def find_levels(head: pd.DataFrame, header: int) -> Levels | None:
    """Return the levels round the line that `find_header` gave, or None if it stands alone.

    Upper levels may come before that line, since merged cells leave them mostly empty.
    """
    first_data = first_line_with_a_period(head, header)
    if first_data is None:
        return None
    above_data = range(max(header - _MOST_LEVELS + 1, 0), first_data)
    labels_by_line = {}
    for line in above_data:
        if head.iat[line, 1] != "":
            labels_by_line[line] = labels_of_level(head, line)
    if len(labels_by_line) < 2:
        return None

    complete = [line for line in labels_by_line if all(head.iloc[line, 1:] != "")]
    alone = [line for line in complete if _tell_columns_apart([labels_by_line[line]])]
    others = {line: labels for line, labels in labels_by_line.items() if line not in alone}
    # Of lines that say the same, as a field's name and its code do, one headed "date" is meant.
    in_order = sorted(complete, key=lambda line: not _heads_the_time(head.iat[line, 0]))
    crossed, fullness = _fullest_crossing(others, in_order)
    has_both_keys_in_a_line = any(hold_two_keys(_texts(labels_by_line[line])) for line in alone)
    # A line that would serve alone, with both keys in its labels, yields only to a full crossing.
    least_fullness = 1 if has_both_keys_in_a_line else 0.5
    if crossed and (fullness >= least_fullness or not alone):
        return Levels(crossed, first_data)

    def suits_as_header(line: int) -> tuple[bool, bool, bool]:
        labels = _texts(labels_by_line[line])
        return not all(map(is_number, labels)), hold_two_keys(labels), line == header

    if alone:
        return Levels([max(alone, key=suits_as_header)], first_data)

    # Some column stands twice. The error will name it, if the last two lines are taken for levels.
    upper, lower = list(labels_by_line)[-2:]
    if lower == upper + 1 and lower in complete:
        return Levels([upper, lower], first_data)
    return None


def labels_of_level(head: pd.DataFrame, line: int) -> list[Any]:
    """Return a line's labels. An empty cell continues the one on its left, as merged cells do.

    pandas and R make the headings of a first line unique, and that is undone. They write FR, FR.1,
    FR.2 for repeats, and "Unnamed: 2" or "...3" for an empty cell.
    """
    labels: list[Any] = []
    n_earlier: Counter[Any] = Counter()
    for cell in head.iloc[line, 1:]:
        label = as_label(cell)
        stem, _, number = str(label).rpartition(".")
        if labels and (label == "" or _STAND_IN.fullmatch(str(label))):
            label = labels[-1]
        elif n_earlier[stem] and number == str(n_earlier[stem]) and not is_number(label):
            label = stem
        labels.append(label)
        n_earlier[label] += 1
    return labels


def _texts(labels: list[Any]) -> list[str]:
    return [str(label) for label in labels]


def _heads_the_time(cell: Any) -> bool:
    return str(cell).casefold() in ("date", "dates", "time")


def _tell_columns_apart(levels: list[list[Any]]) -> bool:
    return len(set(zip(*levels, strict=True))) == len(levels[0])


def _fullest_crossing(
    labels_by_line: dict[int, list[Any]], complete: list[int]
) -> tuple[list[int], float]:
    """Return the fewest lines that tell the columns apart, and the share of their grid they fill.

    The lowest of them must be `complete`. Of equally few, the fullest wins, and then the one whose
    lowest line comes first in that list.
    """
    for n_levels in range(2, _MOST_LEVELS + 1):
        fullness_by_lines = {}
        choices = [
            lines for lines in combinations(labels_by_line, n_levels) if lines[-1] in complete
        ]
        for lines in sorted(choices, key=lambda lines: complete.index(lines[-1])):
            levels = [labels_by_line[line] for line in lines]
            if _tell_columns_apart(levels):
                grid_size = math.prod(len(set(labels)) for labels in levels)
                fullness_by_lines[lines] = len(levels[0]) / grid_size
        if fullness_by_lines:
            fullest = max(fullness_by_lines, key=fullness_by_lines.__getitem__)
            return list(fullest), fullness_by_lines[fullest]
    return [], 0

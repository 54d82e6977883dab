"""One form for a table in any layout: keys down its side, keys across its top, and cells between.

                               frames[ACROSS]
                               time   2019  2020  2021
    frames[DOWN]
    country  series            cells
    FR       gdp                      1.5   2.5   3.5
    DE       gdp                      4.5   5.5   6.5

`frames[DOWN]` has a line for each line of `cells`, and `frames[ACROSS]` has a line for each column
of `cells`. So a key, or the time, is a named column of a frame, whichever way it runs in the file.

A long table starts with all its columns in `frames[DOWN]`, and no cells. `take_values` then says
which columns are the cells.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.io.cells import as_label
from simstudy.io.layout.keys import Key, combine_keys, key_of
from simstudy.io.layout.tables import UNNAMED, Table
from simstudy.io.options import as_list

DOWN, ACROSS = 0, 1  # the axes of the cells
HEADINGS = "the headings"  # the name of the key whose labels are the headings of the value columns


class Layout:
    """A table as keys and cells. Filters change it in place, through `keep`."""

    def __init__(
        self, table: Table, keys_down: pd.DataFrame, keys_across: pd.DataFrame, cells: pd.DataFrame
    ) -> None:
        self.table = table
        self.frames = [keys_down, keys_across]
        self.cells = cells
        self.is_long = cells.empty
        self.is_from_eurostat = False
        self.time = table.time  # the column that holds the time, if the layout itself settles it
        self.left_out: dict[str, str] = {}  # the reason, for each column or label that is left out
        self.aliases: dict[str, str] = {}  # further names by which the user may call a column
        if UNNAMED in list(table.body.columns):
            self.aliases["index"] = UNNAMED

        # The way that time runs, and along it the index of each line's or column's period.
        # Until the periods are read, all lines are in period 0.
        self.time_direction = DOWN
        self.period_indices = np.zeros(len(keys_down), int)

        self._key_by_name: dict[str, Key] = {}

    @property
    def names(self) -> list[str]:
        return [*self.frames[DOWN].columns, *self.frames[ACROSS].columns]

    def axis(self, name: str) -> int:
        """Return the direction in which a key runs, DOWN or ACROSS."""
        return DOWN if name in self.frames[DOWN] else ACROSS

    def key(self, name: str) -> Key:
        if name not in self._key_by_name:
            self._key_by_name[name] = key_of(self.frames[self.axis(name)][name])
        return self._key_by_name[name]

    def labels(self, names: Sequence[str]) -> Key:
        """Return the labels that these keys give the cells, such as "F | jobs" for two keys.

        The codes have two dimensions, and broadcast against the cells.
        """
        keys = []
        for name in names:
            key = self.key(name)
            keys.append(Key(along_axis(key.codes, self.axis(name)), key.levels))
        combined = combine_keys(keys)
        return Key(combined.codes, [_joined_label(parts) for parts in combined.levels])

    def name_line(self, axis: int, position: int) -> str:
        """Return where in the file a line of `frames[axis]` stands, for the start of a message."""
        if axis == ACROSS:
            return "The header"
        return self.table.name_line(self.frames[DOWN].index[position])

    def find_column(self, typed: Any, option: str) -> str:
        """Return the column that the user means in an option, whatever its case and spacing."""
        text = " ".join(str(typed).split())
        column_by_name = self.aliases | {name: name for name in self.names}
        if text in column_by_name:
            return column_by_name[text]
        for name, column in column_by_name.items():
            if name.casefold() == text.casefold():
                return column
        raise InputError(f"{option}: there is no column {typed!r}. {suggest(text, column_by_name)}")

    def find_columns(self, typed: Any, option: str) -> list[str]:
        """Return the columns that the user lists in an option, such as row=country,sex."""
        names = as_list(typed)
        whole_list = ",".join(str(name) for name in names)
        if whole_list in self.names:  # one heading with a comma in it
            names = [whole_list]
        return [self.find_column(name, f"{option}={whole_list}") for name in names]

    def describe_left_out(self) -> list[str]:
        """Return a note for each reason for which something is left out."""
        names_by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            names_by_reason.setdefault(reason, []).append(repr(name))
        return [
            f"Left out {', '.join(names)}: {reason}." for reason, names in names_by_reason.items()
        ]

    def keep(self, axis: int, is_kept: np.ndarray) -> None:
        """Keep only some lines (DOWN) or some columns (ACROSS) of the cells, with their keys."""
        if is_kept.all():
            return
        self.frames[axis] = self.frames[axis][is_kept]
        self.cells = self.cells[is_kept] if axis == DOWN else self.cells.loc[:, is_kept]
        if axis == self.time_direction:
            self.period_indices = self.period_indices[is_kept]
        self._key_by_name.clear()

    def set_periods(self, axis: int, period_indices: np.ndarray) -> None:
        self.time_direction = axis
        self.period_indices = period_indices

    def add_key(self, axis: int, name: str, key: Key) -> None:
        frame = self.frames[axis]
        labels = np.array(key.levels, object)[key.codes]
        self.frames[axis] = frame.assign(**{name: pd.Series(labels, frame.index, object)})
        self._key_by_name.pop(name, None)

    def take_values(self, names: list[str]) -> None:
        """Make these columns of a long table the cells, with their headings as a key across."""
        self.cells = self.frames[DOWN][names]
        self.frames[ACROSS] = pd.DataFrame({HEADINGS: names}, dtype=object)


def along_axis(codes: np.ndarray, axis: int) -> np.ndarray:
    """Return a code for each line (DOWN) or column (ACROSS) in a shape that fits the cells."""
    return codes[:, np.newaxis] if axis == DOWN else codes[np.newaxis, :]


def _joined_label(parts: tuple[Any, ...]) -> Any:
    """Return the label for several keys' cells. The label of a single key keeps its type."""
    if len(parts) == 1:
        return as_label(parts[0])
    return " | ".join(str(as_label(part)) for part in parts)

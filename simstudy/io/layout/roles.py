"""Each column's role, from the table's structure: a key, a variable, or left out for a reason."""

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.layout.keys import best_keys, determines, grouped
from simstudy.io.layout.layouts import ACROSS, DOWN, HEADINGS, Layout, sample_of
from simstudy.io.layout.tables import UNNAMED
from simstudy.io.layout.time_columns import TIME_NAMES, kind_of_time
from simstudy.io.options import ReadOptions, remedy
from simstudy.io.values.numbers import is_gap, numeric_share

_VALUE_NAMES = {"value", "values", "val", "obs_value", "observation", "observation value"}
_SIDE_NAMES = {"row": ("row",), "col": ("col", "column")}


class Roles:
    """`chosen` starts with the columns that the user or the layout named, and is filled in."""

    def __init__(
        self, layout: Layout, chosen: dict[str, list[str]], time: np.ndarray, options: ReadOptions
    ) -> None:
        self._layout, self.chosen, self._options = layout, chosen, options
        lines = layout.frames[DOWN]
        self._time = time if layout.axis(chosen["time"][0]) == DOWN else np.zeros(len(lines), int)
        self._is_long = layout.frames[ACROSS].empty
        self._samples = {name: sample_of(lines[name]) for name in self._free(DOWN)}
        self._shares = {name: numeric_share(own, options) for name, own in self._samples.items()}
        self.guessed: list[str] = []  # the keys that nobody named
        for role, names in _SIDE_NAMES.items():
            usual = [name for name in self._free(DOWN) if name.casefold() in names]
            chosen[role] = chosen[role] or usual[:1]

    def settle(self) -> None:
        layout, chosen = self._layout, self.chosen
        sides = [name for name in chosen["row"] + chosen["col"] if layout.axis(name) == DOWN]
        named = grouped(np.zeros_like(self._time), *(layout.key(name).codes for name in sides))
        in_header = [name for name in self._free(ACROSS) if len(layout.key(name).levels) > 1]
        candidates = {name: layout.key(name) for name in self._free(DOWN) if self._may_be_key(name)}
        options, _ = best_keys(self._time, named, candidates)
        for keys in [*options, options[0]]:  # the first that makes a matrix
            series = grouped(named, *(layout.key(name).codes for name in keys))
            count = len(keys + in_header) + bool(chosen["row"]) + bool(chosen["col"])
            reasons = {
                name: self._why_not(name, series) for name in self._free(DOWN) if name not in keys
            }
            values = chosen["value"] or (self._values(reasons, count) if self._is_long else [])
            if count + (len(values) > 1) >= 2:
                break
        chosen["value"] = values
        if self._is_long:
            layout.take_values(values)
            chosen["col"] = chosen["col"] + [HEADINGS] * (len(values) > 1)
        self._share_out(keys, in_header)
        for name in self._free(DOWN):
            other = (
                "not among the values or the keys"
                if name in keys
                else "other numbers; value= can add them"
            )
            layout.left_out[name] = reasons.get(name) or other

    def _free(self, axis: int) -> list[str]:
        used = {name for names in self.chosen.values() for name in names}
        return [name for name in self._layout.frames[axis].columns if name not in used]

    def _is_numeric(self, name: str) -> bool:
        # Many distinct cells, some of them numbers, are a variable with faults to be named.
        return (self._shares[name] or 0) > (0.2 if len(self._samples[name]) > 10 else 0.5)

    def _may_be_key(self, name: str) -> bool:
        if len(self._samples[name]) < 2:
            return False
        if not self._is_numeric(name) or not self._is_long:
            return True
        if name.casefold() in _VALUE_NAMES and sum(map(self._is_numeric, self._free(DOWN))) == 1:
            return False
        # A key has a label for each series at most, so each stands in many periods.
        column = self._layout.frames[DOWN][name]
        return column.nunique() <= min(2 * np.bincount(self._time).max(), 2 / 3 * len(column))

    def _why_not(self, name: str, series: np.ndarray) -> str | None:
        """Why a column that is no key is no variable either, or None if it may be one."""
        sample = self._samples[name]
        if self._shares[name] is None and all(map(is_gap, sample)):
            return "empty"
        if len(sample) == 1:
            return "the same on every line"
        if self._is_numeric(name) and name.casefold() in _VALUE_NAMES:
            return None
        if self._is_numeric(name) and self._numbers_the_lines(name, series):
            return "a line number"
        codes = self._codes(name)
        is_time = name.casefold() in TIME_NAMES or kind_of_time(sample) == "calendar"
        if (is_time or not self._is_numeric(name)) and determines(self._time, codes):
            return "follows from the time"
        if self._time.any() and determines(series, codes):
            return "describes a series, and does not change over time"
        return None if self._is_numeric(name) else "text that is not needed to tell the lines apart"

    def _codes(self, name: str) -> np.ndarray:
        column = self._layout.frames[DOWN][name]
        return (
            pd.factorize(column, use_na_sentinel=False)[0]
            if self._is_numeric(name)
            else self._layout.key(name).codes
        )

    def _numbers_the_lines(self, name: str, series: np.ndarray) -> bool:
        """Through the file, or from the start of each series."""
        if not all(str(cell).isdigit() for cell in self._samples[name]):
            return False
        numbers = (
            pd.to_numeric(self._layout.frames[DOWN][name].astype(object), errors="coerce")
            .astype(float)
            .to_numpy()
        )
        if len(pd.unique(numbers)) == len(numbers):
            is_dense = numbers.min() <= 2 and np.ptp(numbers) < 1.25 * len(numbers)
            if is_dense or name.startswith(UNNAMED):
                return True
        for order in (np.lexsort((self._time, series)), np.argsort(series, kind="stable")):
            is_first = np.diff(series[order], prepend=-1) != 0
            steps, starts = np.diff(numbers[order], prepend=0)[~is_first], numbers[order][is_first]
            if len(steps) > len(starts) and (steps == 1).all() and (starts <= 1).any():
                return True
        return False

    def _values(self, reasons: dict[str, str | None], keys: int) -> list[str]:
        found = [name for name in reasons if reasons[name] is None]
        numeric = [name for name in reasons if self._is_numeric(name)]
        usual = [
            name for name in reasons if name.casefold() in _VALUE_NAMES and reasons[name] != "empty"
        ]
        # With two keys the matrix is there, and further numbers are about the values.
        if usual and (keys >= 2 or not found):
            return [name for name in usual if name in numeric] or usual
        if found or len(numeric) == 1:
            return found or numeric
        if numeric:
            raise InputError(
                f"None of the columns of numbers changes over time as data would. Name the values, "
                f"as with {remedy('value', *numeric)}."
            )
        raise InputError(
            f"None of the columns ({first_few(reasons or self._layout.names, 12)}) holds numbers. "
            "Add the values, and write each as a plain number."
        )

    def _share_out(self, keys: list[str], in_header: list[str]) -> None:
        """Between the rows and the columns."""
        chosen, part = self.chosen, self._layout.table.part_key
        if chosen["row"] and chosen["col"]:
            return
        self.guessed = keys
        keys = sorted(keys, key=lambda name: name != part or part == "table") + in_header
        if not chosen["row"] and not chosen["col"] and keys:
            # Of three or more, the richest gives the rows, and the rest together the columns.
            richest = max(keys, key=lambda name: len(self._layout.key(name).levels))
            chosen["row"] = [keys[0] if len(keys) == 2 or keys[0] == part else richest]
            keys.remove(chosen["row"][0])
        chosen["col" if chosen["row"] else "row"] = keys

    def describe(self) -> list[str]:
        def listed(names: list[str]) -> str:
            return " and ".join(name if name == HEADINGS else repr(name) for name in names)

        chosen, layout = self.chosen, self._layout
        time = HEADINGS if layout.axis(chosen["time"][0]) == ACROSS else listed(chosen["time"])
        values = first_few(map(repr, chosen["value"]), 60)
        notes = [
            f"Time comes from {time}" + (f", and values from {values}." if values else "."),
            f"Rows come from {listed(chosen['row'])}, and columns from {listed(chosen['col'])}.",
        ]
        return notes + layout.describe_left_out()

"""Puts each value at its period, row and column in the T×p×q array."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.layout.keys import Key
from simstudy.io.layout.layouts import DOWN, HEADINGS, Layout, along_axis
from simstudy.io.layout.roles import Roles, names_without_role
from simstudy.io.limits import check_shape
from simstudy.io.options import ReadOptions, remedy
from simstudy.io.panel import WARNING

# Guessed keys are trusted only if at least this share of the panel gets a value.
_LEAST_SHARE_FILLED = 0.5
_MOST_SHARE_EMPTY = 0.25  # of the series; more draw a warning


class Axes(NamedTuple):
    """The panel's labels. The codes of the rows and the columns say where each cell belongs."""

    periods: tuple[str, ...]
    rows: Key
    columns: Key

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.periods), len(self.rows.levels), len(self.columns.levels)


def fill_array(
    layout: Layout,
    roles: Roles,
    axes: Axes,
    values: np.ndarray,
    is_kept: np.ndarray | None,
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """Return the array of the cells' values, with NaN where the table has no cell.

    The cell of period t, row i and column j goes to the entry (t p + i) q + j of the flat array.
    `is_kept` marks the cells to use, and None stands for all.
    """
    _check_size(axes, n_values=values.size)
    _, p, q = axes.shape
    t = along_axis(layout.period_indices, layout.time_direction)
    entries = np.broadcast_to((t * p + axes.rows.codes) * q + axes.columns.codes, values.shape)
    value_by_entry = pd.Series(values.ravel(), index=entries.ravel())
    if is_kept is not None:
        value_by_entry = value_by_entry[is_kept.ravel()]

    n_filled = int(np.count_nonzero(np.bincount(value_by_entry.index)))
    n_surplus = len(value_by_entry) - n_filled
    if n_surplus and options.duplicates is None:
        first_doubled = value_by_entry.index[value_by_entry.index.duplicated()][0]
        is_doubled_line = (entries == first_doubled).any(axis=1)
        raise _doubled_error(
            layout, roles, _name_entry(axes, first_doubled), is_doubled_line, n_surplus
        )
    if n_surplus:
        # Each of "first", "last" and "mean" passes over gaps.
        value_by_entry = value_by_entry.groupby(level=0).agg(options.duplicates)
        notes.append(
            f"Took the {options.duplicates} where keys were doubled; {n_surplus} values were "
            "surplus."
        )
    if roles.guessed_keys and not options.split:
        _refuse_mostly_gaps(layout, roles, axes, n_filled)

    flat_array = np.full(math.prod(axes.shape), np.nan)
    flat_array[value_by_entry.index.to_numpy()] = value_by_entry.to_numpy()
    array = flat_array.reshape(axes.shape)
    if roles.are_sides_guessed:
        _note_empty_series(array, axes, notes)
    return array


def _note_empty_series(array: np.ndarray, axes: Axes, notes: list[str]) -> None:
    """Warn if many series have no value, as happens when one key is nested in the other."""
    is_empty = np.isnan(array).all(axis=0)
    if is_empty.mean() > _MOST_SHARE_EMPTY:
        i, j = np.argwhere(is_empty)[0]
        notes.append(
            f"{WARNING}{is_empty.sum()} of the {is_empty.size} series have no value at all, such "
            f"as {axes.rows.levels[i]} / {axes.columns.levels[j]}. Check that the rows and the "
            "columns are the ones that you mean; row= and col= name others."
        )


def _check_size(axes: Axes, n_values: int) -> None:
    """Refuse a panel that is no matrix, or that is too large to fit."""
    T, p, q = axes.shape
    if p < 2 or q < 2:
        side = "row" if p < 2 else "column"
        raise InputError(
            f"There is only one {side} label, and one indicator makes no matrix. Add more, or "
            "loosen the filters."
        )
    advice = f"It has {n_values:,} values: check row= and col=, or filter with where.COLUMN=."
    check_shape(T, p, q, advice)


def _name_entry(axes: Axes, entry: int) -> str:
    t, i, j = np.unravel_index(entry, axes.shape)
    return f"{axes.rows.levels[i]} / {axes.columns.levels[j]} at {axes.periods[t]}"


def _doubled_error(
    layout: Layout, roles: Roles, entry_name: str, is_doubled_line: np.ndarray, n_surplus: int
) -> InputError:
    """Return the error for an entry of the array that several cells are meant for."""
    lines = layout.frames[DOWN][is_doubled_line]
    numbers = [layout.table.name_line(index).removeprefix("Line ") for index in lines.index]
    advice = _advise_a_filter(layout, roles, lines) or "Remove one"
    return InputError(
        f"Doubled keys: {entry_name} appears more than once, on line(s) {first_few(numbers)} "
        f"({n_surplus} duplicates in all). {advice}, or set duplicates=first, last or mean."
    )


def _advise_a_filter(layout: Layout, roles: Roles, doubled_lines: pd.DataFrame) -> str | None:
    """Return advice to filter on a column in which the doubled lines differ, such as a unit.

    Only a column of categories will do: its labels repeat, and the commonest is not empty.
    """
    for name in names_without_role(layout, roles, DOWN):
        if doubled_lines[name].map(str).nunique() < 2:
            continue
        codes, labels = layout.labels([name])
        commonest = labels[np.bincount(codes.ravel()).argmax()]
        labels_repeat = 2 * len(labels) <= len(codes)
        if labels_repeat and commonest != "":
            keep_commonest = remedy(f"where.{name}", commonest)
            return f"They differ in {name!r}: keep one kind, as with {keep_commonest}"
    return None


def _refuse_mostly_gaps(layout: Layout, roles: Roles, axes: Axes, n_filled: int) -> None:
    """Refuse keys that leave over half of the panel empty, not counting skipped periods."""
    _, p, q = axes.shape
    n_periods_with_cells = np.count_nonzero(np.bincount(layout.period_indices))
    share_filled = n_filled / (n_periods_with_cells * p * q)
    if share_filled >= _LEAST_SHARE_FILLED:
        return

    options_to_confirm = []
    for option, keys in (("row", roles.row), ("col", roles.col)):
        if names := [name for name in keys if name != HEADINGS]:
            options_to_confirm.append(remedy(option, *names))
    raise InputError(
        f"With the keys that seem likeliest, the panel would be {p} × {q} and "
        f"{1 - share_filled:.0%} gaps. If that is right, say so with "
        f"{' '.join(options_to_confirm)}. If not, name others among: "
        f"{first_few(layout.frames[DOWN].columns, 12)}."
    )

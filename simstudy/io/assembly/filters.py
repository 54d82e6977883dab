"""Applies the options where.NAME=a,b, which keeps those labels, and exclude.NAME=a,b.

NAME is a column of the table, or it is `row` or `col` for the labels of the panel. A filter on a
column is applied first of all, so that what it drops cannot confuse the later steps. A filter on
the panel's labels must wait until the keys are known.
"""

from typing import NamedTuple

import numpy as np

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.io.cells import as_cell, as_label
from simstudy.io.layout.keys import Key
from simstudy.io.layout.layouts import ACROSS, DOWN, Layout
from simstudy.io.layout.roles import Roles
from simstudy.io.options import ReadOptions, as_list

_SIDES = ("row", "col")


class _Filter(NamedTuple):
    """One option such as where.COUNTRY=AT,BE."""

    option: str  # "where" or "exclude"
    name: str
    labels: list[str]

    def __str__(self) -> str:
        return f"{self.option}.{self.name}"


def filter_by_columns(layout: Layout, options: ReadOptions) -> None:
    """Apply the filters that name a column of the table."""
    for label_filter in _filters_in(options):
        if label_filter.name not in _SIDES:
            column = layout.find_column(label_filter.name, str(label_filter))
            _apply(layout, label_filter, [column])


def filter_by_sides(layout: Layout, roles: Roles, options: ReadOptions) -> np.ndarray | None:
    """Apply the filters on `row` and `col`. Return which cells are kept, or None if all are.

    Mostly a filter drops whole lines or columns from the layout. But a label such as "F | pay" can
    be made of a key down and a key across, and then it selects single cells.
    """
    filters_of_cells = []
    for label_filter in _filters_in(options):
        if label_filter.name in _SIDES:
            keys = roles.row if label_filter.name == "row" else roles.col
            _apply(layout, label_filter, keys)
            if {layout.axis(name) for name in keys} == {DOWN, ACROSS}:
                filters_of_cells.append((label_filter, keys))
    if not filters_of_cells:
        return None

    is_kept = np.ones(layout.cells.shape, bool)
    for label_filter, keys in filters_of_cells:
        is_kept &= _passes(label_filter, layout.labels(keys))
    return is_kept


def _filters_in(options: ReadOptions) -> list[_Filter]:
    """Return the filters, with their labels as text. The number 1.0 is the label "1"."""
    filters = []
    for option, labels_by_name in (("where", options.where), ("exclude", options.exclude)):
        for name, labels in labels_by_name.items():
            texts = [str(as_label(as_cell(label))) for label in as_list(labels)]
            filters.append(_Filter(option, name, texts))
    return filters


def _apply(layout: Layout, label_filter: _Filter, keys: list[str]) -> None:
    """Drop the lines and columns in which no cell passes a filter on the labels of these keys."""
    labels = layout.labels(keys)
    present = {str(label) for label in labels.levels}
    for label in label_filter.labels:
        if label not in present:
            advice = suggest(label, sorted(present))
            raise InputError(f"{label_filter}: no line has {label!r}. {advice}")

    passes = _passes(label_filter, labels)
    if not passes.any():
        raise InputError(f"No line is left after {label_filter}. Loosen it.")
    axes = {layout.axis(name) for name in keys}
    if DOWN in axes:
        layout.keep(DOWN, np.any(passes, axis=ACROSS))
    if ACROSS in axes:
        layout.keep(ACROSS, np.any(passes, axis=DOWN))


def _passes(label_filter: _Filter, labels: Key) -> np.ndarray:
    """Return for each of the codes whether its label passes the filter."""
    is_listed = np.isin([str(label) for label in labels.levels], label_filter.labels)
    level_passes = is_listed if label_filter.option == "where" else ~is_listed
    return level_passes[labels.codes]

"""Turns a table, in any layout, into a Panel."""

from dataclasses import replace

from simstudy.io.assembly.cell_values import read_values
from simstudy.io.assembly.fill import Axes, fill_array
from simstudy.io.assembly.filters import filter_by_columns, filter_by_sides
from simstudy.io.assembly.second_key import split_a_key
from simstudy.io.assembly.sides import sorted_side
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.layout.recognise import recognise_layout
from simstudy.io.layout.roles import (
    Roles,
    describe_roles,
    named_roles,
    names_without_role,
    settle_roles,
)
from simstudy.io.layout.tables import Table
from simstudy.io.layout.time_columns import time_columns
from simstudy.io.layout.time_parts import note_parts_of_a_year, time_key
from simstudy.io.options import ReadOptions
from simstudy.io.panel import Panel
from simstudy.io.periods.axis import NOT_SELECTED, time_axis
from simstudy.io.periods.column import TimeColumn


def assemble(table: Table, options: ReadOptions, notes: list[str]) -> Panel:
    """Return the panel that a table holds. Its notes are `notes` and whatever is assumed here.

    The steps change two objects in place. They drop lines from `layout`, which is the table as keys
    and cells. And they fill in `roles`, which says which keys give the time, the panel's rows and
    its columns. Those last two are called its sides.
    """
    if table.is_consecutive:
        options = replace(options, skipped="ignore")
    layout = recognise_layout(table, options)
    roles = named_roles(layout, options)
    filter_by_columns(layout, options)

    # The time
    roles.time = roles.time or _find_time(layout, roles)
    periods = _read_periods(layout, roles.time, options, notes)

    # The keys of the rows and of the columns
    settle_roles(layout, roles, options)
    if options.split or not roles.row or not roles.col:  # a label such as US_gdp may hold both
        split_a_key(layout, roles, options.split, len(periods), notes)
    if not options.time and len(roles.time) == 1:
        note_parts_of_a_year(layout, roles.time[0], roles.guessed_keys, notes)
    is_kept = filter_by_sides(layout, roles, options)

    # The values
    values = read_values(layout, options, notes)
    notes += describe_roles(layout, roles)

    # The array
    rows = sorted_side(layout, roles.row, is_kept, notes)
    columns = sorted_side(layout, roles.col, is_kept, notes)
    axes = Axes(periods, rows, columns)
    array = fill_array(layout, roles, axes, values, is_kept, options, notes)
    return Panel(array, periods, tuple(rows.levels), tuple(columns.levels), tuple(notes))


def _find_time(layout: Layout, roles: Roles) -> list[str]:
    """Return the column or columns that hold the time, when the user has named none."""
    if layout.time:
        return [layout.time]
    return time_columns(layout, names_without_role(layout, roles, DOWN))


def _read_periods(
    layout: Layout, time_names: list[str], options: ReadOptions, notes: list[str]
) -> tuple[str, ...]:
    """Return the panel's periods, and give the layout the period of each cell of the table.

    Cells in periods that frequency=, start= or end= leave out are dropped.
    """
    direction = layout.axis(time_names[0])
    key = time_key(layout, time_names)

    def name_line(code: int) -> str:
        return layout.name_line(direction, key.first_position(code))

    periods, index_by_code = time_axis(
        TimeColumn(key.levels, time_names, name_line), options, notes
    )
    period_indices = index_by_code[key.codes]
    layout.set_periods(direction, period_indices)
    layout.keep(direction, period_indices != NOT_SELECTED)
    return periods

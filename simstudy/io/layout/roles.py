"""Gives each column its role: a key of the rows or the columns, a variable, or none, for a reason.

What the user names stands. The rest follows from the table's structure, and hardly from its
headings.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.layout.key_search import best_keys
from simstudy.io.layout.keys import combine_codes
from simstudy.io.layout.layouts import ACROSS, DOWN, HEADINGS, Layout
from simstudy.io.layout.variables import Column, Lines, choose_values, reason_to_leave_out
from simstudy.io.options import ReadOptions, as_list


@dataclass
class Roles:
    """The names of the columns that have each role. A list is empty until its role is settled."""

    time: list[str]
    row: list[str]
    col: list[str]
    value: list[str]
    guessed_keys: list[str] = field(default_factory=list)  # key columns that we chose, not the user
    are_sides_guessed: bool = False  # whether we chose any key, also one in the header

    @property
    def names(self) -> list[str]:
        return self.time + self.row + self.col + self.value


class _Proposal(NamedTuple):
    """One way to read the columns whose role is open."""

    keys: list[str]
    values: list[str]
    reasons: dict[str, str | None]  # by `reason_to_leave_out`, for each column that is no key


def named_roles(layout: Layout, options: ReadOptions) -> Roles:
    """Return the roles that the user has given with time=, row=, col= and value=."""
    roles = Roles(
        time=layout.find_columns(options.time, "time"),
        row=layout.find_columns(options.row, "row"),
        col=layout.find_columns(options.col, "col"),
        value=_named_values(layout, options),
    )
    if len(set(roles.names)) < len(roles.names):
        raise InputError("time, row, col and value must name different columns.")
    return roles


def _named_values(layout: Layout, options: ReadOptions) -> list[str]:
    if layout.table.is_array:  # value= has already chosen the array
        return []
    if layout.is_long:
        return layout.find_columns(options.value, "value")
    if as_list(options.value) not in ([], ["value"]):
        raise InputError(
            "In this layout every cell is a value. Leave value= out, and use where.col=."
        )
    return []


def names_without_role(layout: Layout, roles: Roles, axis: int) -> list[str]:
    taken = set(roles.names)
    return [name for name in layout.frames[axis].columns if name not in taken]


def settle_roles(layout: Layout, roles: Roles, options: ReadOptions) -> None:
    """Fill in the keys and the values, once the periods are read, and note what is left out.

    In a long table, the value columns become the layout's cells.
    """
    roles.row = roles.row or _first_headed(layout, roles, ("row",))
    roles.col = roles.col or _first_headed(layout, roles, ("col", "column"))

    roles.are_sides_guessed = not (roles.row and roles.col) and not layout.table.is_array

    columns = [Column(layout, name, options) for name in names_without_role(layout, roles, DOWN)]
    names_across = names_without_role(layout, roles, ACROSS)
    keys_across = [name for name in names_across if len(layout.key(name).levels) > 1]
    proposal = _best_proposal(layout, roles, columns, len(keys_across))

    roles.value = proposal.values
    if layout.is_long:
        layout.take_values(roles.value)
        if len(roles.value) > 1:
            roles.col = [*roles.col, HEADINGS]
    if not (roles.row and roles.col):
        roles.guessed_keys = proposal.keys
        _share_out(layout, roles, _with_file_key_first(layout, proposal.keys) + keys_across)

    for name in names_without_role(layout, roles, DOWN):
        if name in proposal.keys:
            layout.left_out[name] = "not among the values or the keys"
        else:
            other_numbers = (
                "other numbers; value= can add them"
                if layout.is_long
                else "numbers beside the periods"
            )
            layout.left_out[name] = proposal.reasons[name] or other_numbers


def _first_headed(layout: Layout, roles: Roles, headings: tuple[str, ...]) -> list[str]:
    """Return the first column that has no role and one of these headings, or nothing."""
    for name in names_without_role(layout, roles, DOWN):
        if name.casefold() in headings:
            return [name]
    return []


def _best_proposal(
    layout: Layout, roles: Roles, columns: list[Column], n_keys_across: int
) -> _Proposal:
    """Return the best set of keys that makes a matrix, or the best of all if none does.

    A matrix needs two keys. The headings of several value columns count as one. But beside a column
    headed "value", other numbers are taken for variables only if no set makes a matrix without.
    """
    known = _lines_by_known_roles(layout, roles)
    candidates = {}
    for column in columns:
        if _may_be_key(layout, column, columns, known.time):
            candidates[column.name] = layout.key(column.name)
    n_other_keys = n_keys_across + bool(roles.row) + bool(roles.col)

    proposals = []
    for keys in best_keys(known.time, known.series, candidates).sets:
        series = combine_codes(known.series, *[layout.key(name).codes for name in keys])
        lines = Lines(known.time, series)
        others = [column for column in columns if column.name not in keys]
        reasons = {column.name: reason_to_leave_out(column, lines) for column in others}

        n_keys = len(keys) + n_other_keys
        values = roles.value
        if layout.is_long and not values:
            values = choose_values(layout, others, reasons, n_keys)

        proposal = _Proposal(keys, values, reasons)
        has_value_heading = any(column.has_value_heading for column in others)
        if n_keys >= 2 or (n_keys == 1 and len(values) > 1 and not has_value_heading):
            return proposal
        proposals.append(proposal)
    with_several_values = [proposal for proposal in proposals if len(proposal.values) > 1]
    return (with_several_values or proposals)[0]


def _lines_by_known_roles(layout: Layout, roles: Roles) -> Lines:
    """Return each line's period, which is 0 if time runs across, and its series so far."""
    zeros = np.zeros(len(layout.frames[DOWN]), int)
    time = layout.period_indices if layout.time_direction == DOWN else zeros
    keys_down = [name for name in roles.row + roles.col if layout.axis(name) == DOWN]
    series = combine_codes(zeros, *[layout.key(name).codes for name in keys_down])
    return Lines(time, series)


def _may_be_key(layout: Layout, column: Column, columns: list[Column], time: np.ndarray) -> bool:
    """Return whether a column could be a key. In a long table, numbers must repeat as labels do."""
    if len(column.sample) < 2:
        return False
    if not column.is_numeric or not layout.is_long:
        return True
    if column.has_value_heading and sum(other.is_numeric for other in columns) == 1:
        return False
    # A key has no more labels than there are series, and a full period has a line for each series.
    # The factor 2 allows for gaps. A key's labels also repeat, so they are fewer than the lines.
    most_lines_in_a_period = np.bincount(time).max()
    most_labels = min(2 * most_lines_in_a_period, 2 / 3 * len(column.cells))
    n_surely_distinct = len(column.sample) - 1  # `nunique` does not count a gap
    return n_surely_distinct <= most_labels and column.cells.nunique() <= most_labels


def _with_file_key_first(layout: Layout, keys: list[str]) -> list[str]:
    """Move the key that names a line's file to the front, so that each file becomes a row.

    The titles of several tables in one file stay last, since they tend to name variables.
    """
    part_key = layout.table.part_key  # the column, such as "file", that joining has added
    if part_key not in keys or part_key == "table":
        return keys
    return [part_key] + [name for name in keys if name != part_key]


def _share_out(layout: Layout, roles: Roles, keys: list[str]) -> None:
    """Give the keys to the side that has none. If neither has, one key goes to the rows."""
    if roles.row:
        roles.col = keys
    elif roles.col:
        roles.row = keys
    elif keys:
        row_key = _key_for_the_rows(layout, keys)
        roles.row = [row_key]
        roles.col = list(keys)
        roles.col.remove(row_key)


def _key_for_the_rows(layout: Layout, keys: list[str]) -> str:
    """Return the key of the files, or the first of two keys, or else the one with most labels."""
    if keys[0] == layout.table.part_key or len(keys) == 2:
        return keys[0]
    return max(keys, key=lambda name: len(layout.key(name).levels))


def describe_roles(layout: Layout, roles: Roles) -> list[str]:
    """Return the notes that tell the user what each column was taken for."""
    time = HEADINGS if layout.time_direction == ACROSS else _listed(roles.time)
    time_and_values = f"Time comes from {time}"
    if roles.value:
        values = first_few([repr(name) for name in roles.value], 60)
        time_and_values += f", and values from {values}"
    return [
        f"{time_and_values}.",
        f"Rows come from {_listed(roles.row)}, and columns from {_listed(roles.col)}.",
        *layout.describe_left_out(),
    ]


def _listed(names: list[str]) -> str:
    return " and ".join(name if name == HEADINGS else repr(name) for name in names)

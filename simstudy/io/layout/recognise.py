"""Recognises the layout of a table by its header. There are three.

several levels   time runs down, and each column of cells has two or more labels above it
periods across   the headings are periods, and keys stand beside them
long             any other table; `roles` then finds its keys and values
"""

import numpy as np
import pandas as pd

from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.keys import sample_of
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.layout.periods_across import FEWEST_PERIODS_ACROSS
from simstudy.io.layout.tables import Table
from simstudy.io.layout.time_columns import kind_of_time
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import numeric_share


def recognise_layout(table: Table, options: ReadOptions) -> Layout:
    """Return the table as keys and cells."""
    if table.levels:
        layout = _with_several_levels(table)
    elif period_columns := _find_period_columns(table, options):
        layout = _with_periods_across(table, period_columns, options)
    else:
        layout = Layout(table, table.body, pd.DataFrame(), cells=table.body.iloc[:, :0])

    headings = layout.frames[DOWN].columns
    if headings.has_duplicates:
        raise LayoutError(
            f"The heading {headings[headings.duplicated()][0]!r} stands twice. Rename one; in a "
            "two-level header, give every column both labels."
        )
    return layout


def _with_several_levels(table: Table) -> Layout:
    """Return the layout in which each level of the header is a key across.

    The levels can always be called row, col, level 3 and so on. One that has no usable name of its
    own goes by that.
    """
    is_cell = np.array([isinstance(heading, tuple) for heading in table.body.columns])
    keys_down = table.body.loc[:, ~is_cell]
    cells = table.body.loc[:, is_cell]

    stand_ins = ["row", "col"] + [f"level {i}" for i in range(3, len(table.levels) + 1)]
    name_by_stand_in = {}
    for stand_in, name in zip(stand_ins, table.levels, strict=True):
        is_unique = table.levels.count(name) == 1 and name not in list(keys_down.columns)
        is_usable = is_unique and name.casefold() not in ("", "time")
        name_by_stand_in[stand_in] = name if is_usable else stand_in

    names = list(name_by_stand_in.values())
    keys_across = pd.DataFrame(list(cells.columns), columns=names, dtype=object)
    layout = Layout(table, keys_down, keys_across, cells)
    layout.aliases |= name_by_stand_in
    return layout


def _find_period_columns(table: Table, options: ReadOptions) -> range | None:
    """Return the positions of the columns that are headed by periods, if time runs across.

    It does if there are three or more beside some other column, and no column is named as the time.
    """
    headings = table.body.columns
    if table.time or _names_a_column(options, headings):
        return None
    positions = [position for position, heading in enumerate(headings) if is_period(heading)]
    if len(positions) < FEWEST_PERIODS_ACROSS or len(positions) == len(headings):
        return None

    period_columns = range(positions[0], positions[-1] + 1)
    if strays := set(period_columns) - set(positions):
        advice = "Correct or remove that column."
        if kind_of_time(sample_of(table.body.iloc[:, 0])):
            advice += (
                " If the others are no periods either, name the column that is, as with "
                f"{remedy('time', headings[0])}."
            )
        raise LayoutError(
            f"In the header, {headings[min(strays)]!r} stands among the periods but is not one. "
            f"{advice}"
        )
    return period_columns


def _names_a_column(options: ReadOptions, headings: pd.Index) -> bool:
    """Return whether time= names one of these headings."""
    folded_headings = {heading.casefold() for heading in headings}
    return any(str(name).casefold() in folded_headings for name in as_list(options.time))


def _with_periods_across(table: Table, period_columns: range, options: ReadOptions) -> Layout:
    """Return the layout in which the headings are a key across, which is called "time"."""
    is_cell = np.isin(np.arange(table.body.shape[1]), period_columns)
    cells = table.body.loc[:, is_cell]
    keys_across = pd.DataFrame({"time": cells.columns}, dtype=object)

    keys_down = table.body.loc[:, ~is_cell]
    is_total = np.zeros(keys_down.shape[1], dtype=bool)
    for position in range(period_columns.start, len(is_total)):
        column = keys_down.iloc[:, position]
        is_total[position] = column.name != table.part_key and _is_mostly_numbers(column, options)
    totals = keys_down.columns[is_total]
    keys_down = keys_down.loc[:, ~is_total].rename(columns={"time": "time key"})
    unpacked_keys = _unpack_eurostat_keys(keys_down)
    if unpacked_keys is not None:
        keys_down = unpacked_keys

    layout = Layout(table, keys_down, keys_across, cells)
    layout.time = "time"
    layout.is_from_eurostat = unpacked_keys is not None
    layout.left_out = dict.fromkeys(totals, "numbers after the periods, such as a total")
    return layout


def _is_mostly_numbers(column: pd.Series, options: ReadOptions) -> bool:
    share = numeric_share(sample_of(column), options)
    return share is not None and share > 0.5


def _unpack_eurostat_keys(keys: pd.DataFrame) -> pd.DataFrame | None:
    r"""Return the keys with the first column cut at its commas, or None if it is not Eurostat's.

    Eurostat packs all its keys into one column, with cells like PC,F,AT under unit,sex,geo\time.
    """
    if keys.shape[1] == 0:
        return None
    packed_names, backslash, _ = keys.columns[0].partition("\\")
    names = packed_names.split(",")
    if not backslash and len(names) == 1:
        return None
    labels_by_line = [str(cell).split(",") for cell in keys.iloc[:, 0]]
    if any(len(labels) != len(names) for labels in labels_by_line):
        return None
    unpacked = pd.DataFrame(labels_by_line, index=keys.index, columns=names, dtype=object)
    return pd.concat([unpacked, keys.iloc[:, 1:]], axis=1)

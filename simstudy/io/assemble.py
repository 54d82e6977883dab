"""A long table, to a Panel."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.io import roles
from simstudy.io.layouts import Long, stack_values
from simstudy.io.limits import check_shape
from simstudy.io.numbers import to_numbers
from simstudy.io.options import ReadOptions, as_list
from simstudy.io.panel import Panel
from simstudy.io.periods import time_axis

_VARIABLE = "the headings"


def assemble(long: Long, delimiter: str, options: ReadOptions, notes: list[str]) -> Panel:
    table = long.table
    chosen = {
        role: roles.named_columns(table, role, getattr(options, role)) or long.roles.get(role, [])
        for role in ("time", "value", "row", "col")
    }
    used = [column for columns in chosen.values() for column in columns]
    if len(set(used)) < len(used):
        raise InputError("time, row, col and value must name different columns.")

    def free() -> list[str]:
        return [
            column
            for column in table.columns
            if not any(column in each for each in chosen.values())
        ]

    table = _filtered(table, options, {})
    chosen["time"] = chosen["time"] or roles.time_columns(table, free())
    axis = time_axis(roles.period_cells(table, chosen["time"]), options, notes)
    table = table.assign(**{chosen["time"][0]: axis.positions})[axis.positions >= 0]
    chosen["value"] = chosen["value"] or roles.value_columns(table, free(), len(axis.periods))
    if len(chosen["value"]) > 1:
        notes.append(f"Took each of these columns as a variable: {first_few(chosen['value'])}.")
        table, chosen["value"] = (
            stack_values(table, chosen["value"], _VARIABLE),
            [f"{_VARIABLE} value"],
        )
        chosen["col"] = [*chosen["col"], _VARIABLE]
    values = to_numbers(table[chosen["value"][0]], delimiter, options, notes)
    table = table.assign(**{chosen["value"][0]: values})
    for role in ("row", "col"):
        chosen[role] = chosen[role] or roles.usual(role, free())[:1]
    _choose_keys(table, chosen, free(), len(axis.periods))
    notes.append(
        f"Rows come from {' and '.join(map(repr, chosen['row']))}, and columns from "
        f"{' and '.join(map(repr, chosen['col']))}."
    )
    table = _filtered(table, options, {"row": chosen["row"], "col": chosen["col"]})
    return _fill(table, chosen, axis.periods, options, notes)


def _filtered(
    table: pd.DataFrame, options: ReadOptions, sides: dict[str, list[str]]
) -> pd.DataFrame:
    """`row` and `col` stand for the keys, and so wait for the pass in which `sides` is known."""
    for key, wanted in (("where", True), ("exclude", False)):
        for name, labels in getattr(options, key).items():
            if (name in ("row", "col")) != bool(sides):
                continue
            columns = sides[name] if sides else [roles.find_column(table, name, f"{key}.{name}")]
            cells = _labels(table, columns).map(str)
            labels, present = [str(label) for label in as_list(labels)], set(cells)
            for label in labels:
                if label not in present:
                    raise InputError(
                        f"{key}.{name}: no line has {label!r}. {suggest(label, sorted(present))}"
                    )
            table = table[cells.isin(labels).to_numpy() == wanted]
            if table.empty:
                raise InputError(f"No line is left after {key}.{name}. Loosen it.")
    return table


def _choose_keys(
    table: pd.DataFrame, chosen: dict[str, list[str]], free: list[str], n_periods: int
) -> None:
    if chosen["row"] and chosen["col"]:
        return
    keys = roles.key_columns(table, free, chosen["row"] + chosen["col"], chosen["time"][0])
    found = chosen["row"] + chosen["col"] + keys
    if len(found) < 2 or not keys:
        if not found:
            raise InputError(
                "There is only one series, which makes no matrix. If labels repeat for each "
                "period, name their columns with row= and col=."
            )
        count = len(table[found].drop_duplicates())
        raise InputError(
            f"Read {n_periods} periods of {count} series, but they differ in only one variable "
            f"({first_few(found)}), and one indicator makes no matrix. Biclustering needs two, "
            "such as country × indicator: add more indicators, or name both columns with row= and "
            "col=."
        )
    if not chosen["row"] and not chosen["col"]:
        # Of three or more, the richest gives the rows, and the rest together the columns.
        chosen["row"] = [
            keys[0] if len(keys) == 2 else max(keys, key=lambda key: table[key].nunique())
        ]
        keys.remove(chosen["row"][0])
    chosen["col" if chosen["row"] else "row"] = keys


def _labels(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    labels = table[columns[0]]
    for column in columns[1:]:
        labels = labels.map(str) + " | " + table[column].map(str).to_numpy()
    return labels


def _natural(label: Any) -> tuple[list[Any], str]:
    """Sorts item2 before item10. Sorted labels make the result independent of the lines' order."""
    parts = re.split(r"([0-9]{1,30})", str(label).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(label)


def _note_near_twins(labels: list[str], notes: list[str]) -> None:
    alike: dict[str, str] = {}
    for label in labels:
        twin = alike.setdefault(
            "".join(unicodedata.normalize("NFKC", label).casefold().split()), label
        )
        if twin != label:
            notes.append(
                f"{twin!r} and {label!r} differ only in case, spacing or encoding, and are kept "
                "apart."
            )


def _fill(
    table: pd.DataFrame,
    chosen: dict[str, list[str]],
    periods: tuple[str, ...],
    options: ReadOptions,
    notes: list[str],
) -> Panel:
    sides, places = [], [table[chosen["time"][0]].to_numpy()]
    for role in ("row", "col"):
        for column in chosen[role]:
            if (blank := table[column] == "").any():
                raise InputError(
                    f"Line {blank.idxmax()} has no label in the column {column!r}. Fill it in, or "
                    "remove the line."
                )
        cells = _labels(table, chosen[role])
        by_text = {str(label): label for label in cells.unique()}  # 7 and "7" are one label
        order = sorted(by_text, key=_natural)
        _note_near_twins(order, notes)
        sides.append(tuple(by_text[text] for text in order))
        places.append(pd.Index(order).get_indexer(cells.map(str)))
    shape = len(periods), len(sides[0]), len(sides[1])
    if min(shape[1:]) < 2:
        raise InputError(
            f"There is only one {'row' if shape[1] < 2 else 'column'} label, and one indicator "
            "makes no matrix. Add more, loosen the filters, or name other columns with row= and "
            "col=."
        )
    check_shape(
        *shape, f"It has {len(table):,} values: check row= and col=, or filter with where.COLUMN=."
    )
    values = pd.Series(table[chosen["value"][0]].to_numpy(), np.ravel_multi_index(places, shape))
    doubled = values.index.duplicated()
    if doubled.any():
        if options.duplicates is None:
            key = values.index[doubled][0]
            t, i, j = np.unravel_index(key, shape)
            twins = table[values.index == key]
            differing = [
                name for name in twins if name not in chosen["value"] and twins[name].nunique() > 1
            ]
            hint = (
                f"They differ in {differing[0]!r}: filter with where.{differing[0]}=VALUE, or"
                if differing
                else "Remove one, or"
            )
            raise InputError(
                f"Doubled keys: {sides[0][i]} / {sides[1][j]} at {periods[t]} appears more than "
                "once, on line(s) "
                f"{first_few(twins.index.unique())} ({doubled.sum()} duplicates in all). {hint} "
                "set duplicates=first, last or mean."
            )
        notes.append(
            f"Took the {options.duplicates} where keys were doubled; {doubled.sum()} values were "
            "surplus."
        )
        values = values.groupby(level=0).agg(options.duplicates)
    array = np.full(shape, np.nan)
    array.flat[values.index.to_numpy()] = values.to_numpy()
    return Panel(array, periods, sides[0], sides[1], tuple(notes))

"""Which columns of a long table hold the time, the two keys and the value."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from simstudy.checks import first_few, suggest
from simstudy.errors import InputError
from simstudy.io.numbers import numeric_share
from simstudy.io.options import as_list
from simstudy.io.spellings import is_period, parse

_USUAL = {
    "time": {
        "time",
        "t",
        "date",
        "period",
        "time_period",
        "time period",
        "timestamp",
        "datetime",
        "year",
        "quarter",
        "month",
        "week",
        "day",
        "index",
    },
    "value": {"value", "values", "val", "obs_value", "observation", "observation value"},
    "row": {"row"},
    "col": {"col", "column"},
}
_ANNOTATIONS = ("flag", "status", "note", "comment")


def find_column(table: pd.DataFrame, name: Any, key: str) -> str:
    typed = " ".join(str(name).split())
    fits = [column for column in table.columns if column.casefold() == typed.casefold()]
    if not fits:
        raise InputError(f"{key}: there is no column {name!r}. {suggest(typed, table.columns)}")
    return typed if typed in fits else fits[0]


def named_columns(table: pd.DataFrame, role: str, names: Any) -> list[str]:
    names = as_list(names)
    whole = ",".join(map(str, names))  # a heading may itself hold a comma
    return [
        find_column(table, name, f"{role}={whole}")
        for name in ([whole] if whole in table else names)
    ]


def usual(role: str, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if column.casefold() in _USUAL[role]]


def time_columns(table: pd.DataFrame, free: list[str]) -> list[str]:
    def sample(column: str) -> Any:
        return table[column].unique()[:50]

    def share_of_periods(column: str) -> float:
        return sum(map(is_period, sample(column))) / len(sample(column))

    def is_calendar(column: str) -> bool:
        counts = any((parse(cell) or ("",))[0] == "count" for cell in sample(column))
        return share_of_periods(column) > 0.8 and not counts

    named = usual("time", free)
    if len(named) > 1:
        named = [column for column in named if share_of_periods(column) > 0.8] or named
        dated = [column for column in named if is_calendar(column) and column.casefold() != "year"]
        named = dated if len(dated) == 1 else named
    found = named or [column for column in free if is_calendar(column)]
    if len(found) == 1 or [name.casefold() for name in found] in (
        ["year", "quarter"],
        ["year", "month"],
    ):
        return found
    raise InputError(
        "It is not clear which column holds the time. Name it with time=, from: "
        f"{first_few(found or table.columns, 12)}."
    )


def period_cells(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    """One column as it is, or a year joined to its quarter, month or day."""
    cells = table[columns[0]]
    for column in columns[1:]:
        prefix = "Q" if column.casefold().startswith("q") else ""
        cells = cells.map(str) + table[column].map(
            lambda cell, prefix=prefix: f"-{prefix * str(cell).isdigit()}{cell}"
        )
    return cells


def value_columns(table: pd.DataFrame, free: list[str], n_periods: int) -> list[str]:
    def is_code(column: str) -> bool:  # such as 007: digits that repeat from period to period
        levels = table[column].unique()
        return len(levels) <= 2 * len(table) / n_periods and all(
            str(cell).isdigit() for cell in levels
        )

    found = usual("value", free) or [
        column for column in free if numeric_share(table[column]) > 0.5 and not is_code(column)
    ]
    if not found:
        raise InputError(
            "It is not clear which column holds the values. Name it with value=, from: "
            f"{first_few(free or table.columns, 12)}."
        )
    return found


def key_columns(table: pd.DataFrame, free: list[str], chosen: list[str], time: str) -> list[str]:
    """The free columns that tell series apart: not constants, flags, or a key's other names."""
    varying = [column for column in free if table[column].nunique() > 1]
    keys = [
        column
        for column in varying
        if (table[column] == "").mean() < 0.05
        and not any(word in column.casefold() for word in _ANNOTATIONS)
    ]
    # A line's serial number or a second measurement does not recur from period to period.
    recurring = [key for key in keys if table.groupby(key, sort=False)[time].nunique().mean() > 1.5]
    keys = recurring if len(chosen) + len(recurring) > 1 else keys
    for column in reversed(list(keys)):
        others = [other for other in (*chosen, *keys) if other != column]
        if any(
            len(table[[other, column]].drop_duplicates()) == table[other].nunique()
            for other in others
        ):
            keys.remove(column)
    return keys

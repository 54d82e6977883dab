"""Joins the tables of several files, sheets or list members, with their names as a further key."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from simstudy.checks import first_few
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.keys import sample_of
from simstudy.io.layout.tables import LINES_PER_PART, UNNAMED, Table
from simstudy.io.limits import check_size
from simstudy.io.periods.spellings import is_calendar_period, is_period
from simstudy.io.values.numbers import is_gap, is_number

_PERIODS = "the periods"  # stands for all the headings that are periods, when tables are compared


class _Headings(NamedTuple):
    """What decides whether two tables can be joined."""

    names: frozenset[Any]  # any periods across the top count as one
    part_key: str  # of a table that was itself joined


def join_tables(
    tables: Mapping[str, Table], key: str, sources: Mapping[str, str] | None = None
) -> Table:
    """Return the tables one below another, matched by heading, with their names in a new column.

    That column is headed `key`, with " name" added if the heading is taken. `sources` says what a
    message should call each table, if not by its name.
    """
    check_size(sum(table.body.size for table in tables.values()), "cells")
    if unlike := unlike_the_rest(tables):
        raise LayoutError(_describe_unlike(tables, unlike[0]))
    tables = _with_common_headings(tables)
    headings = _all_headings(tables)
    while key in headings:
        key += " name"

    bodies = []
    parts: list[str] = []
    for name, table in tables.items():
        body = table.body.set_axis(table.body.index + len(parts) * LINES_PER_PART)
        name_column = pd.Series(name, index=body.index, dtype=object, name=key)
        bodies.append(pd.concat([body, name_column], axis=1))
        source = sources[name] if sources else name
        parts += [f"{part} of {source}" for part in table.parts] or [source]

    body = pd.concat(bodies)
    if not body.columns.has_duplicates:
        body = body.iloc[:, body.columns.get_indexer(_as_index([*headings, key]))]
    return replace(next(iter(tables.values())), body=body, parts=tuple(parts), part_key=key)


def unlike_the_rest(tables: Mapping[str, Table]) -> list[str]:
    """Return the names of the tables whose headings do not match those of the most typical one."""
    tables = _with_common_headings(tables)
    first_headings = next(iter(tables.values())).body.columns
    if all(table.body.columns.equals(first_headings) for table in tables.values()):
        return []

    headings_by_name = {name: _headings_to_compare(table) for name, table in tables.items()}
    n_tables = Counter(headings_by_name.values())

    def n_matches(headings: _Headings) -> int:
        return sum(n for other, n in n_tables.items() if _do_match(headings, other))

    typical = max(n_tables, key=n_matches)
    unlike = []
    for name, headings in headings_by_name.items():
        if tables[name].body.columns.has_duplicates or not _do_match(headings, typical):
            unlike.append(name)
    return unlike


def _headings_to_compare(table: Table) -> _Headings:
    names = [_PERIODS if is_calendar_period(name) else name for name in table.body.columns]
    return _Headings(frozenset(names), table.part_key)


def _do_match(first: _Headings, second: _Headings) -> bool:
    """Return whether two tables share two headings or more, and half of the shorter list."""
    n_shared = len(first.names & second.names)
    share_enough = n_shared >= 2 and 2 * n_shared >= min(len(first.names), len(second.names))
    return first == second or (share_enough and first.part_key == second.part_key)


def _describe_unlike(tables: Mapping[str, Table], name: str) -> str:
    other = next(other for other in tables if other != name)
    return (
        f"{name} has other headings ({first_few(tables[name].body.columns)}) than {other} "
        f"({first_few(tables[other].body.columns)}). Give them the same, each only once."
    )


def _all_headings(tables: Mapping[str, Table]) -> list[Any]:
    """Return each heading once, in order of appearance, but with any periods side by side."""
    headings = [heading for table in tables.values() for heading in table.body.columns]
    distinct = list(dict.fromkeys(headings))
    periods = [heading for heading in distinct if is_period(heading)]
    if not periods:
        return distinct
    first = distinct.index(periods[0])
    after_the_periods = [heading for heading in distinct[first:] if not is_period(heading)]
    return distinct[:first] + periods + after_the_periods


def _with_common_headings(tables: Mapping[str, Table]) -> dict[str, Table]:
    """Return the tables without what their headings say about which table they are in.

    The first heading, in the corner, is often the table's own name. So is the start of AAPL.Open.
    """
    headings_by_name = {}
    for name, table in tables.items():
        headings_by_name[name] = _without_prefix(list(table.body.columns), name)

    corners = [headings[0] for headings in headings_by_name.values()]
    other_headings = {heading for headings in headings_by_name.values() for heading in headings[1:]}
    have_own_corners = len(set(corners)) > 1 and other_headings.isdisjoint(corners)
    [(commonest, n_tables)] = Counter(corners).most_common(1)
    common_corner = commonest if n_tables > 1 else UNNAMED

    renamed = {}
    for name, table in tables.items():
        headings, time = headings_by_name[name], table.time
        if have_own_corners and _begins_with_labels(table):
            headings[0] = common_corner
            time = time and common_corner
        renamed[name] = replace(
            table, body=table.body.set_axis(_as_index(headings), axis=1), time=time
        )
    return renamed


def _without_prefix(headings: list[Any], name: str) -> list[Any]:
    """Return the headings without `name` and a separator, if all but the first begin with those."""
    prefix = re.compile(rf"{re.escape(name)}[ ._:|-]+(?=.)")
    if not all(isinstance(heading, str) and prefix.match(heading) for heading in headings[1:]):
        return headings
    return headings[:1] + [prefix.sub("", heading, count=1) for heading in headings[1:]]


def _begins_with_labels(table: Table) -> bool:
    """Return whether the first column holds words or periods, and so is no variable."""
    cells = [cell for cell in sample_of(table.body.iloc[:, 0]) if not is_gap(cell)]
    are_labels = all(is_calendar_period(cell) or not is_number(cell) for cell in cells)
    return bool(cells) and are_labels


def _as_index(headings: list[Any]) -> pd.Index:
    return pd.Index(headings, object, tupleize_cols=False)

"""A file or a table of the groups that a panel's labels are known to be in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.cells import Grid, as_cell, as_label
from simstudy.io.layout.tables import UNNAMED, from_frame
from simstudy.io.options import ReadOptions
from simstudy.io.panel import Panel
from simstudy.io.sources import content_of, existing_file

_SIDE_NAMES = {
    "row": "row",
    "rows": "row",
    "col": "column",
    "column": "column",
    "columns": "column",
}
_FORM = "Give two columns, headed label and group, and if need be a third, side: row or column."


def read_groups(source: Any, panel: Panel) -> tuple[dict[str, dict[str, str]], list[str]]:
    """For each side that has any, its labels' groups; and remarks on what was read."""
    labels = {"row": set(map(str, panel.rows)), "column": set(map(str, panel.columns))}
    remarks: list[str] = []
    try:
        table = _table(source, labels["row"] | labels["column"], remarks)
        known = {side: _of_side(table, side, labels) for side in labels}
    except InputError as error:
        name = source if isinstance(source, str | Path) else "groups"
        raise InputError(f"{name}: {error}") from None
    if not any(known.values()):
        raise InputError(
            f"No label in groups ({first_few(table['label'], 3)}) is among the panel's rows "
            f"({first_few(panel.rows, 3)}) or columns ({first_few(panel.columns, 3)}). {_FORM}"
        )
    used = {*known["row"], *known["column"]}
    if unused := [label for label in table["label"] if label not in used]:
        remarks.append(
            f"{len(unused)} label(s) in groups are not in the panel: {first_few(unused)}."
        )
    return {side: own for side, own in known.items() if own}, remarks


def _table(source: Any, labels: set[str], notes: list[str]) -> pd.DataFrame:
    """Text columns label, group and perhaps side."""
    if isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["label", "group"], dtype=object)
    if not isinstance(source, pd.DataFrame):
        source = content_of(existing_file(source), ReadOptions(), notes)
    if isinstance(source, pd.DataFrame):
        body = from_frame(source, None).body
        body = body.drop(columns=UNNAMED) if body.shape[1] > 2 and UNNAMED in body else body
        grid = pd.DataFrame([list(body.columns), *body.to_numpy(object)], dtype=object)
    elif isinstance(source, Grid):
        grid = source.cells
    else:
        raise InputError(f"Save the groups as CSV or xlsx. {_FORM}")
    grid = grid.map(lambda cell: str(as_label(as_cell(cell))))
    headings = grid.map(str.casefold).replace("axis", "side")
    is_header = (headings == "label").any(axis=1) & (headings == "group").any(axis=1)
    if is_header.any():
        line = is_header.idxmax()
        table = grid[grid.index > line].set_axis(list(headings.loc[line]), axis=1)
        table = table.loc[:, ~table.columns.duplicated()]
    elif grid.shape[1] == 2:
        has_header = grid.iat[0, 0] not in labels
        table = grid[int(has_header) :].set_axis(["label", "group"], axis=1)
    else:
        raise InputError(f"Found {grid.shape[1]} column(s). {_FORM}")
    return table[(table["label"] != "") & (table["group"] != "")]


def _of_side(table: pd.DataFrame, side: str, labels: dict[str, set[str]]) -> dict[str, str]:
    if "side" in table:
        sides = table["side"].str.casefold().map(_SIDE_NAMES)
        if sides.isna().any():
            raise InputError(
                f"A side must be row or column; got {first_few(table['side'][sides.isna()])}."
            )
        table = table[sides == side]
    elif shared := set(table["label"]) & labels["row"] & labels["column"]:
        # A file that lists one side exactly is for that side alone.
        exact = [each for each in labels if labels[each] == set(table["label"])]
        if not exact:
            raise InputError(
                f"Both a row and a column are called {first_few(sorted(shared))}. {_FORM}"
            )
        if side not in exact:
            return {}
    own = table.loc[table["label"].isin(labels[side]), ["label", "group"]].drop_duplicates()
    if (twice := own["label"].duplicated()).any():
        raise InputError(
            f"{first_few(own['label'][twice])} is in more than one group. Keep one for each."
        )
    return dict(zip(own["label"], own["group"], strict=True))

"""Reads the groups that a panel's labels are known to be in, such as each country's region."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.cells import Grid, as_cell, as_label
from simstudy.io.formats.contents import Parts
from simstudy.io.formats.files import read_file
from simstudy.io.formats.parts import choose_among
from simstudy.io.layout.tables import UNNAMED, from_frame
from simstudy.io.options import ReadOptions
from simstudy.io.panel import Panel
from simstudy.io.paths import existing_file

_SIDE_BY_SPELLING = {
    "row": "row",
    "rows": "row",
    "col": "column",
    "column": "column",
    "columns": "column",
}
_ADVICE = "Give two columns, headed label and group, and if need be a third, side: row or column."


def read_groups(source: Any, panel: Panel) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Return the known groups as {side: {label: group}}, and notes on what was read.

    `source` is a file, a DataFrame, or a dict or Series from labels to groups. A side is "row" or
    "column", and is left out if none of its labels has a group.
    """
    labels_by_side = {
        "row": {str(label) for label in panel.rows},
        "column": {str(label) for label in panel.columns},
    }
    panel_labels = labels_by_side["row"] | labels_by_side["column"]
    notes: list[str] = []
    groups_by_side = {}
    try:
        table = _find_table(_read_cells(source, notes), panel_labels)
        for side, labels in labels_by_side.items():
            lines = _lines_for_side(table, side, labels_by_side)
            group_by_label = _group_by_label(lines, labels)
            if group_by_label:
                groups_by_side[side] = group_by_label
    except InputError as error:
        name = source if isinstance(source, str | Path) else "groups"
        raise InputError(f"{name}: {error}") from None

    if not groups_by_side:
        raise InputError(
            f"No label in groups ({first_few(table['label'], 3)}) is among the panel's rows "
            f"({first_few(panel.rows, 3)}) or columns ({first_few(panel.columns, 3)}). {_ADVICE}"
        )
    used = {*groups_by_side.get("row", {}), *groups_by_side.get("column", {})}
    unused = [label for label in table["label"] if label not in used]
    if unused:
        notes.append(f"{len(unused)} label(s) in groups are not in the panel: {first_few(unused)}.")
    return groups_by_side, notes


def _read_cells(source: Any, notes: list[str]) -> pd.DataFrame:
    """Return the source's cells as text. Its header, if it has one, is among the lines."""
    if isinstance(source, Mapping | pd.Series):
        content = pd.DataFrame(list(source.items()), columns=["label", "group"], dtype=object)
    elif isinstance(source, pd.DataFrame):
        content = source
    else:
        content = read_file(existing_file(source), ReadOptions(), notes)
    while isinstance(content, Parts):  # a workbook's sheets, or the files in a zip archive
        content = content.load(choose_among(content, None, notes))

    if isinstance(content, pd.DataFrame):
        cells = _cells_of_frame(content)
    elif isinstance(content, Grid):
        cells = content.cells
    else:
        raise InputError(f"Save the groups as CSV or xlsx. {_ADVICE}")
    return cells.map(lambda cell: str(as_label(as_cell(cell))))


def _cells_of_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame's header and lines. An unnamed index is kept only if it must be the labels."""
    body = from_frame(frame, None).body
    if body.shape[1] > 2 and UNNAMED in body:
        body = body.drop(columns=UNNAMED)
    return pd.DataFrame([list(body.columns), *body.to_numpy(object)], dtype=object)


def _find_table(cells: pd.DataFrame, panel_labels: set[str]) -> pd.DataFrame:
    """Return the lines that have a label and a group, headed "label", "group" and perhaps "side".

    Without such headings there must be two columns. Their first line is then taken for a header,
    unless it begins with one of the panel's labels.
    """
    headings = cells.map(str.casefold).replace("axis", "side")
    is_header = (headings == "label").any(axis=1) & (headings == "group").any(axis=1)
    if is_header.any():
        header_line = is_header.idxmax()
        table = cells[cells.index > header_line].set_axis(list(headings.loc[header_line]), axis=1)
        table = table.loc[:, ~table.columns.duplicated()]
    elif cells.shape[1] == 2:
        table = cells.set_axis(["label", "group"], axis=1)
        if cells.iat[0, 0] not in panel_labels:
            table = table.iloc[1:]
    else:
        raise InputError(f"Found {cells.shape[1]} column(s). {_ADVICE}")
    return table[(table["label"] != "") & (table["group"] != "")]


def _lines_for_side(
    table: pd.DataFrame, side: str, labels_by_side: dict[str, set[str]]
) -> pd.DataFrame:
    """Return the lines of the table that may be about this side.

    Without a column "side", a label that names both a row and a column is in doubt. The table
    must then list exactly the labels of a side, and is about that side alone.
    """
    if "side" in table:
        sides = table["side"].str.casefold().map(_SIDE_BY_SPELLING)
        if sides.isna().any():
            unknown_sides = table["side"][sides.isna()]
            raise InputError(f"A side must be row or column; got {first_few(unknown_sides)}.")
        return table[sides == side]

    listed = set(table["label"])
    in_doubt = listed & labels_by_side["row"] & labels_by_side["column"]
    if not in_doubt or listed == labels_by_side[side]:
        return table
    lists_the_other_side = listed in labels_by_side.values()
    if lists_the_other_side:
        return table.iloc[:0]
    raise InputError(f"Both a row and a column are called {first_few(sorted(in_doubt))}. {_ADVICE}")


def _group_by_label(lines: pd.DataFrame, labels: set[str]) -> dict[str, str]:
    """Return the group of each of these labels that has a line. None may have two groups."""
    pairs = lines.loc[lines["label"].isin(labels), ["label", "group"]].drop_duplicates()
    repeated = pairs["label"][pairs["label"].duplicated()]
    if not repeated.empty:
        raise InputError(f"{first_few(repeated)} is in more than one group. Keep one for each.")
    return dict(zip(pairs["label"], pairs["group"], strict=True))

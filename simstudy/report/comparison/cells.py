"""Words the cells of a comparison's tables, and the notes that explain their marks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from simstudy.report.study.inference import LEAST_SHARE_FOR_BOLD
from simstudy.report.study.wording import number
from simstudy.report.table import NO_VALUE, Block
from simstudy.report.text import Text, as_text

Figures = dict[str, Any]  # one row of a point's `rows` or `differences`

_NOTE_ON_BOLD = (
    "Bold marks the best on common draws, and all whose paired 95% interval against it includes 0."
)
_NOTE_ON_INFINITY = "A mean is infinite if the value is in any replication."
_NOTE_ON_DASHES = "A dash is a metric that the method does not give."
_NOTE_ON_BRACKETS = (
    "Brackets count the values where some are lacking. Such a mean may rest on the easier draws, "
    f"and is bold only if it has {LEAST_SHARE_FOR_BOLD:.0%} of them and would be best with the "
    "worst finite value in place of the rest."
)


def by_metric_and_method(rows: pd.DataFrame) -> dict[tuple[str, str], Figures]:
    """Return a point's rows in the form from which its cells are made."""
    return {(row["metric"], row["method"]): row for row in rows.to_dict("records")}


def mean_cell(figures: Figures | None, digits: int) -> Text:
    """Return "mean(standard error)", with the count of values in brackets if some are lacking."""
    if figures is None:
        return NO_VALUE
    if figures["completed"] == 0:  # so it is not known whether the method gives this metric
        return Text("– [0]")
    if figures["count"] == 0:
        return NO_VALUE

    cell = _mean_text(figures["mean"], digits)
    if pd.notna(figures["mcse"]):
        cell += Text("(") + number(figures["mcse"], digits) + ")"
    if figures["count"] < figures["reps"]:
        cell += f" [{figures['count']}]"
    return replace(cell, bold=figures["best"])


def difference_cell(figures: Figures | None, digits: int) -> Text:
    """Return "difference ± half the 95% interval", with the count of pairs if some are lacking."""
    if figures is None:
        return NO_VALUE
    cell = _mean_text(figures["difference"], digits)
    if pd.notna(figures["mcse"]):
        margin = figures["high"] - figures["difference"]
        cell += Text(" ± ", r"\,$\pm$\,") + number(margin, digits)
    if figures["pairs"] < figures["reps"]:
        cell += f" [{figures['pairs']}]"
    return cell


def _mean_text(mean: float, digits: int) -> Text:
    """Return the mean of some values. It is NaN only if they include both ∞ and −∞."""
    return Text("undefined") if pd.isna(mean) else number(mean, digits)


def notes_on_means(blocks: Sequence[Block], left_columns: int) -> list[str]:
    """Return a note for each mark that these cells of means use."""
    cells = []
    for block in blocks:
        for row in block:
            cells += [as_text(cell) for cell in row[left_columns:]]

    notes = []
    if any(cell.bold for cell in cells):
        notes.append(_NOTE_ON_BOLD)
    if any("∞" in cell.plain for cell in cells):
        notes.append(_NOTE_ON_INFINITY)
    if NO_VALUE in cells:
        notes.append(_NOTE_ON_DASHES)
    if any(cell.plain.endswith("]") for cell in cells):
        notes.append(_NOTE_ON_BRACKETS)
    return notes

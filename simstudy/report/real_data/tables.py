"""Makes the tables of a comparison on real data. Each has a column for each method."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from simstudy.dgp.real_panel import NO_GROUP, count_groups
from simstudy.report.comparison.cells import mean_cell
from simstudy.report.comparison.key_names import KeyNames
from simstudy.report.comparison.style import Style
from simstudy.report.real_data.figures import (
    GOALS,
    PanelFigures,
    PanelSide,
    best_among,
    indices_by_side,
    panel_of,
    sides_of,
)
from simstudy.report.study.inference import mean_of, paired_difference
from simstudy.report.study.wording import number
from simstudy.report.table import NO_VALUE, Block, Row, Table
from simstudy.report.text import Text, as_text, joined
from simstudy.scoring.outputs import COLUMN, ROW, Side
from simstudy.scoring.real_data import BETWEEN_HALVES, COUNT, WITH_GROUPS
from simstudy.settings import as_typed

_NAMES = {
    "m_hat": "row clusters",
    "n_hat": "column clusters",
    "row_ari": "row ARI, known groups",
    "col_ari": "column ARI, known groups",
    "row_halves_ari": "row ARI, between halves",
    "col_halves_ari": "column ARI, between halves",
    "seconds": "seconds per fit",
}
_FAILED = Text("failed")
_GAVE_UP = Text("†", r"$^\dagger$")
_ON_THE_INDEX = "The ARI is the adjusted Rand index: 1 for full agreement, and 0 for chance."
_ON_HALVES = (
    "The first and the second half of the periods are fitted apart, and score 0 if the method "
    "finds no clusters in one. A half that raises an error is not scored."
)
_ON_SHUFFLES = (
    "A standard error over shuffles shows only how much the order and a method's own random "
    "numbers matter. It says nothing of other data."
)
_ON_SIDES = (
    "A difference is over the sides where both methods have a value, and its standard error takes "
    "the sides as independent."
)


def table_of_one_panel(panel: PanelFigures, metrics: Sequence[str], style: Style) -> Table:
    """Return a table with a line for each metric that some method has."""
    labels = _labels(panel, style)
    lines: list[Row] = []
    for metric in metrics:
        cells = _cells(panel, metric, style)
        needs_groups = [side for side in WITH_GROUPS if WITH_GROUPS[side] == metric]
        can_be_scored = all(panel.groups_of(side) is not None for side in needs_groups)
        if can_be_scored and any(cell != NO_VALUE for cell in cells):
            lines.append([_NAMES.get(metric, metric), *cells])

    size = panel_of(panel.experiment).size
    title = f"Clusters on real data: {panel.experiment.scenario} ({size})."
    notes = [_on_known_groups(panel), _ON_THE_INDEX]
    if any(metric in metrics for metric in BETWEEN_HALVES.values()):
        notes.append(_ON_HALVES)
    return _table(title, ["Metric", *labels.values()], [lines], notes, [panel], style)


def tables_of_many_panels(
    panels: Sequence[PanelFigures], metrics: Sequence[str], reference: str, style: Style
) -> list[Table]:
    """Return a table for each of the questions that these metrics answer."""
    methods = list(_labels(panels[0], style).values())
    sides = sides_of(panels)
    tables = []

    def add(topic: str, title: str, header: Row, blocks: Sequence[Block], *notes: str) -> None:
        table = _table(title, [*header, *methods], blocks, notes, panels, style)
        tables.append(replace(table, left_columns=len(header), topic=topic))

    by_side = ["Panel and side", "Groups"]
    if lines := _lines([side for side in sides if side.n_groups], WITH_GROUPS, metrics, style):
        blocks = [lines, _lines_over_sides(indices_by_side(panels), reference, panels[0], style)]
        add("", "ARI with the known groups.", by_side, blocks, _ON_THE_INDEX, _ON_SIDES)
    if lines := _lines(sides, COUNT, metrics, style):
        add("clusters", "Numbers of clusters found.", by_side, [lines])
    if lines := _lines(sides, BETWEEN_HALVES, metrics, style):
        add("halves", "ARI between halves of the periods.", by_side, [lines], _ON_HALVES)
    for metric in metrics:
        if metric == "seconds" or metric not in GOALS:
            lines = [[p.experiment.scenario, *_cells(p, metric, style)] for p in panels]
            title = "Seconds per fit." if metric == "seconds" else f"The metric {metric}."
            add("seconds" if metric == "seconds" else "metric", title, ["Panel"], [lines])
    return tables


def _lines(
    sides: Sequence[PanelSide], metric_of: Mapping[Side, str], shown: Sequence[str], style: Style
) -> list[Row]:
    """Return a line for each side whose metric is among those shown."""
    lines: list[Row] = []
    for panel_side in sides:
        panel, side = panel_side
        if metric_of[side] in shown:
            name = f"{panel.experiment.scenario}: {side.name}s"
            n_groups = Text(str(panel_side.n_groups)) if panel_side.n_groups else NO_VALUE
            lines.append([name, n_groups, *_cells(panel, metric_of[side], style)])
    return lines


def _lines_over_sides(
    indices: pd.DataFrame, reference: str, panel: PanelFigures, style: Style
) -> list[Row]:
    """Return each method's mean over the sides, and its paired difference from the reference."""
    n_sides, digits = len(indices), style.digits
    complete = {method: indices[method].mean(skipna=False) for method in indices.columns}
    best = best_among(complete, "max")
    means, differences = [], []
    for method in indices.columns:
        mean = mean_of(indices[method])
        cell = _counted(number(mean.mean, digits), mean.count, n_sides)
        means.append(replace(cell, bold=method in best))

        difference = paired_difference(indices[method], indices[reference])
        cell = number(difference.difference, digits)
        if pd.notna(difference.mcse):
            cell += Text("(") + number(difference.mcse, digits) + ")"
        is_reference = method == reference
        differences.append(Text("") if is_reference else _counted(cell, difference.pairs, n_sides))

    lines: list[Row] = [["mean", "", *means]]
    if len(indices.columns) > 1:
        title = Text("minus ") + _labels(panel, style)[reference] + " (standard error)"
        lines.append([title, "", *differences])
    return lines


def _counted(cell: Text, count: int, n_sides: int) -> Text:
    """Add the count of sides to a figure that lacks some."""
    if count == 0:
        return NO_VALUE
    return cell if count == n_sides else cell + f" [{count}]"


def _cells(panel: PanelFigures, metric: str, style: Style) -> list[Text]:
    cells = []
    for method in panel.experiment.methods:
        figures = panel.of(metric, method.name)
        has_only_failed = figures and figures["failed"] and not figures["completed"]
        cell = _FAILED if has_only_failed else mean_cell(figures, style.digits)
        if method.name in panel.gave_up and metric in WITH_GROUPS.values() and cell != NO_VALUE:
            cell = replace(cell + _GAVE_UP, bold=cell.bold)
        cells.append(cell)
    return cells


def _labels(panel: PanelFigures, style: Style) -> dict[str, Text]:
    methods = panel.experiment.methods
    return {m.name: Text(m.label, style.latex_labels.get(m.name)) for m in methods}


# Captions and notes


def _table(
    title: str,
    header: Row,
    blocks: Sequence[Block],
    notes: Sequence[str],
    panels: Sequence[PanelFigures],
    style: Style,
) -> Table:
    """Return a table whose caption says how it was run. A user's caption makes ours a note."""
    caption = Text(f"{title} ") + _how_it_was_run(panels, style)
    all_notes: list[Text | str] = [*notes, *_notes_on_marks(blocks)]
    if panels[0].experiment.reps > 1:
        all_notes.append(_ON_SHUFFLES)
    if style.caption:
        return Table(Text(style.caption), header, blocks, [caption, *all_notes])
    return Table(caption, header, blocks, all_notes)


def _how_it_was_run(panels: Sequence[PanelFigures], style: Style) -> Text:
    """Return the transforms, the methods' settings, the shuffles, and who was told what."""
    first, labels = panels[0], _labels(panels[0], style)
    experiment = first.experiment
    parameters = panel_of(experiment).parameters
    settings = [Text(f"{key}={as_typed(value)}") for key, value in parameters.items() if value]
    changes = dict(experiment.changes)
    if experiment.tunings != (1,):
        changes["l0"] = str(first.l0)
    if changes:
        settings.append(KeyNames(labels, is_users_model=False).settings_in_table(changes))

    seed = experiment.stream.seed
    text = Text(f"Rows and columns shuffled, with seed {seed}")
    if experiment.reps > 1:
        text = Text(f"Means (standard errors) over {experiment.reps} shuffles, with seed {seed}")
    if settings:
        text += Text("; ") + joined(", ", settings)
    told = [label for name, label in labels.items() if any(name in panel.told for panel in panels)]
    if told:
        text += Text(". The numbers of known groups were given to ") + joined(", ", told)
    return text + "."


def _on_known_groups(panel: PanelFigures) -> str:
    sentences = []
    for side in (ROW, COLUMN):
        groups = panel.groups_of(side)
        if groups is not None:
            n_grouped = int((groups != NO_GROUP).sum())
            members = "The" if n_grouped == len(groups) else f"{n_grouped} of the"
            sentences.append(
                f"{members} {len(groups)} {side.name}s are in {count_groups(groups)} known groups."
            )
    return " ".join(sentences) or "No groups are known."


def _notes_on_marks(blocks: Sequence[Block]) -> list[str]:
    cells = [as_text(cell) for block in blocks for row in block for cell in row[1:]]
    notes = []
    if any(cell.bold for cell in cells):
        notes.append("Bold marks the best value in a line, and is no test of a difference.")
    if any(_GAVE_UP.plain in cell.plain for cell in cells):
        notes.append(
            "A dagger marks a method that could not count the factors. Such a fit scores 0."
        )
    if NO_VALUE in cells:
        notes.append("A dash is a figure that is not given.")
    if any("]" in cell.plain for cell in cells):
        notes.append("Brackets count the values where some are lacking.")
    return notes

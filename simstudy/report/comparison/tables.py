"""Lays out a comparison's tables: those of one point, and those across a grid."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from simstudy.report.comparison.captions import describe_points
from simstudy.report.comparison.cells import (
    by_metric_and_method,
    difference_cell,
    mean_cell,
    notes_on_means,
)
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.notes import (
    notes_on_intervals,
    notes_on_reference,
    notes_on_targets,
    notes_on_warnings,
)
from simstudy.report.comparison.point import GridPoint
from simstudy.report.comparison.quantities import Question
from simstudy.report.comparison.style import Style
from simstudy.report.study.wording import metric_name, number, value_name
from simstudy.report.table import NO_VALUE, Block, Row, Spanner, Table
from simstudy.report.text import Text

_DIGITS_OF_SECONDS = 3
Layout = Callable[[ScenarioGrid, Sequence[str], Style], list[Table]]  # of these metrics


# One point: a line for each metric, and a column for each method


def point_tables(grid: ScenarioGrid, metrics: Sequence[str], style: Style) -> list[Table]:
    """Return the tables of each point in turn."""
    tables = []
    for point in grid.points:
        tables += _tables_of_point(grid, point, metrics, style)
    return tables


def _tables_of_point(
    grid: ScenarioGrid, point: GridPoint, metrics: Sequence[str], style: Style
) -> list[Table]:
    """Return a point's table of means, and its table of paired differences if it has any.

    They have those of these metrics that some method gives here.
    """
    metrics = _given_at([point], metrics)
    description = describe_points(grid, [point], laid_out=[])

    figures = by_metric_and_method(point.rows)
    means: list[Row] = []
    for metric in metrics:
        cells = [mean_cell(figures[metric, method], style.digits) for method in grid.labels]
        means.append([grid.quantities[metric].name, *cells])
    outcomes = _outcome_lines(point, only_problems=bool(style.show or style.built_in))
    table = Table(
        caption=_title(grid, metrics) + ". " + description,
        header=["Metric", *grid.labels.values()],
        blocks=[block for block in (means, outcomes) if block],
        notes=_notes(grid, [point], metrics, [means], left_columns=1, level=style.level),
    )
    tables = [_with_users_caption(table, style.caption)]
    if point.differences["metric"].isin(metrics).any():
        tables.append(_table_of_differences(grid, point, metrics, style, description))
    return tables


def _outcome_lines(point: GridPoint, only_problems: bool) -> list[Row]:
    """Return the lines beneath the means: each method's failures, warnings and seconds per fit."""
    timing = point.timing
    lines: list[Row] = []
    for outcome in ("failed", "warned"):
        if timing[outcome].any() or not only_problems:
            lines.append([outcome, *(str(count) for count in timing[outcome])])
    if timing["count"].any() and not only_problems:
        cells = []
        for seconds in timing["mean"]:
            cells.append(number(seconds, _DIGITS_OF_SECONDS) if seconds > 0 else NO_VALUE)
        lines.append([metric_name("seconds"), *cells])
    return lines


def _table_of_differences(
    grid: ScenarioGrid, point: GridPoint, metrics: list[str], style: Style, description: Text
) -> Table:
    """Lay out the metrics and the methods that have some draw in common with the reference."""
    differences = point.differences[point.differences["metric"].isin(metrics)]
    figures = by_metric_and_method(differences)
    methods = list(differences["method"].unique())
    lines: list[Row] = []
    for metric in metrics:
        if metric in set(differences["metric"]):
            of_methods = [figures.get((metric, method)) for method in methods]
            cells = [difference_cell(of_method, style.digits) for of_method in of_methods]
            lines.append([grid.quantities[metric].name, *cells])

    title = Text("Paired differences from ") + grid.labels[point.reference]
    title += ", with 95% intervals."
    header: Row = ["Metric", *(grid.labels[method] for method in methods)]
    notes = notes_on_intervals(grid, [point], metrics, style.level)
    if (differences["pairs"] < differences["reps"]).any():
        notes.append(Text("Brackets count the common draws."))
    if style.caption:
        caption = Text(f"{style.caption.removesuffix('.')}. ") + title
        return Table(caption, header, [lines], [description, *notes])
    return Table(title + " " + description, header, [lines], notes)


# A grid: a block for each metric, with the values of the first key down its side


def grid_tables(grid: ScenarioGrid, metrics: Sequence[str], style: Style) -> list[Table]:
    """Return the means across a grid in which some key varies.

    A table shows the first two keys. If more vary, each combination of their values gets a table.
    """
    laid_out = list(grid.varying)[:2]
    make_table = _table_by_one_key if len(laid_out) == 1 else _table_by_two_keys
    tables = []
    for _, points in grid.slices(laid_out):
        table = make_table(grid, points, _given_at(points, metrics), style)
        table.notes = [*table.notes, *notes_on_warnings(grid, points)]
        tables.append(_with_users_caption(table, style.caption))
    return tables


def _table_by_one_key(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str], style: Style
) -> Table:
    """Lay out a line for each value of the key, and a column for each method."""
    [key] = grid.varying
    figures_at = {_value_at(point, key): by_metric_and_method(point.rows) for point in points}
    blocks = []
    for metric in metrics:
        lines: list[Row] = []
        for value, figures in figures_at.items():
            cells = [mean_cell(figures[metric, method], style.digits) for method in grid.labels]
            lines.append([value, *cells])
        blocks.append(_block_of(grid.quantities[metric].name, lines))

    title = _title(grid, metrics) + " by " + grid.key_names.in_table(key) + ". "
    return Table(
        caption=title + describe_points(grid, points, [key]),
        header=["Metric", grid.key_names.in_header(key), *grid.labels.values()],
        blocks=blocks,
        notes=_notes(grid, points, metrics, blocks, left_columns=2, level=style.level),
        left_columns=2,
    )


def _table_by_two_keys(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str], style: Style
) -> Table:
    """Lay out a line for each value of one key and each method, and the other key's as columns."""
    line_key, column_key, *_ = grid.varying
    line_values = [value_name(line_key, value) for value in grid.varying[line_key]]
    column_values = [value_name(column_key, value) for value in grid.varying[column_key]]
    figures_at = {}
    for point in points:
        values = _value_at(point, line_key), _value_at(point, column_key)
        figures_at[values] = by_metric_and_method(point.rows)

    blocks = []
    for metric in metrics:
        methods = _methods_giving(metric, points)
        lines: list[Row] = []
        for line_value in line_values:
            columns = [figures_at[line_value, column_value] for column_value in column_values]
            for method in methods:
                cells = [mean_cell(figures[metric, method], style.digits) for figures in columns]
                value_said_once = line_value if method == methods[0] else ""
                lines.append([value_said_once, grid.labels[method], *cells])
        blocks.append(_block_of(grid.quantities[metric].name, lines))

    line_name, column_name = grid.key_names.in_table(line_key), grid.key_names.in_table(column_key)
    title = _title(grid, metrics) + " by " + line_name + " and " + column_name + ". "
    in_place_of_spanner = Text(f"Columns are {column_name.plain}.", tex="")
    notes = _notes(grid, points, metrics, blocks, left_columns=3, level=style.level)
    return Table(
        caption=title + describe_points(grid, points, [line_key, column_key]),
        header=["Metric", grid.key_names.in_header(line_key), "Method", *column_values],
        blocks=blocks,
        notes=[in_place_of_spanner, *notes],
        spanner=Spanner(column_name, first_column=3),
        left_columns=3,
    )


def _value_at(point: GridPoint, key: str) -> str:
    return value_name(key, point.coordinates[key])


def _methods_giving(metric: str, points: list[GridPoint]) -> list[str]:
    """Return the methods that have a value of this metric at any of these points."""
    rows = pd.concat(point.rows for point in points)
    giving = set(rows.loc[(rows["metric"] == metric) & (rows["count"] > 0), "method"])
    return [method for method in points[0].methods if method in giving]


def _block_of(name: Text, lines: list[Row]) -> Block:
    """Put a column before these lines, which names the metric in the first of them."""
    first_line, *later_lines = lines
    return [[name, *first_line], *(["", *line] for line in later_lines)]


# A table for each question


def tables_by_question(
    layout: Layout, grid: ScenarioGrid, metrics: Sequence[str], style: Style
) -> list[Table]:
    """Lay out the metrics of each question on their own, with only the methods that give them."""
    metrics_by_question: dict[Question, list[str]] = {}
    for metric in _given_at(grid.points, metrics):
        metrics_by_question.setdefault(grid.quantities[metric].question, []).append(metric)
    if not metrics_by_question:  # one table can still count the failures
        return layout(grid, metrics, style)

    tables = []
    for question, of_question in metrics_by_question.items():
        for table in layout(grid.answering(of_question), of_question, style):
            caption = question.title + ". " + table.caption
            tables.append(replace(table, caption=caption, topic=question.topic))
    return tables


# What the layouts share


def _given_at(points: list[GridPoint], metrics: Sequence[str]) -> list[str]:
    """Return those of the metrics that have a value at any of these points."""
    rows = pd.concat(point.rows for point in points)
    given = set(rows.loc[rows["count"] > 0, "metric"])
    return [metric for metric in metrics if metric in given]


def _title(grid: ScenarioGrid, metrics: Sequence[str]) -> Text:
    has_measures = any(grid.quantities[metric].measure for metric in metrics)
    subject = "Performance" if has_measures else "Means"
    return Text(f"{subject} (Monte-Carlo standard errors)")


def _notes(
    grid: ScenarioGrid,
    points: list[GridPoint],
    metrics: Sequence[str],
    blocks: Sequence[Block],
    left_columns: int,
    level: float,
) -> list[Text | str]:
    """Return the notes of a table of means."""
    return [
        *notes_on_intervals(grid, points, metrics, level),
        *notes_on_reference(grid, metrics),
        *notes_on_targets(grid, points, metrics),
        *notes_on_means(blocks, left_columns),
    ]


def _with_users_caption(table: Table, caption: str | None) -> Table:
    """Put a user's caption in place of ours, which says what was run and so becomes a note."""
    if not caption:
        return table
    return replace(table, caption=Text(caption), notes=[table.caption, *table.notes])

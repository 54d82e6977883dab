"""Lays out a comparison's tables: those of one point, and those across a grid."""

from collections.abc import Sequence

import pandas as pd

from simstudy.report.comparison.captions import describe_points
from simstudy.report.comparison.cells import (
    by_metric_and_method,
    difference_cell,
    mean_cell,
    notes_on_means,
)
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import GridPoint
from simstudy.report.study.wording import key_name, metric_name, number, value_name
from simstudy.report.table import NO_VALUE, Block, Row, Spanner, Table
from simstudy.report.text import Text

_MEANS = "Means (Monte-Carlo standard errors)"
_DIGITS_OF_SECONDS = 3


# One point: a line for each metric, and a column for each method


def point_tables(
    grid: ScenarioGrid, point: GridPoint, chosen: Sequence[str], digits: int
) -> list[Table]:
    """Return a point's table of means, and its table of paired differences if it has any.

    They have the `chosen` metrics, or by default all that some method gives.
    """
    given = set(point.rows.loc[point.rows["count"] > 0, "metric"])
    metrics = [metric for metric in chosen or point.metrics if metric in given]
    description = describe_points(grid, [point], laid_out=[])

    figures = by_metric_and_method(point.rows)
    means: list[Row] = []
    for metric in metrics:
        cells = [mean_cell(figures[metric, method], digits) for method in point.labels]
        means.append([metric_name(metric), *cells])
    outcomes = _outcome_lines(point, only_problems=bool(chosen))
    tables = [
        Table(
            caption=Text(f"{_MEANS}. ") + description,
            header=["Metric", *point.labels.values()],
            blocks=[block for block in (means, outcomes) if block],
            notes=notes_on_means([means], left_columns=1),
        )
    ]
    if point.differences["metric"].isin(metrics).any():
        tables.append(_table_of_differences(point, metrics, digits, description))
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
    point: GridPoint, metrics: list[str], digits: int, description: Text
) -> Table:
    """Lay out the metrics and the methods that have some draw in common with the reference."""
    differences = point.differences[point.differences["metric"].isin(metrics)]
    figures = by_metric_and_method(differences)
    methods = list(differences["method"].unique())
    lines: list[Row] = []
    for metric in metrics:
        if metric in set(differences["metric"]):
            cells = [difference_cell(figures.get((metric, method)), digits) for method in methods]
            lines.append([metric_name(metric), *cells])

    title = f"Paired differences from {point.labels[point.reference]}, with 95% intervals. "
    header = ["Metric", *(point.labels[method] for method in methods)]
    notes = []
    if (differences["pairs"] < differences["reps"]).any():
        notes.append("Brackets count the common draws.")
    return Table(Text(title) + description, header, [lines], notes)


# A grid: a block for each metric, with the values of the first key down its side


def grid_tables(grid: ScenarioGrid, metrics: Sequence[str], digits: int) -> list[Table]:
    """Return the means across a grid in which some key varies.

    A table shows the first two keys. If more vary, each combination of their values gets a table.
    """
    laid_out = list(grid.varying)[:2]
    make_table = _table_by_one_key if len(laid_out) == 1 else _table_by_two_keys
    return [make_table(grid, points, metrics, digits) for _, points in grid.slices(laid_out)]


def _table_by_one_key(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str], digits: int
) -> Table:
    """Lay out a line for each value of the key, and a column for each method."""
    [key] = grid.varying
    figures_at = {_value_at(point, key): by_metric_and_method(point.rows) for point in points}
    blocks = []
    for metric in metrics:
        if not _methods_giving(metric, points):
            continue
        lines: list[Row] = []
        for value, figures in figures_at.items():
            cells = [mean_cell(figures.get((metric, method)), digits) for method in grid.labels]
            lines.append([value, *cells])
        blocks.append(_block_of(metric, lines))

    name = key_name(key, grid.labels)
    return Table(
        caption=Text(f"{_MEANS} by ") + name + ". " + describe_points(grid, points, [key]),
        header=["Metric", _symbol_of(name), *grid.labels.values()],
        blocks=blocks,
        notes=[*notes_on_means(blocks, left_columns=2), *_notes_on_warnings(points)],
        left_columns=2,
    )


def _table_by_two_keys(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str], digits: int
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
        if not methods:
            continue
        lines: list[Row] = []
        for line_value in line_values:
            columns = [figures_at[line_value, column_value] for column_value in column_values]
            for method in methods:
                cells = [mean_cell(figures.get((metric, method)), digits) for figures in columns]
                value_said_once = line_value if method == methods[0] else ""
                lines.append([value_said_once, grid.labels[method], *cells])
        blocks.append(_block_of(metric, lines))

    line_name, column_name = key_name(line_key, grid.labels), key_name(column_key, grid.labels)
    title = Text(f"{_MEANS} by ") + line_name + " and " + column_name + ". "
    in_place_of_spanner = Text(f"Columns are {column_name.plain}.", tex="")
    return Table(
        caption=title + describe_points(grid, points, [line_key, column_key]),
        header=["Metric", _symbol_of(line_name), "Method", *column_values],
        blocks=blocks,
        notes=[
            in_place_of_spanner,
            *notes_on_means(blocks, left_columns=3),
            *_notes_on_warnings(points),
        ],
        spanner=Spanner(column_name, first_column=3),
        left_columns=3,
    )


def _value_at(point: GridPoint, key: str) -> str:
    return value_name(key, point.coordinates[key])


def _methods_giving(metric: str, points: list[GridPoint]) -> list[str]:
    """Return the methods that have a value of this metric at any of these points."""
    rows = pd.concat(point.rows for point in points)
    giving = set(rows.loc[(rows["metric"] == metric) & (rows["count"] > 0), "method"])
    return [method for method in points[0].labels if method in giving]


def _block_of(metric: str, lines: list[Row]) -> Block:
    """Put a column before these lines, which names the metric in the first of them."""
    first_line, *later_lines = lines
    return [[metric_name(metric), *first_line], *(["", *line] for line in later_lines)]


def _symbol_of(name: Text) -> Text:
    """Return the symbol that ends a key's name, if it has one. The caption has the words."""
    tex = name.tex or ""
    if "$" not in tex:
        return name
    return Text(name.plain.split()[-1], tex[tex.index("$") :])


def _notes_on_warnings(points: list[GridPoint]) -> list[str]:
    """Return a note for each method that warned, with its most warnings at any one point."""
    labels = points[0].labels
    most_warned = pd.concat(point.timing for point in points).groupby("method")["warned"].max()
    return [
        f"{labels[str(method)]} warned in up to {count} replications, which are included."
        for method, count in most_warned.items()
        if count > 0
    ]

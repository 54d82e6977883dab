"""Words the notes beneath a table that say what its metrics mean, and which methods warned."""

from collections.abc import Sequence

import pandas as pd

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import GridPoint
from simstudy.report.study.estimands import MEASURES
from simstudy.report.study.wording import counted
from simstudy.report.text import Text, joined, without_leading_zero


def notes_on_intervals(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str], level: float
) -> list[Text]:
    """Say which intervals lie behind a table's coverage or power, if it has either."""
    estimands = set()
    for metric in metrics:
        quantity = grid.quantities[metric]
        if quantity.measure and MEASURES[quantity.measure].is_rate:
            estimands.add(quantity.estimand)
    with_own: set[str] = set()
    with_ours: set[str] = set()
    for point in points:
        for (estimand, method), intervals in point.intervals.items():
            if estimand in estimands:
                (with_own if intervals.are_own else with_ours).add(method)

    if not with_ours:
        return [Text("The methods' intervals are their own.")] if with_own else []
    note = Text(f"The methods' intervals are normal ones at {100 * level:g}%, from standard errors")
    if with_own:
        labels = [label for method, label in grid.labels.items() if method in with_own]
        note += Text(", except where a method gives its own (") + joined(", ", labels) + ")"
    return [note + "."]


def notes_on_targets(
    grid: ScenarioGrid, points: list[GridPoint], metrics: Sequence[str]
) -> list[Text]:
    """Say what counts as best for each metric that has a target, and has a cell in bold."""
    rows = pd.concat(point.rows for point in points)
    with_bold = set(rows.loc[rows["best"], "metric"])
    names_by_target: dict[float, dict[Text, None]] = {}  # in order, and without repeats
    for metric in metrics:
        quantity = grid.quantities[metric]
        if metric in with_bold and isinstance(quantity.goal, int | float):
            name = Text(MEASURES[quantity.measure].words) if quantity.measure else quantity.name
            names_by_target.setdefault(quantity.goal, {})[name] = None

    clauses = []
    for target, names in names_by_target.items():
        value = without_leading_zero(f"{target:g}")
        clauses.append(Text(f"to {value} for ") + joined(" and ", names))
    if not clauses:
        return []
    note = Text("The best value is the nearest ") + joined("; ", clauses)
    return [note + ". A value as far on the other side is as good."]


def notes_on_reference(grid: ScenarioGrid, metrics: Sequence[str]) -> list[Text]:
    """Say which method a table's gains in precision are over, if it has any."""
    if not any(grid.quantities[metric].measure == "relprec" for metric in metrics):
        return []
    return [Text("Gains in precision are over ") + grid.labels[grid.points[0].reference] + "."]


def notes_on_warnings(grid: ScenarioGrid, points: list[GridPoint]) -> list[Text]:
    """Return a note for each method that warned, with its most warnings at any one point."""
    most_warned = pd.concat(point.timing for point in points).groupby("method")["warned"].max()
    notes = []
    for method, count in most_warned[most_warned > 0].items():
        how_often = f"up to {counted(count, 'replication')} of a design"
        notes.append(grid.labels[str(method)] + f" warned in {how_often}. Those are included.")
    return notes

"""Arranges the results of one scenario on the grid of the settings that the study sweeps.

A *key* is a setting, such as scenario.T. A *point* is the results at one value of each key.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import pandas as pd

from simstudy.report.comparison.key_names import KeyNames
from simstudy.report.comparison.point import GridPoint
from simstudy.report.comparison.quantities import Quantity
from simstudy.report.study.models import is_users_model
from simstudy.report.study.wording import value_name
from simstudy.report.text import Text


class Slice(NamedTuple):
    """The points of a grid at which some of its keys have fixed values."""

    fixed: dict[str, str]  # those keys, with their values as a table shows them
    points: list[GridPoint]


class ScenarioGrid:
    """The points of one scenario: one for each combination of sizes, lag and swept values.

    Attributes
    ----------
    labels : dict
        What tables call each method, under its name. One in `latex_labels` is set as LaTeX.
    quantities : dict
        How each metric is shown. Every point has rows for all of them.
    varying : dict
        The values of each key that has several. The key with the most values comes first, and
        the sizes come last. Tables and pictures lay the keys out in this order.
    rows : DataFrame
        The rows of all the points.
    """

    def __init__(
        self, points: list[GridPoint], latex_labels: Mapping[str, str] | None = None
    ) -> None:
        latex_labels = latex_labels or {}
        experiment = points[0].experiment
        self.labels = {}
        for method in experiment.methods:
            self.labels[method.name] = Text(method.label, latex_labels.get(method.name))
        self.key_names = KeyNames(self.labels, is_users_model(experiment))
        self.quantities = _quantities_at_any(points)
        self.points = [point.with_quantities(self.quantities) for point in points]
        self.varying = _varying_keys(points)
        self.rows = pd.concat(point.rows for point in self.points)

    @property
    def is_sweep(self) -> bool:
        """Return whether anything but the sizes varies."""
        return any(key != "sizes" for key in self.varying)

    def answering(self, metrics: Sequence[str]) -> "ScenarioGrid":
        """Return the grid without the methods that ran and gave none of these metrics."""
        rows = self.rows[self.rows["metric"].isin(metrics)]
        totals = rows.groupby("method")[["count", "completed"]].sum()
        methods = totals.index[(totals["count"] > 0) | (totals["completed"] == 0)]
        narrowed = copy(self)
        narrowed.labels = {name: self.labels[name] for name in self.labels if name in methods}
        narrowed.points = [point.with_methods(methods) for point in self.points]
        narrowed.rows = self.rows[self.rows["method"].isin(methods)]
        return narrowed

    def is_numeric(self, key: str) -> bool:
        """Return whether all the values of a key are numbers, which true and false are not."""
        values = [point.coordinates[key] for point in self.points]
        return all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)

    def slices(self, along: Sequence[str]) -> list[Slice]:
        """Group the points so that within a group only the keys in `along` vary."""
        fixed_keys = [key for key in self.varying if key not in along]
        slices: dict[tuple[str, ...], Slice] = {}
        for point in self.points:
            fixed = {key: value_name(key, point.coordinates[key]) for key in fixed_keys}
            slices.setdefault(tuple(fixed.values()), Slice(fixed, [])).points.append(point)
        return list(slices.values())

    def swept_columns(self, point: GridPoint) -> dict[str, Any]:
        """Return the columns that a point's rows need in a CSV file to tell them from another's.

        Every row has any sizes and l0, and its seed and reps. A column holds numbers if all the
        values of its key are numbers, and otherwise text.
        """
        columns = {}
        for key in self.varying:
            if key.startswith(("scenario.", "method.")):
                value = point.coordinates[key]
                columns[key] = value if self.is_numeric(key) else value_name(key, value)
        return columns


def _quantities_at_any(points: list[GridPoint]) -> dict[str, Quantity]:
    """Return the metrics of all the points, in the order of the point that has the most."""
    quantities: dict[str, Quantity] = {}
    for point in sorted(points, key=lambda point: -len(point.quantities)):
        quantities |= point.quantities
    return quantities


def _varying_keys(points: list[GridPoint]) -> dict[str, list[Any]]:
    varying = {}
    for key in points[0].coordinates:
        values = []
        for point in points:
            if point.coordinates[key] not in values:
                values.append(point.coordinates[key])
        if len(values) > 1:
            varying[key] = values
    in_order = sorted(varying, key=lambda key: (key == "sizes", -len(varying[key]), key))
    return {key: varying[key] for key in in_order}

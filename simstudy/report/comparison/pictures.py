"""Draws a comparison's curves and box plots. They have no title: a journal sets its own caption."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.legend import add_legend, labels_with_counts
from simstudy.report.comparison.looks import Look, looks_of
from simstudy.report.comparison.nested_loop import FEWEST_KEYS
from simstudy.report.comparison.panels import (
    add_panels,
    draw_means,
    lowest_drawn,
    set_up_value_axis,
    with_fixed_keys,
)
from simstudy.report.comparison.point import Box, GridPoint, rows_at
from simstudy.report.comparison.quantities import Quantity
from simstudy.report.figures import drawing
from simstudy.report.study.wording import as_letter, value_name
from simstudy.scoring.metrics import METRICS

_CURVE_INCHES = 2.0  # the height of a panel of curves
_MOST_TICKS = 8  # with more values than this, a linear axis does not mark each of them
_MOST_PANELS = 60  # in a study that also has a nested-loop plot


def _is_too_large(grid: ScenarioGrid, n_panels: int) -> bool:
    return n_panels > _MOST_PANELS and len(grid.varying) >= FEWEST_KEYS


# Curves


def curves(grid: ScenarioGrid, metrics: Sequence[str], width: str) -> Figure | None:
    """Draw each method's means against the grid's first key, or against the size if none varies.

    There is a panel for each metric, and for each combination of the other keys' values.
    """
    key = next(iter(grid.varying), "sizes")
    slices = grid.slices(along=[key])
    if not metrics or _is_too_large(grid, len(slices) * len(metrics)):
        return None
    legend = labels_with_counts(grid.rows, metrics, grid.labels)
    looks = looks_of(grid.labels)
    looks = {method: looks[method] for method in legend}
    with drawing() as figure:
        panels = add_panels(figure, len(slices), len(metrics), width, _CURVE_INCHES, legend)
        for (fixed, points), panels_of_slice in zip(slices, panels, strict=True):
            for axes, metric in zip(panels_of_slice, metrics, strict=True):
                if key not in points[0].coordinates:  # a user's model, of which nothing is swept
                    _draw_curves(axes, points, [0], metric, looks, spread=1)
                    axes.set(xticks=[], xlabel="method")
                    axes.margins(x=0.3)
                    continue
                if grid.is_numeric(key):
                    _draw_against_numbers(axes, points, key, metric, looks)
                else:
                    _draw_against_categories(axes, points, key, metric, looks)
                axes.set_xlabel(with_fixed_keys(grid.key_names.on_axis(key), fixed, grid.key_names))
        add_legend(figure, legend, looks)
    return figure


def _draw_against_numbers(
    axes: Axes, points: list[GridPoint], key: str, metric: str, looks: Mapping[str, Look]
) -> None:
    points = sorted(points, key=lambda point: point.coordinates[key])
    values = [point.coordinates[key] for point in points]
    _draw_curves(axes, points, values, metric, looks, spread=0)
    is_logarithmic = _is_nearly_geometric(values)
    if is_logarithmic:
        axes.set_xscale("log")
        axes.tick_params("x", which="minor", bottom=False, labelbottom=False)
    if is_logarithmic or len(values) <= _MOST_TICKS:
        axes.set_xticks(values, [value_name(key, value) for value in values])


def _draw_against_categories(
    axes: Axes, points: list[GridPoint], key: str, metric: str, looks: Mapping[str, Look]
) -> None:
    positions = range(len(points))
    _draw_curves(axes, points, positions, metric, looks, spread=0.5)
    axes.set_xticks(positions, [value_name(key, point.coordinates[key]) for point in points])


def _draw_curves(
    axes: Axes,
    points: list[GridPoint],
    positions: Sequence[float],
    metric: str,
    looks: Mapping[str, Look],
    spread: float,
) -> None:
    rows = rows_at(points, positions)
    rows = rows[rows["metric"] == metric]
    draw_means(axes, rows, looks, value_axis="y", spread=spread)
    set_up_value_axis(axes, "y", metric, points[0].quantities[metric], lowest_drawn(rows))


def _is_nearly_geometric(ascending: list[float]) -> bool:
    """Return whether some values span a factor of 8, and lie more evenly on a logarithmic axis."""
    least, most = ascending[0], ascending[-1]
    if least <= 0 or most < 8 * least:
        return False
    steps, log_steps = np.diff(ascending), np.diff(np.log(ascending))
    return log_steps.std() / log_steps.mean() < steps.std() / steps.mean()


# Box plots


def box_plots(grid: ScenarioGrid, metrics: Sequence[str], width: str) -> Figure | None:
    """Draw a panel for each point and metric, with a box for each method."""
    quantities = _with_a_distribution(grid, metrics)
    slices = grid.slices(along=[])  # of one point each
    if not quantities or _is_too_large(grid, len(slices) * len(quantities)):
        return None
    n_methods = len(labels_with_counts(grid.rows, list(quantities), grid.labels))
    panel_height = 0.8 + 0.17 * n_methods
    with drawing() as figure:
        panels = add_panels(figure, len(slices), len(quantities), width, panel_height, legend={})
        for (fixed, [point]), panels_of_point in zip(slices, panels, strict=True):
            for axes, (metric, quantity) in zip(panels_of_point, quantities.items(), strict=True):
                _draw_boxes(axes, grid, point, metric, quantity)
                axes.set_xlabel(with_fixed_keys(axes.get_xlabel(), fixed, grid.key_names))
        if width == "page":  # each panel needs room for the methods' names and counts
            figure.set_figwidth(1.4 * figure.get_figwidth())
    return figure


def _with_a_distribution(grid: ScenarioGrid, metrics: Sequence[str]) -> dict[str, Quantity]:
    """Return the metrics that get a panel. A rate gets none.

    All the measures of an estimand share one panel. It has the errors, whose mean is the bias.
    """
    quantities = {}
    for metric in metrics:
        quantity = grid.quantities[metric]
        if quantity.estimand:
            bias = f"{quantity.estimand}_bias"
            if bias in grid.quantities:
                axis_name = f"estimate − true {as_letter(quantity.estimand)}"
                quantities[bias] = grid.quantities[bias]._replace(axis_name=axis_name)
        elif not (metric in METRICS and METRICS[metric].is_rate):
            quantities[metric] = quantity
    return quantities


def _draw_boxes(
    axes: Axes, grid: ScenarioGrid, point: GridPoint, metric: str, quantity: Quantity
) -> None:
    """Draw a box plot of one metric for each method, side by side."""
    methods = [method for method in point.methods if (metric, method) in point.boxes]
    looks = looks_of(point.methods)
    least_values = []
    for position, method in enumerate(methods):
        box = point.boxes[metric, method]
        _draw_box(axes, box, position, looks[method]["color"])
        least_values += [box.low_whisker, *box.outliers]
    set_up_value_axis(axes, "x", metric, quantity, lowest=min(least_values, default=0))

    labels = labels_with_counts(point.rows, [metric], grid.labels)
    axes.set_yticks(range(len(methods)), [labels[method] for method in methods], parse_math=True)
    axes.set_ylim(max(len(methods), 1) - 0.5, -0.5)  # the first method is at the top
    axes.set_ylabel("method (replications)")


def _draw_box(axes: Axes, box: Box, position: int, colour: str) -> None:
    """Draw one box plot from its figures."""
    under_matplotlibs_names = {
        "whislo": box.low_whisker,
        "q1": box.lower_quartile,
        "med": box.median,
        "q3": box.upper_quartile,
        "whishi": box.high_whisker,
        "fliers": box.outliers,
    }
    axes.bxp(
        [under_matplotlibs_names],
        [position],
        widths=0.6,
        orientation="horizontal",
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": colour, "edgecolor": colour, "alpha": 0.6},
        medianprops={"color": "black"},
        flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
    )

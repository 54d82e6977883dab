"""Draws a nested-loop plot, which shows every design of a factorial study on one axis.

The designs stand in the order in which nested loops over the keys would visit them. Each method
is a line of steps, and the steps in the lowest panel show the value that each key has there.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.legend import add_legend, labels_with_counts, legend_height
from simstudy.report.comparison.looks import Look, looks_of
from simstudy.report.comparison.panels import (
    COLUMN_INCHES,
    PAGE_INCHES,
    finite_means,
    set_up_value_axis,
)
from simstudy.report.comparison.point import rows_at
from simstudy.report.figures import drawing
from simstudy.report.study.wording import value_name

FEWEST_KEYS = 3
_PANEL_INCHES = 1.55
_KEY_INCHES = 0.36  # the height of one key's steps with their label
_CHARACTERS_TO_AN_INCH = 15  # of that label
_MOST_MARKERS = 30  # on one method's line
Loops = dict[str, list[Any]]  # each key's values, from the outermost loop to the innermost


def nested_loop_plot(grid: ScenarioGrid, metrics: Sequence[str], width: str) -> Figure | None:
    """Draw a panel for each metric, if at least three keys vary."""
    if len(grid.varying) < FEWEST_KEYS or not metrics:
        return None
    loops = _loops(grid)
    ranks = np.array([_ranks_in(loops, point.coordinates) for point in grid.points])
    in_order = np.lexsort(ranks.T[::-1])  # for which the last key counts first
    ranks = ranks[in_order]
    rows = rows_at([grid.points[index] for index in in_order], range(len(in_order)))

    legend = labels_with_counts(grid.rows, metrics, grid.labels)
    looks = looks_of(grid.labels)
    figure_width = COLUMN_INCHES if width == "column" else PAGE_INCHES
    heights = [*(_PANEL_INCHES for _ in metrics), _KEY_INCHES * len(loops)]
    figure_height = sum(heights) + legend_height(legend, figure_width) + 0.4
    with drawing(figure_width, figure_height) as figure:
        *panels, panel_of_keys = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        for axes, metric in zip(panels, metrics, strict=True):
            of_metric = rows[rows["metric"] == metric]
            for method in legend:
                means = finite_means(of_metric[of_metric["method"] == method])
                _draw_steps(axes, means, looks[method])
            set_up_value_axis(axes, "y", metric, grid.quantities[metric], of_metric["mean"].min())
        _draw_keys(panel_of_keys, grid, loops, ranks, int(figure_width * _CHARACTERS_TO_AN_INCH))
        for axes in figure.axes:
            _mark_outer_loops(axes, ranks)
        figure.align_ylabels(panels)
        add_legend(figure, legend, looks, title="method (replications)")
    return figure


def _loops(grid: ScenarioGrid) -> Loops:
    """Nest the keys so that the one with the most values changes fastest. Numbers ascend."""
    loops = {}
    for key, values in reversed(grid.varying.items()):
        loops[key] = sorted(values) if grid.is_numeric(key) else values
    return loops


def _ranks_in(loops: Loops, coordinates: dict[str, Any]) -> list[int]:
    """Return the place of a point's value of each key among that key's values."""
    return [values.index(coordinates[key]) for key, values in loops.items()]


def _draw_steps(axes: Axes, means: np.ndarray, look: Look) -> None:
    """Draw a step of width 1 about each design's position, and a marker on some of them."""
    positions = np.arange(len(means))
    edges = np.column_stack([positions - 0.5, positions + 0.5]).ravel()
    line: Look = look | {"marker": "", "linewidth": 0.9}
    axes.plot(edges, np.repeat(means, 2), **line)
    markers: Look = look | {"linestyle": "none", "markersize": 3, "markeredgewidth": 0.7}
    axes.plot(positions, means, markevery=1 + (len(means) - 1) // _MOST_MARKERS, **markers)


def _draw_keys(
    axes: Axes, grid: ScenarioGrid, loops: Loops, ranks: np.ndarray, most_characters: int
) -> None:
    """Draw steps for each key, which rise with its values, under a label that lists those."""
    edges = np.arange(len(ranks) + 1) - 0.5
    for depth, (key, values) in enumerate(loops.items()):
        heights = 0.4 * ranks[:, depth] / (len(values) - 1)
        axes.stairs(heights - depth, edges, baseline=None, color="#555555", linewidth=0.8)
        listing = ", ".join(value_name(key, value) for value in values)
        label = f"{grid.key_names.on_axis(key)}: {listing}"
        label = textwrap.shorten(label, most_characters, placeholder=" …")
        axes.text(edges[0], 0.47 - depth, f" {label}", fontsize=8, va="bottom", in_layout=False)
    axes.set(xlim=edges[[0, -1]], ylim=(0.9 - len(loops), 0.95), xticks=[], yticks=[])
    axes.set_xlabel(f"{len(ranks)} designs")
    axes.spines[["left", "bottom"]].set_visible(False)


def _mark_outer_loops(axes: Axes, ranks: np.ndarray) -> None:
    """Draw a faint line wherever the innermost loop starts again."""
    starts = np.flatnonzero(ranks[:, -1] == 0)[1:] - 0.5
    whole_height = axes.get_xaxis_transform()
    axes.vlines(starts, 0, 1, transform=whole_height, color="#E5E5E5", linewidth=0.6, zorder=0)

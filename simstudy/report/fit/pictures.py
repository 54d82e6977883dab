"""Draws the pictures of one fit. Each is saved as PNG and as PDF, at a path without its suffix.

Their parts are placed here, in inches. matplotlib's own layout would measure hundreds of labels
several times over, which takes longer than the fit.
"""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.figures import COLOURS, log_scale, picture
from simstudy.report.fit.heat_maps import (
    ColourScale,
    HeatMap,
    correlation_map,
    similarity_map,
    spaced_out,
)
from simstudy.report.fit.tree import Tree

_MOST_LABELS = 200  # along one edge of a heat map; more would overlap
_FEWEST_PIXELS = 600  # along one edge
_LABEL_POINTS = 8
_POINTS_IN_AN_INCH = 72
# In inches:
_LINE = 0.1  # the least that one label takes of a heat map's edge
_GAP = 0.06
_MARGIN = 0.15
_HEADING = 0.5  # the title, and the clusters' numbers beneath it
_KEY = 1.0  # the colour bar, with its words


def draw_ratios(model: Any, stem: Path) -> None:
    """Plot each side's eigenvalue ratios λ_j / λ_{j+1} (the paper's Section 2.1) against j."""
    k0, r0 = model.n_global_
    k, r = model.n_local_
    with picture(stem, 9, 3.6) as figure:
        _turn_off_layout(figure)
        left = _add_axes(figure, left=0.8, bottom=0.5, width=3.6, height=2.8)
        right = _add_axes(figure, left=5.3, bottom=0.5, width=3.6, height=2.8)
        _plot_ratios(left, model.row_ratios_, k0, k, title="Rows", colour=COLOURS[0])
        _plot_ratios(right, model.column_ratios_, r0, r, title="Columns", colour=COLOURS[1])


def _plot_ratios(
    axes: Axes, ratios: np.ndarray, n_global: int, n_local: int, *, title: str, colour: str
) -> None:
    """Plot one side's first ratios, and mark the two at its numbers of factors."""
    n_factors = n_global + n_local
    shown = ratios[: max(3 * n_factors, 30)]
    axes.plot(np.arange(1, len(shown) + 1), shown, ".-", color=colour)

    for j, name, marker in [(n_global, "global", "o"), (n_factors, "global + local", "s")]:
        # A number that has no ratio, such as 0, shows in the legend only.
        height = shown[j - 1] if 1 <= j <= len(shown) else np.nan
        label = f"{name} factors: {j}"
        axes.plot(j, height, marker, color="black", fillstyle="none", markersize=10, label=label)

    if np.any(shown > 20):
        log_scale(axes)
    axes.margins(y=0.3)  # room for the legend
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title=title, xlabel="j", ylabel="eigenvalue j / eigenvalue j+1")
    axes.legend(frameon=True)


def draw_similarity(fit: Biclustering, side: str, stem: Path) -> None:
    """Draw the absolute cosines between one side's local loadings."""
    _draw_heat_map(similarity_map(fit, side), stem, with_tree=False)


def draw_correlation(fit: Biclustering, side: str, stem: Path) -> None:
    """Draw the correlations that remain after the global factors, beside the tree of levels."""
    _draw_heat_map(correlation_map(fit, side), stem, with_tree=True)


def _draw_heat_map(heat_map: HeatMap, stem: Path, with_tree: bool) -> None:
    """Draw, from left to right, the tree, the matrix, its labels and the key to its colours."""
    label_step = math.ceil(len(heat_map.labels) / _MOST_LABELS)
    shown_labels = heat_map.labels[::label_step]
    title = heat_map.title
    if label_step > 1:
        title += f" (one label in {label_step})"

    edge = max(4, _LINE * len(shown_labels))
    tree_width = max(1.3, edge / 8) if with_tree else 0
    points_for_a_label = _POINTS_IN_AN_INCH * edge / len(shown_labels)
    font = FontProperties(size=min(_LABEL_POINTS, points_for_a_label))
    label_room = _GAP + _widest(shown_labels, font)
    left = _MARGIN + tree_width
    bottom = _MARGIN + max(label_room, 0.35)  # at least what the tree's axis needs
    key_left = left + edge + label_room + _MARGIN
    key_height = min(4, 0.7 * edge)

    with picture(stem, key_left + _KEY, bottom + edge + _HEADING) as figure:
        _turn_off_layout(figure)
        axes = _add_axes(figure, left, bottom, edge, edge)
        _plot_matrix(axes, heat_map, edge)
        _write_labels(axes, heat_map.labels, label_step, edge, font)
        axes.set_title(title, y=1, pad=18)
        if with_tree:
            _plot_tree(_add_axes(figure, _MARGIN, bottom, tree_width, edge), heat_map.tree)
        key = _add_axes(figure, key_left, bottom + edge - key_height, 0.15, key_height)
        _plot_key(key, heat_map.scale)


def _widest(labels: list[str], font: FontProperties) -> float:
    """Return the width of the widest label, in inches."""
    with warnings.catch_warnings(action="ignore"):  # of a missing glyph, which is drawn as a box
        sizes = [text_to_path.get_text_width_height_descent(text, font, False) for text in labels]
    return max(width for width, _, _ in sizes) / _POINTS_IN_AN_INCH


def _turn_off_layout(figure: Figure) -> None:
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # None stands for what those two settings say


def _add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Add axes at a place that is given in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def _plot_matrix(axes: Axes, heat_map: HeatMap, edge: float) -> None:
    """Fill the square from (0, 0) to (1, 1) with the matrix, and mark off its clusters."""
    colours = heat_map.scale.colours_of(heat_map.values)
    # A PDF holds these very pixels. Some viewers blur between them, so each cell gets several.
    n_copies = math.ceil(_FEWEST_PIXELS / len(colours))
    pixels = colours.repeat(n_copies, axis=0).repeat(n_copies, axis=1)
    axes.imshow(pixels, extent=(0, 1, 1, 0), interpolation="none")
    axes.set_axis_off()

    boundaries = [0] + [span.end for span in heat_map.spans]
    axes.hlines(boundaries, 0, 1, color="black", linewidth=0.7, clip_on=False)
    axes.vlines(boundaries, 0, 1, color="black", linewidth=0.7, clip_on=False)
    middles = {span.cluster: span.middle for span in heat_map.spans}
    for cluster, x in spaced_out(middles, 0.2 / edge).items():
        axes.text(x, -_GAP / edge, str(cluster), ha="center", size=9)


def _write_labels(
    axes: Axes, labels: list[str], step: int, edge: float, font: FontProperties
) -> None:
    """Write the labels to the right of the matrix and beneath it. Ticks would cost far more."""
    beyond_edge = 1 + _GAP / edge
    style: Any = {"font": font, "va": "center_baseline", "rotation_mode": "anchor"}
    for index in range(0, len(labels), step):
        place = (index + 0.5) / len(labels)
        axes.text(beyond_edge, place, labels[index], ha="left", **style)
        axes.text(place, beyond_edge, labels[index], ha="right", rotation=90, **style)


def _plot_key(axes: Axes, scale: ColourScale) -> None:
    """Draw the colour bar. For its own, matplotlib would fill a PDF's whole page with pixels."""
    strip = scale.strip().swapaxes(0, 1)
    extent = (0, 1, scale.lowest, scale.highest)
    axes.imshow(strip, extent=extent, origin="lower", aspect="auto", interpolation="none")
    axes.set(xticks=[], ylabel=scale.meaning)
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    axes.spines[:].set_visible(True)


def _plot_tree(axes: Axes, tree: Tree) -> None:
    """Draw the tree against the number of clusters, with a dashed line at the fitted number."""
    axes.add_collection(LineCollection(tree.lines, color="#444444", linewidth=0.8))
    axes.axvline(tree.fitted_x, color=COLOURS[1], linestyle="dashed", linewidth=1)
    marks = spaced_out(tree.x_by_number, 0.12)
    axes.set_xticks(list(marks.values()), map(str, marks), size=_LABEL_POINTS)
    axes.set(xlim=(0, 1), ylim=(1, 0), yticks=[], xlabel="clusters")
    axes.spines["left"].set_visible(False)

"""Draws a zip plot, which shows where a method's intervals miss the truth, and by how much.

Each interval is a horizontal line. The best centred is at the bottom, so those that miss are at
the top, and with the right coverage they begin at the nominal level.
"""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simstudy.report.comparison.coverage import RankedIntervals
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.legend import drawn_label
from simstudy.report.comparison.panels import COLUMN_INCHES, PAGE_INCHES, with_fixed_keys
from simstudy.report.comparison.point import GridPoint
from simstudy.report.figures import COLOURS, drawing
from simstudy.report.study.wording import as_letter
from simstudy.report.text import decimal

_MOST_DESIGNS = 8  # of one estimand
_MOST_ACROSS = {"page": 4, "column": 2}
_PANEL_INCHES = 2.0
_CHARACTERS_ACROSS = 19  # of a panel's label
_COVERS, _MISSES, _NOMINAL = COLOURS[5], COLOURS[1], "black"
_SHARE_CUT_OFF = 0.005  # of the ends on each side, so that one wild interval does not hide the rest


class _Strip(NamedTuple):
    """The panels of one estimand at one point, with one for each method that has intervals."""

    estimand: str
    fixed: dict[str, str]  # the point's value of each key that varies
    point: GridPoint
    coverages: dict[str, float]  # by method


def zip_plot(grid: ScenarioGrid, level: float, width: str) -> Figure | None:
    """Draw a panel for each estimand, design and method that has intervals.

    Of many designs, it has those in which some method's coverage is furthest from the level.
    """
    all_strips = _strips(grid)
    strips = _furthest_from(level, all_strips)
    if not strips:
        return None
    across = min(max(len(strip.coverages) for strip in strips), _MOST_ACROSS[width])
    lines = [math.ceil(len(strip.coverages) / across) for strip in strips]
    figure_width = COLUMN_INCHES if width == "column" or across == 1 else PAGE_INCHES

    with drawing(figure_width, _PANEL_INCHES * sum(lines) + 0.7) as figure:
        places = figure.add_gridspec(sum(lines), across)
        for number, strip in enumerate(strips):
            first_place = sum(lines[:number]) * across
            limits = _limits(strip)
            for index, method in enumerate(strip.coverages):
                axes = figure.add_subplot(places[first_place + index])
                _draw_intervals(axes, strip.point.intervals[strip.estimand, method], level, limits)
                _label_panel(axes, grid, strip, method, is_at_left=index % across == 0)
        _add_legend(figure, level, n_left_out=len(all_strips) - len(strips))
    return figure


def _strips(grid: ScenarioGrid) -> list[_Strip]:
    strips = []
    for metric, quantity in grid.quantities.items():
        if quantity.estimand is None or quantity.measure != "cover":
            continue
        for fixed, [point] in grid.slices(along=[]):
            rows = point.rows[(point.rows["metric"] == metric) & (point.rows["count"] > 0)]
            if len(rows):
                coverages = dict(zip(rows["method"], rows["mean"], strict=True))
                strips.append(_Strip(quantity.estimand, fixed, point, coverages))
    return strips


def _furthest_from(level: float, strips: list[_Strip]) -> list[_Strip]:
    """Keep each estimand's designs with the worst coverage, in the order of the grid."""

    def worst_miss(index: int) -> float:
        return max(abs(coverage - level) for coverage in strips[index].coverages.values())

    kept = []
    for estimand in {strip.estimand for strip in strips}:
        indices = [index for index, strip in enumerate(strips) if strip.estimand == estimand]
        kept += sorted(indices, key=worst_miss, reverse=True)[:_MOST_DESIGNS]
    return [strips[index] for index in sorted(kept)]


def _limits(strip: _Strip) -> tuple[float, float]:
    """Return the ends of an axis that suits all the methods of a strip, and includes the truth."""
    of_methods = [strip.point.intervals[strip.estimand, method] for method in strip.coverages]
    ends = np.concatenate([[0], *(i.lows for i in of_methods), *(i.highs for i in of_methods)])
    least, most = np.quantile(ends[np.isfinite(ends)], [_SHARE_CUT_OFF, 1 - _SHARE_CUT_OFF])
    least, most = min(least, 0), max(most, 0)
    margin = 0.08 * (most - least) or 1
    return least - margin, most + margin


def _draw_intervals(
    axes: Axes, intervals: RankedIntervals, level: float, limits: tuple[float, float]
) -> None:
    lows, highs = np.clip([intervals.lows, intervals.highs], *limits)
    colours = np.where(intervals.covers, _COVERS, _MISSES)
    thickness = np.clip(90 / len(lows), 0.35, 2)  # in points, so that the lines about touch
    axes.hlines(intervals.centiles, lows, highs, colors=list(colours), linewidth=thickness)
    axes.axvline(0, color="black", linewidth=0.7)
    axes.axhline(100 * level, color=_NOMINAL, linewidth=0.7, linestyle="--")
    axes.set(xlim=limits, ylim=(0, 101), yticks=[0, 25, 50, 75, 100])
    axes.locator_params(axis="x", nbins=5)
    axes.tick_params(labelsize=8)


def _label_panel(
    axes: Axes, grid: ScenarioGrid, strip: _Strip, method: str, is_at_left: bool
) -> None:
    coverage = decimal(strip.coverages[method])
    axes.set_title(f"{drawn_label(grid.labels[method])}: {coverage}", fontsize=8, parse_math=True)
    x_label = f"interval − true {as_letter(strip.estimand)}"
    x_label = with_fixed_keys(x_label, strip.fixed, grid.key_names, _CHARACTERS_ACROSS)
    axes.set_xlabel(x_label, fontsize=8)
    if is_at_left:
        axes.set_ylabel("centile of |z|", fontsize=8)
    axes.tick_params(labelleft=is_at_left)


def _add_legend(figure: Figure, level: float, n_left_out: int) -> None:
    entries = {
        "covers": Line2D([], [], color=_COVERS),
        "misses": Line2D([], [], color=_MISSES),
        f"nominal {100 * level:g}%": Line2D([], [], color=_NOMINAL, linewidth=0.7, linestyle="--"),
    }
    title = "intervals (each title gives the coverage)"
    if n_left_out:
        title += f"\n(not shown: {n_left_out} designs nearer to the nominal level)"
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=len(entries),
        title=title,
        fontsize=8,
        title_fontsize=8,
        columnspacing=1,
    )

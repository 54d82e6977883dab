"""Holds what a comparison's pictures share: their panels, their value axes, and means with bars."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.report.comparison.key_names import KeyNames
from simstudy.report.comparison.legend import legend_height
from simstudy.report.comparison.looks import Look
from simstudy.report.comparison.quantities import Quantity
from simstudy.report.figures import log_scale
from simstudy.scoring.metrics import METRICS

COLUMN_INCHES = 3.35  # the width of a journal's column
PAGE_INCHES = 7
_LEAST_PANEL_INCHES = 2.35
_LEAST_ON_A_LOG_SCALE = 1e-9


def add_panels(
    figure: Figure,
    n_slices: int,
    n_metrics: int,
    width: str,
    height: float,
    legend: Mapping[str, str],
) -> np.ndarray:
    """Size a figure for its panels and a legend, and return the panels by slice and metric.

    `height` is that of one panel, in inches. `legend` has the text for each method, and is empty
    if the figure has no legend.
    """
    n_panels = n_slices * n_metrics
    if width == "column":
        across = 1
    elif n_slices > 1 and n_metrics > 1:
        across = n_metrics  # so that each slice has a line of its own
    elif n_panels == 4:
        across = 2
    else:
        across = min(n_panels, 3)
    down = math.ceil(n_panels / across)

    figure_width = max(min(across, 2) * COLUMN_INCHES, across * _LEAST_PANEL_INCHES)
    figure_height = down * height + legend_height(legend, figure_width) + 0.1
    figure.set_size_inches(figure_width, figure_height)
    panels = [figure.add_subplot(down, across, number) for number in range(1, n_panels + 1)]
    return np.array(panels, object).reshape(n_slices, n_metrics)


def draw_means(
    axes: Axes, rows: pd.DataFrame, looks: Mapping[str, Look], value_axis: str, spread: float
) -> None:
    """Draw each method's means of one metric, with their 95% intervals, at the rows' `position`.

    Values run along the "x" or the "y" axis. The methods in `looks` are set side by side within a
    width of `spread`, so that equal means do not hide each other.
    """
    middle = (len(looks) - 1) / 2
    for index, (method, look) in enumerate(looks.items()):
        of_method = rows[rows["method"] == method]
        if not of_method["count"].any():
            continue
        shift = (index - middle) * spread / max(len(looks), 8)
        positions = of_method["position"].to_numpy() + shift
        means = finite_means(of_method)
        ends = of_method[["low", "high"]].to_numpy(float).T
        margins = np.abs(np.nan_to_num(ends - means))
        style: dict[str, Any] = look | {"linewidth": 1, "elinewidth": 0.8}
        if value_axis == "y":
            axes.errorbar(positions, means, yerr=margins, capsize=1.5, **style)
        else:
            style["linestyle"] = "none"
            axes.errorbar(means, positions, xerr=margins, **style)


def finite_means(rows: pd.DataFrame) -> np.ndarray:
    """Return the rows' means, with NaN for an infinite one, which so gets no mark."""
    means = rows["mean"].to_numpy(float)
    return np.where(np.isfinite(means), means, np.nan)


def lowest_drawn(rows: pd.DataFrame) -> float:
    """Return the least value that the rows' means and intervals reach."""
    return rows["low"].fillna(rows["mean"]).min()


def set_up_value_axis(
    axes: Axes, which: str, metric: str, quantity: Quantity, lowest: float
) -> None:
    """Label the "x" or the "y" axis, and mark the metric's target if it has one.

    An error of ours may get a log scale, and a built-in rate runs from 0 to 1.
    """
    axes.set(**{f"{which}label": quantity.axis_name})
    is_ours = metric in METRICS or quantity.measure
    if isinstance(quantity.goal, int | float):
        draw_line = axes.axhline if which == "y" else axes.axvline
        draw_line(quantity.goal, color="#999999", linewidth=0.7, zorder=1)
    elif is_ours and quantity.goal == "min" and lowest > _LEAST_ON_A_LOG_SCALE:
        log_scale(axes, which)
    elif metric in METRICS and METRICS[metric].is_rate:
        axes.set(**{f"{which}lim": (-0.03, 1.03)})
    axes.tick_params(labelsize=8)


def with_fixed_keys(
    axis_label: str, fixed: Mapping[str, str], key_names: KeyNames, line_length: int = 36
) -> str:
    """Return an axis label, and beneath it the values that the other keys have in this panel."""
    if not fixed:
        return axis_label
    return f"{axis_label}\nat {textwrap.fill(key_names.settings_in_picture(fixed), line_length)}"

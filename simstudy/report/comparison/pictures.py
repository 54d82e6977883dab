"""Draws a comparison's three pictures. They have no title, since a journal sets its own caption."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.legend import (
    add_legend,
    labels_with_counts,
    legend_height,
    style_of,
)
from simstudy.report.comparison.point import Box, GridPoint
from simstudy.report.figures import drawing, log_scale
from simstudy.report.study.wording import (
    axis_name,
    changes_in,
    settings_text,
    value_name,
    with_symbols,
)
from simstudy.scoring.metrics import METRICS

_COLUMN_INCHES = 3.35  # the width of a journal's column
_LEAST_PANEL_INCHES = 2.35
_CURVE_INCHES = 2.0  # the height of a panel of curves
_MOST_TICKS = 8  # with more values than this, a linear axis does not mark each of them
_LEAST_ON_A_LOG_SCALE = 1e-9


# Curves


def curves(grid: ScenarioGrid, metrics: Sequence[str], width: str) -> Figure | None:
    """Draw each method's means against the grid's first key, or against the size if none varies.

    There is a panel for each metric, and for each combination of the other keys' values.
    """
    if not metrics:
        return None
    key = next(iter(grid.varying), "sizes")
    slices = grid.slices(along=[key])
    legend = labels_with_counts(grid.rows, metrics, grid.labels)
    with drawing() as figure:
        panels = _add_panels(figure, len(slices), len(metrics), width, _CURVE_INCHES, len(legend))
        for (fixed, points), panels_of_slice in zip(slices, panels, strict=True):
            x_label = _with_fixed_keys(axis_name(key, grid.labels), fixed, grid.labels)
            for axes, metric in zip(panels_of_slice, metrics, strict=True):
                if grid.is_numeric(key):
                    _draw_against_numbers(axes, points, key, metric, list(legend))
                else:
                    _draw_against_categories(axes, points, key, metric, list(legend))
                axes.set_xlabel(x_label)
        add_legend(figure, legend)
    return figure


def _draw_against_numbers(
    axes: Axes, points: list[GridPoint], key: str, metric: str, methods: list[str]
) -> None:
    points = sorted(points, key=lambda point: point.coordinates[key])
    values = [point.coordinates[key] for point in points]
    _draw_means(axes, _rows_at(points, values), metric, methods, value_axis="y", spread=0)
    is_logarithmic = _is_nearly_geometric(values)
    if is_logarithmic:
        axes.set_xscale("log")
        axes.tick_params("x", which="minor", bottom=False, labelbottom=False)
    if is_logarithmic or len(values) <= _MOST_TICKS:
        axes.set_xticks(values, [value_name(key, value) for value in values])


def _draw_against_categories(
    axes: Axes, points: list[GridPoint], key: str, metric: str, methods: list[str]
) -> None:
    positions = range(len(points))
    _draw_means(axes, _rows_at(points, positions), metric, methods, value_axis="y", spread=0.5)
    axes.set_xticks(positions, [value_name(key, point.coordinates[key]) for point in points])


def _rows_at(points: list[GridPoint], positions: Sequence[float]) -> pd.DataFrame:
    """Return the points' rows, with a column for where each is drawn."""
    return pd.concat(
        point.rows.assign(position=position)
        for point, position in zip(points, positions, strict=True)
    )


def _is_nearly_geometric(ascending: list[float]) -> bool:
    """Return whether some values span a factor of 8, and lie more evenly on a logarithmic axis."""
    least, most = ascending[0], ascending[-1]
    if least <= 0 or most < 8 * least:
        return False
    steps, log_steps = np.diff(ascending), np.diff(np.log(ascending))
    return log_steps.std() / log_steps.mean() < steps.std() / steps.mean()


# Box plots


def box_plots(grid: ScenarioGrid, metrics: Sequence[str], width: str) -> Figure | None:
    """Draw a panel for each point and metric, with a box for each method. A rate has no panel."""
    metrics = [name for name in metrics if not (name in METRICS and METRICS[name].is_rate)]
    if not metrics:
        return None
    slices = grid.slices(along=[])  # of one point each
    n_methods = len(labels_with_counts(grid.rows, metrics, grid.labels))
    panel_height = 0.8 + 0.17 * n_methods
    with drawing() as figure:
        panels = _add_panels(figure, len(slices), len(metrics), width, panel_height, 0)
        for (fixed, [point]), panels_of_point in zip(slices, panels, strict=True):
            for axes, metric in zip(panels_of_point, metrics, strict=True):
                _draw_boxes(axes, point, metric)
                axes.set_xlabel(_with_fixed_keys(axes.get_xlabel(), fixed, grid.labels))
        if width == "page":  # each panel needs room for the methods' names and counts
            figure.set_figwidth(1.4 * figure.get_figwidth())
    return figure


def _draw_boxes(axes: Axes, point: GridPoint, metric: str) -> None:
    """Draw a box plot of one metric for each method, side by side."""
    methods = [method for method in point.labels if (metric, method) in point.boxes]
    least_values = []
    for position, method in enumerate(methods):
        box = point.boxes[metric, method]
        _draw_box(axes, box, position, style_of(method)["color"])
        least_values += [box.low_whisker, *box.outliers]
    _set_up_value_axis(axes, "x", metric, lowest=min(least_values, default=0))

    labels = labels_with_counts(point.rows, [metric], point.labels)
    axes.set_yticks(range(len(methods)), [labels[method] for method in methods])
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


# The overview


def overview(
    summary: pd.DataFrame, metrics: Sequence[str], labels: Mapping[str, str]
) -> Figure | None:
    """Draw a band for each experiment in a folder's summary.csv, at its scenario's least lag."""
    least_lag = summary.groupby("scenario")["l0"].transform("min")
    rows = summary[(summary["l0"] == least_lag) & summary["metric"].isin(metrics)]
    if rows.empty:
        return None
    labels = dict(labels)
    for method in rows["method"]:
        labels.setdefault(method, method)  # for one that only an earlier command had
    positions, band_titles = pd.factorize(_band_titles(rows, labels))
    rows = rows.assign(position=positions)
    legend = labels_with_counts(rows, metrics, labels)

    n_bands = len(band_titles)
    band_inches = max(0.32, 0.045 * len(legend))
    with drawing(max(7, 2 + 2.1 * len(metrics)), 1.5 + band_inches * n_bands) as figure:
        [panels] = figure.subplots(1, len(metrics), sharey=True, squeeze=False)
        for axes, metric in zip(panels, metrics, strict=True):
            _draw_means(axes, rows, metric, list(legend), value_axis="x", spread=0.8)
            axes.set_yticks(range(n_bands), [textwrap.fill(title, 40) for title in band_titles])
            axes.set_ylim(n_bands - 0.5, -0.5)
            for shaded in range(0, n_bands, 2):
                axes.axhspan(shaded - 0.5, shaded + 0.5, color="#F2F2F2", zorder=0)
        panels[0].set_ylabel(f"scenario, and {axis_name('sizes', labels)}")
        add_legend(figure, legend)
    return figure


def _band_titles(rows: pd.DataFrame, labels: Mapping[str, str]) -> pd.Series:
    """Return a title for each row's experiment, such as "I (10,10) noise variance σ²=4"."""
    by_scenario = rows.groupby("scenario")
    swept = [key for key in ("seed", "reps") if by_scenario[key].nunique().max() > 1]
    titles = []
    for row in rows.to_dict("records"):
        settings = changes_in(row["changes"]) | {key: str(row[key]) for key in swept}
        in_words = with_symbols(settings_text(settings, labels).plain)
        titles.append(f"{row['scenario']} ({row['p1']},{row['q1']}) {in_words}".strip())
    return pd.Series(titles)


# What the pictures share


def _add_panels(
    figure: Figure, n_slices: int, n_metrics: int, width: str, height: float, n_in_legend: int
) -> np.ndarray:
    """Size a figure for its panels, each of this height, and return them by slice and metric."""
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

    figure_width = max(min(across, 2) * _COLUMN_INCHES, across * _LEAST_PANEL_INCHES)
    figure_height = down * height + legend_height(n_in_legend, figure_width) + 0.1
    figure.set_size_inches(figure_width, figure_height)
    panels = [figure.add_subplot(down, across, number) for number in range(1, n_panels + 1)]
    return np.array(panels, object).reshape(n_slices, n_metrics)


def _draw_means(
    axes: Axes, rows: pd.DataFrame, metric: str, methods: list[str], value_axis: str, spread: float
) -> None:
    """Draw each method's means of one metric, with their 95% intervals, at the rows' `position`.

    Values run along the "x" or the "y" axis. The methods are set side by side within a width of
    `spread`, so that equal means do not hide each other.
    """
    rows = rows[rows["metric"] == metric]
    middle = (len(methods) - 1) / 2
    for index, method in enumerate(methods):
        of_method = rows[rows["method"] == method]
        if not of_method["count"].any():
            continue
        shift = (index - middle) * spread / max(len(methods), 8)
        positions = of_method["position"].to_numpy() + shift
        means = of_method["mean"].to_numpy(float)
        means = np.where(np.isfinite(means), means, np.nan)  # an infinite mean gets no mark
        ends = of_method[["low", "high"]].to_numpy(float).T
        margins = np.abs(np.nan_to_num(ends - means))
        style: dict[str, Any] = style_of(method) | {"linewidth": 1, "elinewidth": 0.8}
        if value_axis == "y":
            axes.errorbar(positions, means, yerr=margins, capsize=1.5, **style)
        else:
            style["linestyle"] = "none"
            axes.errorbar(means, positions, xerr=margins, **style)
    lowest = rows["low"].fillna(rows["mean"]).min()
    _set_up_value_axis(axes, value_axis, metric, lowest)


def _set_up_value_axis(axes: Axes, which: str, metric: str, lowest: float) -> None:
    """Label the "x" or the "y" axis. An error may get a log scale, and a rate runs from 0 to 1."""
    built_in = METRICS.get(metric)
    axes.set(**{f"{which}label": with_symbols(built_in.plain) if built_in else metric})
    if built_in and built_in.goal == "min" and lowest > _LEAST_ON_A_LOG_SCALE:
        log_scale(axes, which)
    elif built_in and built_in.is_rate:
        axes.set(**{f"{which}lim": (-0.03, 1.03)})
    axes.tick_params(labelsize=8)


def _with_fixed_keys(axis_label: str, fixed: Mapping[str, str], labels: Mapping[str, str]) -> str:
    """Return an axis label, and beneath it the values that the other keys have in this panel."""
    if not fixed:
        return axis_label
    in_words = with_symbols(settings_text(fixed, labels).plain)
    return f"{axis_label}\nat {textwrap.fill(in_words, 36)}"

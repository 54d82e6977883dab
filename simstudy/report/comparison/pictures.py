"""The figures of a comparison. They have no title, since a journal sets its own caption."""

import colorsys
import math
import textwrap
import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simstudy.report.comparison.point import Compared, Sweep, is_number
from simstudy.report.figures import COLOURS, drawing, log_scale
from simstudy.report.study.wording import (
    axis_name,
    changes_in,
    settings_text,
    span,
    value_name,
    with_symbols,
)
from simstudy.scoring.metrics import METRICS
from simstudy.shipped import built_in_methods

# Paul Tol's colours, which take over where Okabe and Ito's run out.
_MORE_COLOURS = ["#882255", "#332288", "#117733", "#AA4499", "#CC6677", "#44AA99", "#997700"]
_MARKERS = "os^vD<>PX*phd"
_DASHES = ["--", "-.", ":"]
_COLUMN_INCHES, _PANEL_INCHES = 3.35, 2.35


def curves(sweep: Sweep, metrics: Sequence[str], width: str) -> Figure | None:
    """Against the main swept key, or else the size. Other keys' values get panels of their own."""
    if not metrics:
        return None
    key, values = next(iter(sweep.axes.items()), ("sizes", [sweep.parts[0].place["sizes"]]))
    is_numeric, groups = all(map(is_number, values)), sweep.groups(1)
    legend = _counted(sweep.summary, metrics, sweep.labels)
    with drawing() as figure:
        panels = _panels(figure, len(groups), len(metrics), width, 2.0, len(legend))
        for (others, parts), row in zip(groups, panels, strict=True):
            if is_numeric:
                parts = sorted(parts, key=lambda part: part.place[key])
            places = [each.place[key] for each in parts] if is_numeric else range(len(parts))
            rows = pd.concat(
                part.rows.assign(at=at) for part, at in zip(parts, places, strict=True)
            )
            for axes, metric in zip(row, metrics, strict=True):
                own = rows[rows["metric"] == metric]
                _draw_means(axes, own, list(legend), "y", 0 if is_numeric else 0.5)
                _finish(axes, metric, own["low"].fillna(own["mean"]).min(), "y")
                if is_numeric and min(values) > 0 and _is_geometric(sorted(values)):
                    axes.set_xscale("log")
                    axes.tick_params("x", which="minor", bottom=False, labelbottom=False)
                if not is_numeric or len(values) <= 8 or axes.get_xscale() == "log":
                    axes.set_xticks(places, [value_name(key, part.place[key]) for part in parts])
                axes.set_xlabel(_beneath(axis_name(key, sweep.labels), others, sweep.labels))
        _legend(figure, legend)
    return figure


def distributions(sweep: Sweep, metrics: Sequence[str], width: str) -> Figure | None:
    metrics = [name for name in metrics if not (name in METRICS and METRICS[name].is_rate)]
    if not metrics:
        return None
    groups, names = sweep.groups(0), list(_counted(sweep.summary, metrics, sweep.labels))
    with drawing() as figure:
        panels = _panels(figure, len(groups), len(metrics), width, 0.8 + 0.17 * len(names), 0)
        for (others, [part]), row in zip(groups, panels, strict=True):
            for axes, metric in zip(row, metrics, strict=True):
                _draw_boxes(axes, part, metric)
                axes.set_xlabel(_beneath(axes.get_xlabel(), others, sweep.labels))
        if width == "page":  # room for each panel's names and counts
            figure.set_figwidth(1.4 * figure.get_figwidth())
    return figure


def overview(
    summary: pd.DataFrame, metrics: Sequence[str], labels: Mapping[str, str]
) -> Figure | None:
    """Every design compared so far in this folder, at its first lag."""
    rows = summary[summary["l0"] == summary.groupby("scenario")["l0"].transform("min")]
    rows = rows[rows["metric"].isin(metrics)]
    if rows.empty:
        return None
    labels = {name: labels.get(name, name) for name in dict.fromkeys([*labels, *rows["method"]])}
    varying = [key for key in ("seed", "reps") if rows.groupby("scenario")[key].nunique().max() > 1]

    def place(row: Any) -> str:
        settings = [*changes_in(row["changes"]), *((key, str(row[key])) for key in varying)]
        changes = with_symbols(settings_text(settings, labels).plain)
        return f"{row['scenario']} ({row['p1']},{row['q1']}) {changes}".strip()

    at, places = pd.factorize(rows.apply(place, axis=1))
    rows, legend = rows.assign(at=at), _counted(rows, metrics, labels)
    band = max(0.32, 0.045 * len(legend))
    with drawing(max(7, 2 + 2.1 * len(metrics)), 1.5 + band * len(places)) as figure:
        panels = figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
        for axes, metric in zip(panels, metrics, strict=True):
            own = rows[rows["metric"] == metric]
            _draw_means(axes, own, list(legend), "x", 0.8)
            _finish(axes, metric, own["low"].fillna(own["mean"]).min(), "x")
            axes.set_yticks(range(len(places)), [textwrap.fill(each, 40) for each in places])
            axes.set_ylim(len(places) - 0.5, -0.5)
            for stripe in range(0, len(places), 2):
                axes.axhspan(stripe - 0.5, stripe + 0.5, color="#F2F2F2", zorder=0)
        panels[0].set_ylabel(f"scenario, and {axis_name('sizes', labels)}")
        _legend(figure, legend)
    return figure


def style_of(name: str) -> dict[str, Any]:
    """It depends on the method's name alone, so a method looks the same in every figure."""
    if (place := _places().get(name)) is not None:
        colours = [*COLOURS, *_MORE_COLOURS]
        colour, marker, dashes = colours[place % len(colours)], _MARKERS[place % len(_MARKERS)], "-"
    else:
        number = zlib.crc32(name.encode())
        colour = to_hex(colorsys.hls_to_rgb(number / 2**32, 0.4, 0.7))
        marker, dashes = (each[number % len(each)] for each in (_MARKERS, _DASHES))
    return {
        "color": colour,
        "marker": marker,
        "linestyle": dashes,
        "markersize": 4.5,
        "fillstyle": "none",
    }


@cache
def _places() -> dict[str, int]:
    files = built_in_methods()
    return {name: file["place"] - 1 for name, file in files.items() if "place" in file}


def _panels(
    figure: Figure, groups: int, metrics: int, width: str, height: float, legend: int
) -> np.ndarray:
    """Axes by group and metric. A group gets a line of its own if both are several."""
    count = groups * metrics
    if width == "column":
        across = 1
    else:
        across = metrics if min(groups, metrics) > 1 else 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    inches = max(min(across, 2) * _COLUMN_INCHES, across * _PANEL_INCHES)
    legend_lines = math.ceil(legend / _legend_columns(inches)) + 1 if legend else 0
    figure.set_size_inches(inches, down * height + 0.19 * legend_lines + 0.1)
    panels = [figure.add_subplot(down, across, place + 1) for place in range(count)]
    return np.array(panels, object).reshape(groups, metrics)


def _draw_means(
    axes: Any, rows: pd.DataFrame, names: list[str], value_axis: str, spread: float
) -> None:
    for index, name in enumerate(names):
        own = rows[rows["method"] == name]
        if not own["count"].any():
            continue
        # Where places are categories, a small shift keeps equal means from hiding each other.
        at = own["at"].to_numpy() + (index - (len(names) - 1) / 2) * spread / max(len(names), 8)
        mean = own["mean"].where(np.isfinite(own["mean"])).to_numpy(float)  # ∞ has no point
        margins = np.abs(np.nan_to_num(own[["low", "high"]].to_numpy(float).T - mean))
        style = style_of(name) | {"linewidth": 1, "elinewidth": 0.8}
        if value_axis == "y":
            axes.errorbar(at, mean, yerr=margins, capsize=1.5, **style)
        else:
            axes.errorbar(mean, at, xerr=margins, **style | {"linestyle": "none"})


def _draw_boxes(axes: Any, part: Compared, metric: str) -> None:
    boxes = {name: part.boxes[metric, name] for name in part.labels if (metric, name) in part.boxes}
    for place, (name, box) in enumerate(boxes.items()):
        colour = style_of(name)["color"]
        axes.bxp(
            [box],
            [place],
            widths=0.6,
            orientation="horizontal",
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": colour, "edgecolor": colour, "alpha": 0.6},
            medianprops={"color": "black"},
            flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
        )
    lowest = min((min([box["whislo"], *box["fliers"]]) for box in boxes.values()), default=0)
    _finish(axes, metric, lowest, "x")
    counted = _counted(part.rows, [metric], part.labels)
    axes.set_yticks(range(len(boxes)), [counted[name] for name in boxes])
    axes.set_ylim(max(len(boxes), 1) - 0.5, -0.5)
    axes.set_ylabel("method (replications)")


def _finish(axes: Any, metric: str, lowest: float, value_axis: str) -> None:
    known = METRICS.get(metric)
    axes.set(**{f"{value_axis}label": with_symbols(known.plain) if known else metric})
    if known and known.goal == "min" and lowest > 1e-9:
        log_scale(axes, value_axis)
    elif known and known.is_rate:
        axes.set(**{f"{value_axis}lim": (-0.03, 1.03)})
    axes.tick_params(labelsize=8)


def _is_geometric(values: list[float]) -> bool:
    """Whether they lie more evenly on a logarithmic axis."""
    plain, logged = (np.diff(each) for each in (values, np.log(values)))
    return values[-1] >= 8 * values[0] and logged.std() / logged.mean() < plain.std() / plain.mean()


def _beneath(label: str, others: list[tuple[str, str]], labels: Mapping[str, str]) -> str:
    panel = textwrap.fill(with_symbols(settings_text(others, labels).plain), 36)
    return f"{label}\nat {panel}" if others else label


def _counted(
    rows: pd.DataFrame, metrics: Sequence[str], labels: Mapping[str, str]
) -> dict[str, str]:
    """Each method's label, with the number of values behind its points."""
    # A zero is no loss where the method never gives that metric, or the design has none: one with
    # no global factor has no D(R).
    in_design, of_method = (
        rows.groupby([*keys, "metric"], dropna=False)["count"].transform("max").to_numpy() > 0
        for keys in (["scenario", "changes", "p1", "q1"], ["method"])
    )
    rows = rows[(in_design & of_method) | (rows["completed"] == 0).to_numpy()]
    counted = {}
    for name, label in labels.items():
        own = rows[(rows["method"] == name) & rows["metric"].isin(metrics)]
        if len(own):
            of = f" of {span(own['reps'], '–')}" if (own["count"] < own["reps"]).any() else ""
            counted[name] = f"{label} ({span(own['count'], '–')}{of})"
    return counted


def _legend_columns(inches: float) -> int:
    return int(inches / 1.6)


def _legend(figure: Figure, labels: Mapping[str, str]) -> None:
    is_long = max(map(len, labels.values())) > 22
    figure.legend(
        [Line2D([], [], linewidth=1, **style_of(name)) for name in labels],
        list(labels.values()),
        loc="outside lower center",
        ncols=max(
            1, min(len(labels), _legend_columns(figure.get_figwidth() / (1 + 0.5 * is_long)))
        ),
        title="means and 95% intervals (replications)",
        fontsize=8,
        title_fontsize=8,
        columnspacing=1,
    )

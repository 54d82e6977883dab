"""The figures of a comparison."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats
from matplotlib.lines import Line2D

from simstudy.report.figures import COLOURS, log_scale, picture
from simstudy.scoring.metrics import METRICS

_HEADLINE = ("signal_error", "dist_R", "dist_Gamma", "all_counts_hit", "row_ari")
_CONTINUOUS = ("signal_error", "dist_R", "dist_Gamma", "row_ari")
_MARKERS = "os^vD<>PX*"
_Z = 1.96


class Spread(NamedTuple):
    """One design's box plots, which are far smaller than its replications."""

    title: str
    boxes: dict[str, dict[str, Any]]  # metric, then method


def spread(title: str, values: Mapping[str, pd.DataFrame]) -> Spread:
    metrics = _chosen(_CONTINUOUS, next(iter(values.values())).columns)
    boxes = {
        metric: {
            name: boxplot_stats(own[metric].dropna().to_numpy())[0]
            for name, own in values.items()
            if own[metric].count()
        }
        for metric in metrics
    }
    return Spread(title, {metric: own for metric, own in boxes.items() if own})


def draw_distributions(spreads: list[Spread], labels: Mapping[str, str], stem: Path) -> None:
    metrics = list(dict.fromkeys(metric for each in spreads for metric in each.boxes))
    if not metrics:
        return
    names = list(labels)
    with picture(stem, 1 + 3 * len(metrics), (1 + 0.2 * len(names)) * len(spreads) + 0.3) as figure:
        for band, each in zip(
            figure.subfigures(len(spreads), squeeze=False)[:, 0], spreads, strict=True
        ):
            band.suptitle(each.title, x=0.01, ha="left", fontweight="bold", fontsize=9, wrap=True)
            for axes, metric in zip(
                band.subplots(1, len(metrics), sharey=True, squeeze=False)[0], metrics, strict=True
            ):
                for name, box in each.boxes.get(metric, {}).items():
                    colour = _style(names.index(name))["color"]
                    axes.bxp(
                        [box],
                        [names.index(name)],
                        widths=0.6,
                        orientation="horizontal",
                        patch_artist=True,
                        manage_ticks=False,
                        boxprops={"facecolor": colour, "edgecolor": colour, "alpha": 0.6},
                        medianprops={"color": "black"},
                        flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
                    )
                lowest = min(
                    (
                        min([box["whislo"], *box["fliers"]])
                        for box in each.boxes.get(metric, {}).values()
                    ),
                    default=0,
                )
                _finish(axes, metric, lowest, "x")
                axes.set_yticks(range(len(names)), labels.values())
                axes.set_ylim(len(names) - 0.5, -0.5)


def draw_errors(summary: pd.DataFrame, labels: Mapping[str, str], stem: Path) -> None:
    """Against T where that is swept, and otherwise against the size."""
    rows = summary[summary["count"] > 0]
    metrics = _chosen(_HEADLINE, rows["metric"].unique())
    if not metrics:
        return
    sizes = "(" + rows["p1"].astype(str) + "," + rows["q1"].astype(str) + ")"
    others = rows["changes"].str.replace(r"scenario\.T=\d+ ?", "", regex=True)
    sweeps_T = rows["T"].nunique() > 1
    fixed = "(p1,q1)=" + sizes if sweeps_T else "T=" + rows["T"].astype(str)
    title = (
        "Scenario "
        + rows["scenario"]
        + ", "
        + fixed
        + ", l0="
        + rows["l0"].astype(str)
        + ", seed "
        + rows["seed"].astype(str)
        + " "
        + others
    )
    rows = rows.assign(place=rows["T"].astype(str) if sweeps_T else sizes, title=title)
    groups = rows.sort_values(["T", "p1", "q1"], kind="stable").groupby("title", sort=False)
    with picture(stem, max(7, 2.8 * len(metrics)), 3 * len(groups) + 0.7) as figure:
        for band, (heading, group) in zip(
            figure.subfigures(len(groups), squeeze=False)[:, 0], groups, strict=True
        ):
            band.suptitle(
                f"{str(heading).strip()}: means with 95% intervals", fontweight="bold", wrap=True
            )
            places = list(group["place"].unique())
            for axes, metric in zip(
                band.subplots(1, len(metrics), squeeze=False)[0], metrics, strict=True
            ):
                _draw_means(axes, group[group["metric"] == metric], places, list(labels), "y")
                _finish(axes, metric, group["mean"][group["metric"] == metric].min(), "y")
                axes.set_xticks(range(len(places)), places, fontsize=8)
                axes.set_xlabel("T" if sweeps_T else "(p1,q1)")
        _legend(figure, labels)


def draw_overview(summary: pd.DataFrame, labels: Mapping[str, str], stem: Path) -> None:
    """Every design compared so far in this folder, at its first lag."""
    rows = summary[
        (summary["count"] > 0)
        & (summary["l0"] == summary.groupby("scenario")["l0"].transform("min"))
    ]
    metrics = _chosen(_HEADLINE, rows["metric"].unique())
    if not metrics:
        return
    labels = {name: labels.get(name, name) for name in dict.fromkeys([*labels, *rows["method"]])}
    seeds = ", seed " + rows["seed"].astype(str) if rows["seed"].nunique() > 1 else ""
    place = (
        rows["scenario"]
        + " ("
        + rows["p1"].astype(str)
        + ","
        + rows["q1"].astype(str)
        + ") "
        + rows["changes"]
        + seeds
    )
    rows = rows.assign(place=place)
    places = list(place.unique())
    with picture(stem, max(7, 2 + 2.3 * len(metrics)), 1.8 + 0.32 * len(places)) as figure:
        counts = " or ".join(map(str, sorted(set(rows["reps"]))))
        figure.suptitle(
            f"Means with 95% intervals, {counts} replications", fontweight="bold", wrap=True
        )
        for axes, metric in zip(
            figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0], metrics, strict=True
        ):
            _draw_means(axes, rows[rows["metric"] == metric], places, list(labels), "x")
            _finish(axes, metric, rows["mean"][rows["metric"] == metric].min(), "x")
            axes.set_yticks(range(len(places)), [textwrap.fill(each, 40) for each in places])
            axes.set_ylim(len(places) - 0.5, -0.5)
            for stripe in range(0, len(places), 2):
                axes.axhspan(stripe - 0.5, stripe + 0.5, color="#F2F2F2", zorder=0)
        _legend(figure, labels)


def _draw_means(
    axes: Any, rows: pd.DataFrame, places: list[str], names: list[str], value_axis: str
) -> None:
    for index, name in enumerate(names):
        own = rows[rows["method"] == name]
        # A small shift keeps methods with equal means from hiding each other.
        at = np.array([places.index(each) for each in own["place"]]) + (
            index - (len(names) - 1) / 2
        ) * min(0.07, 0.7 / len(names))
        mean, margin = own["mean"].to_numpy(), _Z * own["mcse"].fillna(0).to_numpy()
        if value_axis == "y":
            axes.errorbar(at, mean, yerr=margin, linewidth=1, **_style(index))
        else:
            axes.errorbar(mean, at, xerr=margin, linestyle="none", elinewidth=1, **_style(index))


def _finish(axes: Any, metric: str, lowest: float, value_axis: str) -> None:
    goal = METRICS[metric].goal if metric in METRICS else None
    name = METRICS[metric].plain if metric in METRICS else metric
    hint = {"min": "\n(lower is better)", "max": "\n(higher is better)", None: ""}[goal]
    axes.set_title(name + hint, fontsize=9)
    if goal == "min" and lowest > 1e-9:
        log_scale(axes, value_axis)
    axes.tick_params(labelsize=8)


def _chosen(headline: tuple[str, ...], present: Any) -> list[str]:
    """The headline metrics that are present, then the user's own."""
    return [name for name in headline if name in present] + [
        name for name in present if name not in METRICS
    ]


def _style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 5 if index < 2 else 3,
    }


def _legend(figure: Any, labels: Mapping[str, str]) -> None:
    handles = [Line2D([], [], linestyle="none", **_style(index)) for index in range(len(labels))]
    figure.legend(
        handles, list(labels.values()), loc="outside lower center", ncols=min(len(labels), 9)
    )

"""Says how a picture shows each method: its colour and marker, and its entry in the legend."""

import colorsys
import math
import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simstudy.report.figures import COLOURS
from simstudy.report.study.wording import count_range
from simstudy.shipped import built_in_methods

# Paul Tol's colours take over where Okabe and Ito's run out.
_COLOURS = [*COLOURS, "#882255", "#332288", "#117733", "#AA4499", "#CC6677", "#44AA99", "#997700"]
_MARKERS = "os^vD<>PX*phd"
_DASHES = ["--", "-.", ":"]
_ENTRY_INCHES = 1.6  # the width of an entry
_LINE_INCHES = 0.19
_MOST_CHARACTERS = 22  # a longer entry needs half as much width again


def style_of(method: str) -> dict[str, Any]:
    """Return matplotlib's arguments for a method's curve, which depend on its name alone.

    A built-in method has a solid line. Any other has dashes, and a hash of its name picks its look.
    """
    if method in _built_in_numbers():
        number = _built_in_numbers()[method]
        colour = _COLOURS[number % len(_COLOURS)]
        line_style = "-"
    else:
        number = zlib.crc32(method.encode())
        hue = number / 2**32
        colour = to_hex(colorsys.hls_to_rgb(hue, 0.4, 0.7))
        line_style = _DASHES[number % len(_DASHES)]
    return {
        "color": colour,
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": line_style,
        "markersize": 4.5,
        "fillstyle": "none",
    }


@cache
def _built_in_numbers() -> dict[str, int]:
    """Number the built-in methods from 0, in the order that their files in conf/method give."""
    files = built_in_methods()
    return {name: file["place"] - 1 for name, file in files.items() if "place" in file}


def labels_with_counts(
    rows: pd.DataFrame, metrics: Sequence[str], labels: Mapping[str, str]
) -> dict[str, str]:
    """Return each method's label with the number of values behind its means: "PE (18–20 of 20)".

    A method that gives none of these metrics is left out, unless it has no replication at all.
    """
    rows = _without_inapplicable_metrics(rows)
    entries = {}
    for method, label in labels.items():
        shown = rows[(rows["method"] == method) & rows["metric"].isin(metrics)]
        if shown.empty:
            continue
        counts = count_range(shown["count"], "–")
        if (shown["count"] < shown["reps"]).any():
            counts += f" of {count_range(shown['reps'], '–')}"
        entries[method] = f"{label} ({counts})"
    return entries


def _without_inapplicable_metrics(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows whose count of 0 is no loss of values.

    That is so if the method never gives the metric, or if no method does in that design. A design
    with no global factor, for example, has no D(R).
    """
    by_design = rows.groupby(["scenario", "changes", "p1", "q1", "metric"], dropna=False)
    by_method = rows.groupby(["method", "metric"], dropna=False)
    design_has_it = by_design["count"].transform("max").to_numpy() > 0
    method_gives_it = by_method["count"].transform("max").to_numpy() > 0
    never_completed = rows["completed"].to_numpy() == 0
    return rows[(design_has_it & method_gives_it) | never_completed]


def legend_height(n_entries: int, figure_width: float) -> float:
    """Return the inches that a legend needs for its entries and its title."""
    if n_entries == 0:
        return 0
    n_columns = int(figure_width / _ENTRY_INCHES)
    return _LINE_INCHES * (math.ceil(n_entries / n_columns) + 1)


def add_legend(figure: Figure, entries: Mapping[str, str]) -> None:
    """Put a legend beneath the panels. `entries` has the text for each method."""
    width = figure.get_figwidth()
    if any(len(entry) > _MOST_CHARACTERS for entry in entries.values()):
        width /= 1.5
    n_columns = min(len(entries), int(width / _ENTRY_INCHES))
    figure.legend(
        [Line2D([], [], linewidth=1, **style_of(method)) for method in entries],
        list(entries.values()),
        loc="outside lower center",
        ncols=max(n_columns, 1),
        title="means and 95% intervals (replications)",
        fontsize=8,
        title_fontsize=8,
        columnspacing=1,
    )

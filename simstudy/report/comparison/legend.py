"""Words each method's entry in a picture's legend, and puts the legend beneath the panels."""

import math
import re
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from simstudy.report.comparison.looks import Look
from simstudy.report.study.wording import count_range
from simstudy.report.text import Text

_ENTRY_INCHES = 1.6  # the width of an entry
_LINE_INCHES = 0.19
_MOST_CHARACTERS = 22  # a longer entry needs half as much width again


def drawn_label(label: Text) -> str:
    """Return a method's label for matplotlib to draw with `parse_math=True`.

    A label in LaTeX is used if matplotlib can draw it, which it can for words with formulas among
    them. Otherwise the plain label is used, and its dollar signs stay dollar signs.
    """
    if label.tex and _can_be_drawn(label.tex):
        return label.tex
    return label.plain.replace("$", r"\$")


def _can_be_drawn(tex: str) -> bool:
    outside_formulas = re.sub(r"\$.*?\$", "", tex)
    if re.search(r"[\\{}~]|--", outside_formulas):
        return False
    try:
        MathTextParser("path").parse(tex)
    except ValueError:
        return False
    return True


def labels_with_counts(
    rows: pd.DataFrame, metrics: Sequence[str], labels: Mapping[str, Text]
) -> dict[str, str]:
    """Return each method's label with the number of values behind its means: "PE (18–20 of 20)".

    In `rows`, `reps` is the number of replications asked for, `completed` the number that ran
    without an error, and `count` the number that gave the metric a value. A method that gives
    none of these metrics is left out, unless none of its replications completed.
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
        entries[method] = f"{drawn_label(label)} ({counts})"
    return entries


def _without_inapplicable_metrics(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows whose count of 0 is no loss of values.

    That is so if the method never gives the metric, or if no method does in that design. A design
    with no global factor, for example, has no D(R).
    """
    sizes = [name for name in ("p1", "q1") if name in rows]  # a user's model has none
    by_design = rows.groupby(["scenario", "changes", *sizes, "metric"], dropna=False)
    by_method = rows.groupby(["method", "metric"], dropna=False)
    design_has_it = by_design["count"].transform("max").to_numpy() > 0
    method_gives_it = by_method["count"].transform("max").to_numpy() > 0
    never_completed = rows["completed"].to_numpy() == 0
    return rows[(design_has_it & method_gives_it) | never_completed]


def legend_height(entries: Mapping[str, str], figure_width: float) -> float:
    """Return the inches that a legend needs for its entries and its title."""
    if not entries:
        return 0
    n_lines = math.ceil(len(entries) / _n_columns(entries, figure_width))
    return _LINE_INCHES * (n_lines + 1)


def _n_columns(entries: Mapping[str, str], figure_width: float) -> int:
    """Return how many of a legend's entries stand side by side."""
    entry_width = _ENTRY_INCHES
    if any(len(entry) > _MOST_CHARACTERS for entry in entries.values()):
        entry_width *= 1.5
    n_that_fit = int(figure_width / entry_width)
    return max(1, min(len(entries), n_that_fit))


def add_legend(
    figure: Figure,
    entries: Mapping[str, str],
    looks: Mapping[str, Look],
    title: str = "means and 95% intervals (replications)",
) -> None:
    """Put a legend beneath the panels. `entries` has the text for each method."""
    legend = figure.legend(
        [Line2D([], [], linewidth=1, **looks[method]) for method in entries],
        list(entries.values()),
        loc="outside lower center",
        ncols=_n_columns(entries, figure.get_figwidth()),
        title=title,
        fontsize=8,
        title_fontsize=8,
        columnspacing=1,
    )
    for text in legend.get_texts():
        text.set_parse_math(True)

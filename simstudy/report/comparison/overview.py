"""Draws the overview: every experiment in a folder's summary.csv, each in a band of its own."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from simstudy.report.comparison.key_names import KeyNames
from simstudy.report.comparison.legend import add_legend, labels_with_counts, legend_height
from simstudy.report.comparison.looks import looks_of
from simstudy.report.comparison.panels import draw_means, lowest_drawn, set_up_value_axis
from simstudy.report.comparison.quantities import Quantity
from simstudy.report.figures import drawing
from simstudy.report.study.wording import axis_name, changes_in
from simstudy.report.text import Text
from simstudy.settings import as_typed

# In inches:
_LEAST_FIGURE_WIDTH = 7
_TITLES_WIDTH = 2  # for the bands' titles, left of the panels
_PANEL_WIDTH = 2.1
_LEAST_PANEL_HEIGHT = 2.1  # the vertical axis must be as long as its label
_LEAST_BAND_HEIGHT = 0.32
_METHOD_HEIGHT = 0.045  # of one method's mark within a band
_AXIS_HEIGHT = 0.7  # for the ticks and the label beneath the panels


def overview(
    summary: pd.DataFrame, quantities: Mapping[str, Quantity], labels: Mapping[str, Text]
) -> Figure | None:
    """Draw a panel for each metric in `quantities`. Of several lags, only the least is drawn.

    `summary` also holds the scenarios that earlier commands wrote to the same folder. Each
    scenario's rows come from one command, so all its designs have the same lags.
    """
    rows = _at_least_lag(summary[summary["metric"].isin(quantities)])
    if rows.empty:
        return None
    labels = dict(labels)
    for method in rows["method"]:
        labels.setdefault(method, Text(method))  # a method of an earlier command
    positions, band_titles = pd.factorize(_band_titles(rows, labels))
    rows = rows.assign(position=positions)
    legend = labels_with_counts(rows, list(quantities), labels)
    looks = looks_of(labels)

    n_bands = len(band_titles)
    band_height = max(_LEAST_BAND_HEIGHT, _METHOD_HEIGHT * len(legend))
    figure_width = max(_LEAST_FIGURE_WIDTH, _TITLES_WIDTH + _PANEL_WIDTH * len(quantities))
    panel_height = max(band_height * n_bands, _LEAST_PANEL_HEIGHT)
    figure_height = panel_height + legend_height(legend, figure_width) + _AXIS_HEIGHT
    with drawing(figure_width, figure_height) as figure:
        [panels] = figure.subplots(1, len(quantities), sharey=True, squeeze=False)
        for axes, (metric, quantity) in zip(panels, quantities.items(), strict=True):
            of_metric = rows[rows["metric"] == metric]
            shown = {method: looks[method] for method in legend}
            draw_means(axes, of_metric, shown, value_axis="x", spread=0.8)
            set_up_value_axis(axes, "x", metric, quantity, lowest_drawn(of_metric))
            axes.set_yticks(range(n_bands), [textwrap.fill(title, 40) for title in band_titles])
            axes.set_ylim(n_bands - 0.5, -0.5)
            for shaded in range(0, n_bands, 2):
                axes.axhspan(shaded - 0.5, shaded + 0.5, color="#F2F2F2", zorder=0)
        has_sizes = "p1" in rows and rows["p1"].notna().any()
        sizes = f", and {axis_name('sizes', labels)}" if has_sizes else ""
        panels[0].set_ylabel(f"scenario{sizes}")
        add_legend(figure, legend, looks)
    return figure


def _at_least_lag(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows at each scenario's least lag, and all those of a user's model."""
    if "l0" not in rows:
        return rows
    least_lag = rows.groupby("scenario")["l0"].transform("min")
    return rows[(rows["l0"] == least_lag) | rows["l0"].isna()]


def _band_titles(rows: pd.DataFrame, labels: Mapping[str, Text]) -> pd.Series:
    """Return a title for each row's experiment, such as "I (10,10) noise variance σ²=4"."""
    most_values = rows.groupby("scenario").nunique().max()
    study_keys = [key for key in ("seed", "reps") if most_values[key] > 1]
    parameters = [key for key in rows if key.startswith("scenario.") and most_values[key] > 1]
    titles = []
    for row in rows.to_dict("records"):
        settings = changes_in(row["changes"]) | {key: str(row[key]) for key in study_keys}
        is_users_model = pd.isna(row.get("p1"))
        if is_users_model:  # a swept parameter is stated at its default too
            name, settings = row["scenario"], _values_in(row, parameters) | settings
        else:
            name = f"{row['scenario']} ({int(row['p1'])},{int(row['q1'])})"
        in_words = KeyNames(labels, is_users_model).settings_in_picture(settings)
        titles.append(f"{name} {in_words}".strip())
    return pd.Series(titles)


def _values_in(row: Mapping[str, Any], keys: list[str]) -> dict[str, str]:
    return {key: as_typed(row[key]) for key in keys if pd.notna(row[key])}

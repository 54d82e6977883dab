"""Draws the pictures of one fit. Each is saved as PNG and as PDF, at a path without its suffix."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.figures import COLOURS, log_scale, picture

_MOST_LABELS = 200  # along one edge of a heat map; more would overlap
_LONGEST_LABEL = 40  # characters


def draw_ratios(model: Any, stem: Path) -> None:
    """Plot each side's eigenvalue ratios λ_j / λ_{j+1} (the paper's Section 2.1) against j."""
    k0, r0 = model.n_global_
    k, r = model.n_local_
    with picture(stem, 9, 3.6) as figure:
        left, right = figure.subplots(1, 2)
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
    axes.margins(y=0.15)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title=title, xlabel="j", ylabel="eigenvalue j / eigenvalue j+1")
    axes.legend(frameon=True)


class _ColourScale(NamedTuple):
    """What the colours of a heat map stand for."""

    meaning: str
    colour_map: str
    lowest: float
    highest: float


def draw_similarity(fit: Biclustering, side: str, stem: Path) -> None:
    """Draw the absolute cosines between local loadings: D̂ or K̂ of the paper's Section 2.4."""
    similarity = fit.model.row_similarity_ if side == "row" else fit.model.column_similarity_
    scale = _ColourScale("similarity (absolute cosine)", "Blues", 0, 1)
    _draw_heat_map(fit, side, similarity, scale, stem)


def draw_correlation(fit: Biclustering, side: str, stem: Path) -> None:
    """Draw the correlations that remain after the global factors, with a blank diagonal."""
    correlation = fit.remaining_correlation(side).to_numpy(copy=True)
    np.fill_diagonal(correlation, np.nan)
    # The scale stops short of the very largest, or a few near-copies would leave the rest pale.
    limit = max(np.nanquantile(np.abs(correlation), 0.99), 0.2)
    scale = _ColourScale("correlation after the global factors", "RdBu_r", -limit, limit)
    _draw_heat_map(fit, side, correlation, scale, stem)


def _draw_heat_map(
    fit: Biclustering, side: str, matrix: np.ndarray, scale: _ColourScale, stem: Path
) -> None:
    """Draw a square matrix over one side's members, with each cluster together and ruled off."""
    clusters = fit.clusters_of(side)
    order = np.argsort(clusters.to_numpy(), kind="stable")
    ordered_clusters = clusters.iloc[order]
    n_members = len(order)
    boundaries = np.flatnonzero(np.diff(ordered_clusters)) + 0.5

    label_step = math.ceil(n_members / _MOST_LABELS)
    ticks = np.arange(0, n_members, label_step)
    names = [_shorten(str(label)) for label in ordered_clusters.index[ticks]]
    title = f"{side.capitalize()}s, ordered by cluster{fit.caveat(side)}"
    if label_step > 1:
        title += f" (one label in {label_step})"

    matrix_inches = max(4, 0.15 * len(ticks))
    label_inches = 0.075 * max(len(name) for name in names)
    inches = matrix_inches + label_inches
    with picture(stem, inches + 1.5, inches + 0.6) as figure:
        axes = figure.subplots()
        image = axes.imshow(
            matrix[np.ix_(order, order)],
            interpolation="nearest",
            cmap=scale.colour_map,
            vmin=scale.lowest,
            vmax=scale.highest,
        )
        axes.hlines(boundaries, -0.5, n_members - 0.5, color="black", linewidth=0.7)
        axes.vlines(boundaries, -0.5, n_members - 0.5, color="black", linewidth=0.7)
        axes.set_xticks(ticks, names, rotation=90, fontsize=8)
        axes.set_yticks(ticks, names, fontsize=8)
        axes.set_title(title)
        figure.colorbar(image, shrink=min(0.7, 4 / inches), label=scale.meaning)


def _shorten(label: str) -> str:
    """Put a label on one line, and cut the middle from a long one, whose ends often tell most."""
    label = " ".join(label.split())
    if len(label) <= _LONGEST_LABEL:
        return label
    half = _LONGEST_LABEL // 2
    return f"{label[: half - 1]}…{label[-half:]}"

"""The pictures of one fit."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.figures import COLOURS, log_scale, picture

_MOST_LABELS, _LONGEST_LABEL = 200, 40


def draw_ratios(model: Any, stem: Path) -> None:
    with picture(stem, 9, 3.6) as figure:
        sides = (("Rows", model.row_ratios_), ("Columns", model.column_ratios_))
        for axis, (axes, (title, ratios)) in enumerate(
            zip(figure.subplots(1, 2), sides, strict=True)
        ):
            strong, total = model.n_global_[axis], model.n_global_[axis] + model.n_local_[axis]
            shown = ratios[: max(3 * total, 30)]
            axes.plot(np.arange(1, len(shown) + 1), shown, ".-", color=COLOURS[axis])
            for j, name, marker in ((strong, "global", "o"), (total, "global + local", "s")):
                height = shown[j - 1] if 1 <= j <= len(shown) else np.nan
                axes.plot(
                    j,
                    height,
                    marker,
                    color="black",
                    fillstyle="none",
                    markersize=10,
                    label=f"{name} factors: {j}",
                )
            if len(shown) and shown.max() > 20:
                log_scale(axes)
            axes.margins(y=0.15)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(title=title, xlabel="j", ylabel="eigenvalue j / eigenvalue j+1")
            axes.legend(frameon=True)


def draw_side(fit: Biclustering, side: str, folder: Path) -> None:
    clusters = getattr(fit, f"{side}_clusters")
    title = f"{side.capitalize()}s, ordered by cluster{fit.caveat(side)}"
    similarity = getattr(fit.model, f"{side}_similarity_")
    scale = {"vmin": 0, "vmax": 1, "cmap": "Blues"}
    meaning = "similarity (absolute cosine)"
    _draw_matrix(similarity, clusters, title, scale, meaning, folder / f"{side}_similarity")
    remaining = fit.remaining_correlation(side).to_numpy(copy=True)
    np.fill_diagonal(remaining, np.nan)
    # A few near-copies would otherwise leave all the rest pale.
    limit = max(np.nanquantile(np.abs(remaining), 0.99), 0.2)
    scale = {"vmin": -limit, "vmax": limit, "cmap": "RdBu_r"}
    meaning = "correlation after the global factors"
    _draw_matrix(remaining, clusters, title, scale, meaning, folder / f"{side}_correlation")


def _draw_matrix(
    matrix: np.ndarray,
    members: pd.Series,
    title: str,
    scale: dict[str, Any],
    meaning: str,
    stem: Path,
) -> None:
    """Ordered by cluster. Past 200 labels every n-th is shown, so that none overlap."""
    clusters, labels = members.to_numpy(), members.index
    order = np.argsort(clusters, kind="stable")
    ticks = np.arange(0, len(order), -(-len(order) // _MOST_LABELS))
    names = [_shortened(str(labels[place])) for place in order[ticks]]
    side = max(4, 0.15 * len(ticks)) + 0.075 * max(map(len, names))
    with picture(stem, side + 1.5, side + 0.6) as figure:
        axes = figure.subplots()
        image = axes.imshow(matrix[np.ix_(order, order)], interpolation="nearest", **scale)
        edges = np.flatnonzero(np.diff(clusters[order])) + 0.5
        for draw in (axes.hlines, axes.vlines):
            draw(edges, -0.5, len(order) - 0.5, color="black", linewidth=0.7)
        axes.set_xticks(ticks, names, rotation=90, fontsize=8)
        axes.set_yticks(ticks, names, fontsize=8)
        thinned = f" (one label in {ticks[1]})" if len(ticks) < len(order) else ""
        axes.set_title(f"{title}{thinned}")
        figure.colorbar(image, shrink=min(0.7, 4 / side), label=meaning)


def _shortened(label: str) -> str:
    """Keeps both ends, since long labels often differ only at one."""
    label, half = " ".join(label.split()), _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"

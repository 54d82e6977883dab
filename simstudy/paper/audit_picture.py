"""The audit at a glance: each of the paper's tables as a grid of coloured cells."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from simstudy.report.figures import COLOURS, picture
from simstudy.scoring.metrics import METRICS

_KEY = {
    "agrees": "#CFE8DD",
    "ours is higher": COLOURS[1],
    "ours is lower": COLOURS[0],
    "no result": "#DDDDDD",
}


def draw_audit(audit: pd.DataFrame, readings: Mapping[str, str], setting: str, stem: Path) -> None:
    with picture(stem, 12, 10) as figure:
        # The two readings of two tables each stand below those tables, with the key between them.
        grid = figure.add_gridspec(3, 3)
        places = grid[0, :], grid[1, :], grid[2, 0], grid[2, 2]
        for place, (reading, title) in zip(places, readings.items(), strict=True):
            rows = audit[audit["reading"] == reading]
            if rows.empty:
                continue
            band, thirds = figure.add_subfigure(place), place.colspan
            heading = f"{title}: {(rows['verdict'] == 'agrees').sum()} of {len(rows)} agree"
            band.suptitle(
                textwrap.fill(heading, 38 * len(thirds)), fontweight="bold", x=0.01, ha="left"
            )
            for number, axes in enumerate(band.subplots(1, 2 * len(thirds)), 2 * thirds[0] + 1):
                _draw_table(axes, rows[rows["table"] == number], number)
        handles = [Patch(color=colour, label=label) for label, colour in _KEY.items()]
        explanation = textwrap.fill(
            f"Columns are (p1,q1). Within a block, l0 rises downwards. {setting}", 44
        )
        key = figure.add_subfigure(grid[2, 1])
        key.legend(handles=handles, loc="center", ncols=2, title=explanation)


def _draw_table(axes: Any, rows: pd.DataFrame, number: int) -> None:
    if rows.empty:
        axes.set_axis_off()
        return
    state = np.select(
        [rows["verdict"] == "agrees", rows["verdict"] == "no result", rows["difference"] > 0],
        [0, 3, 1],
        2,
    )
    metrics = list(rows["metric"].unique())
    grid = (
        rows.assign(state=state)
        .pivot(index=["metric", "l0"], columns=["p1", "q1"], values="state")
        .loc[metrics]
    )
    axes.pcolormesh(
        grid,
        cmap=ListedColormap(list(_KEY.values())),
        vmin=0,
        vmax=3,
        edgecolor="white",
        linewidth=0.5,
    )
    lags = len(grid) // len(metrics)
    axes.hlines(np.arange(lags, len(grid), lags), 0, grid.shape[1], color="white", linewidth=3)
    axes.set_yticks(
        np.arange(len(metrics)) * lags + lags / 2,
        [METRICS[name].plain.replace(" ", "\n") for name in metrics],
        fontsize=8,
    )
    axes.set_xticks(
        np.arange(grid.shape[1]) + 0.5, [f"{p1},{q1}" for p1, q1 in grid.columns], fontsize=7
    )
    axes.set_title(f"Table {number}: {(state == 0).sum()} of {len(rows)}")
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)

"""Draws the audit at a glance: each of the paper's tables as a grid of coloured cells."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from simstudy.paper.audit import agreeing_share, reading_title
from simstudy.report.figures import COLOURS, picture
from simstudy.scoring.metrics import METRICS

_COLOURS = {
    "agrees": "#CFE8DD",
    "ours is higher": COLOURS[1],
    "ours is lower": COLOURS[0],
    "no result": "#DDDDDD",
}
_TITLE_CHARACTERS_PER_TABLE = 19


def draw_audit(audit: pd.DataFrame, our_study: str, stem: Path) -> None:
    """Draw a band for each reading. `our_study` is a description, which goes above the legend."""
    with picture(stem, 12, 10) as figure:
        # The readings that concern only two tables stand beneath those, with the legend between.
        layout = figure.add_gridspec(3, 3)
        bands = [
            ("stated", layout[0, :], [1, 2, 3, 4, 5, 6]),
            ("inferred", layout[1, :], [1, 2, 3, 4, 5, 6]),
            ("literal", layout[2, 0], [1, 2]),
            ("rescored", layout[2, 2], [5, 6]),
        ]
        for reading, area, table_numbers in bands:
            cells = audit[audit["reading"] == reading]
            if not cells.empty:
                band = figure.add_subfigure(area)
                _draw_reading(band, cells, table_numbers)

        patches = [Patch(color=colour, label=meaning) for meaning, colour in _COLOURS.items()]
        explanation = f"Columns are (p1,q1). Within a block, l0 rises downwards. {our_study}"
        figure.add_subfigure(layout[2, 1]).legend(
            handles=patches, loc="center", ncols=2, title=textwrap.fill(explanation, 44)
        )


def _draw_reading(band: SubFigure, cells: pd.DataFrame, table_numbers: list[int]) -> None:
    heading = f"{reading_title(cells)}: {agreeing_share(cells)} agree"
    heading = textwrap.fill(heading, _TITLE_CHARACTERS_PER_TABLE * len(table_numbers))
    band.suptitle(heading, fontweight="bold", x=0.01, ha="left")
    panels = band.subplots(1, len(table_numbers))
    for axes, number in zip(panels, table_numbers, strict=True):
        of_table = cells[cells["table"] == number]
        if of_table.empty:
            axes.set_axis_off()
        else:
            _draw_table(axes, of_table)
            axes.set_title(f"Table {number}: {agreeing_share(of_table)}")


def _draw_table(axes: Axes, cells: pd.DataFrame) -> None:
    """Colour the cells of one table, in the paper's layout."""
    meanings = list(_COLOURS)
    colour_numbers = [meanings.index(_meaning(cell)) for cell in cells.to_dict("records")]
    coloured = cells.assign(colour=colour_numbers)
    metrics = list(cells["metric"].unique())
    grid = coloured.pivot(index=["metric", "l0"], columns=["p1", "q1"], values="colour")
    grid = grid.loc[metrics]  # in the paper's order, which is not the alphabet's
    colour_map = ListedColormap(list(_COLOURS.values()))
    axes.pcolormesh(
        grid, cmap=colour_map, vmin=0, vmax=len(_COLOURS) - 1, edgecolor="white", linewidth=0.5
    )

    n_lines, n_sizes = grid.shape
    n_lags = n_lines // len(metrics)
    block_starts = np.arange(0, n_lines, n_lags)
    axes.hlines(block_starts[1:], 0, n_sizes, color="white", linewidth=3)
    metric_names = [METRICS[metric].plain.replace(" ", "\n") for metric in metrics]
    axes.set_yticks(block_starts + n_lags / 2, metric_names, fontsize=8)
    size_names = [f"{p1},{q1}" for p1, q1 in grid.columns]
    axes.set_xticks(np.arange(n_sizes) + 0.5, size_names, fontsize=7)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _meaning(cell: dict[str, Any]) -> str:
    """Return what a cell's colour says, which for a difference is its direction."""
    if cell["verdict"] != "differs":
        return cell["verdict"]
    return "ours is higher" if cell["difference"] > 0 else "ours is lower"

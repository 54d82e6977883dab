"""Works out the sizes and shapes of the page's pictures, which templates/pictures.html draws.

They are SVG, so that a label stays text: it can be searched for and copied, and the browser finds
a font for any script. All lengths here are in pixels.
"""

import base64
import io
import math
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.image import imsave

from simstudy.report.fit.heat_maps import HeatMap, spaced_out

_LINE = 13  # what one label takes of a heat map's edge
_LARGEST_CELL = 30
_LONGEST_EDGE = 560
_MOST_CELLS = 600  # along an edge; beyond that, neighbours are averaged
_LONGEST_NAME = 32  # characters of the members that stand for their cluster
_MOST_POINTS = 160  # in a line over time


class MapLayout(NamedTuple):
    """A heat map's matrix, and the words round it. Each word comes with its place on the edge."""

    width: float
    height: float
    on_top: list[tuple[str, float]]
    on_the_right: list[tuple[str, float]]
    beneath: list[tuple[str, float]]
    tree_marks: list[tuple[str, float]]

    @property
    def room_on_the_right(self) -> float:
        return _room_for(self.on_the_right)

    @property
    def room_beneath(self) -> float:
        return _room_for(self.beneath)


def square_layout(heat_map: HeatMap) -> MapLayout:
    """Lay out a heat map to be seen at a glance. If its labels do not fit, name its clusters."""
    n_members = len(heat_map.labels)
    edge = min(_LARGEST_CELL * max(n_members, 5), _LONGEST_EDGE)
    if _LINE * n_members <= edge:
        labels = _every_label(heat_map, edge)
        return _layout(heat_map, edge, edge, on_the_right=labels, beneath=labels)

    middles = {}
    for span in heat_map.spans:
        middles[f"{span.cluster}: {first_names(span.labels)}"] = edge * span.middle
    names = list(spaced_out(middles, _LINE).items())
    return _layout(heat_map, edge, edge, on_the_right=names, beneath=[])


def tall_layout(heat_map: HeatMap) -> MapLayout | None:
    """Lay out a heat map with a line for each label, unless it has too few or too many for that."""
    n_members = len(heat_map.labels)
    height = _LINE * n_members
    if height <= _LONGEST_EDGE or n_members > _MOST_CELLS:
        return None
    labels = _every_label(heat_map, height)
    return _layout(heat_map, _LONGEST_EDGE, height, on_the_right=labels, beneath=[])


def _layout(
    heat_map: HeatMap,
    width: float,
    height: float,
    on_the_right: list[tuple[str, float]],
    beneath: list[tuple[str, float]],
) -> MapLayout:
    middles = {str(span.cluster): width * span.middle for span in heat_map.spans}
    on_top = list(spaced_out(middles, 1.3 * _LINE).items())
    marks = spaced_out(heat_map.tree.x_by_number, 0.15)  # apart by this share of the width
    tree_marks = [(str(number), x) for number, x in marks.items()]
    return MapLayout(width, height, on_top, on_the_right, beneath, tree_marks)


def _every_label(heat_map: HeatMap, edge: float) -> list[tuple[str, float]]:
    cell = edge / len(heat_map.labels)
    return [(label, cell * (index + 0.5)) for index, label in enumerate(heat_map.labels)]


def first_names(labels: list[str]) -> str:
    """Name a cluster by as many of its members as a short line holds, as in "A, B and 3 more"."""
    n_named = 1
    while n_named < len(labels) and len(", ".join(labels[: n_named + 1])) <= _LONGEST_NAME:
        n_named += 1
    names = ", ".join(labels[:n_named])
    if n_named == len(labels):
        return names
    return f"{names} and {len(labels) - n_named} more"


def _room_for(words: list[tuple[str, float]]) -> float:
    """Return a generous guess at the widest word's width, since the reader's font is unknown."""
    return max((sum(map(_width_of, word)) for word, _ in words), default=0)


def _width_of(character: str) -> float:
    if character in "MWmw@%…" or unicodedata.east_asian_width(character) in "WF":
        return 12
    return 9 if character.isupper() else 7


def image_address(colours: np.ndarray) -> str:
    """Return a data: address that holds an array of colours as a PNG, with a pixel for each."""
    file = io.BytesIO()
    imsave(file, colours, format="png", origin="upper")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def matrix_image(heat_map: HeatMap) -> str:
    """Return the address of a heat map's cells. A very large one is shrunk to a screen's size."""
    colours = heat_map.scale.colours_of(heat_map.values)
    if len(colours) > _MOST_CELLS:
        starts = np.linspace(0, len(colours), _MOST_CELLS, endpoint=False).astype(int)
        counts = np.diff(starts, append=len(colours))
        sums = np.add.reduceat(np.add.reduceat(colours, starts, 0, float), starts, 1)
        colours = (sums / np.outer(counts, counts)[:, :, None]).astype(np.uint8)
    return image_address(colours)


def periods_in_a_point(n_periods: int) -> int:
    """Return how many periods each point of a line over time stands for."""
    return math.ceil(n_periods / _MOST_POINTS)


def _points_of(values: np.ndarray) -> np.ndarray:
    """Return a series as it is drawn: for a long one, the mean of each few periods."""
    stretches = np.arange(len(values)) // periods_in_a_point(len(values))
    return pd.Series(values).groupby(stretches).mean().to_numpy()


def limit_for(all_values: list[np.ndarray]) -> float:
    """Return the end of a scale that holds all these series, which are in standard deviations.

    It is wide enough for one series of white noise too, so that a faint movement looks faint.
    """
    points = np.array([_points_of(values) for values in all_values])
    for_noise = 2 / math.sqrt(periods_in_a_point(len(all_values[0])))
    return float(np.nanmax(np.abs(points), initial=for_noise))


def line_path(values: np.ndarray, limit: float) -> str:
    """Return the SVG path of a series, which is broken at its gaps.

    Time runs from x = 0 to 1000. The value −limit is at y = 100, and limit is above it at −100.
    """
    points = _points_of(values)
    xs = np.linspace(0, 1000, len(points))
    ys = -100 * points / limit
    commands = []
    follows_a_gap = True
    for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
        if math.isnan(y):
            follows_a_gap = True
        elif follows_a_gap:
            commands.append(f"M{x:.0f} {y:.0f}h0")  # h0 shows a lone value as a dot
            follows_a_gap = False
        else:
            commands.append(f"L{x:.0f} {y:.0f}")
    return "".join(commands)

"""Gives each method of a picture its look: a colour, a marker and a style of line."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Any

from matplotlib.colors import to_rgb

from simstudy.report.figures import COLOURS
from simstudy.shipped import built_in_methods

Look = dict[str, Any]  # matplotlib's arguments for a curve

# Paul Tol's colours take over where Okabe and Ito's run out.
_COLOURS = [*COLOURS, "#882255", "#332288", "#117733", "#AA4499", "#CC6677", "#44AA99", "#997700"]
_SPARE_COLOURS = ["#EE0000", "#7744FF", "#66CC33", "#663300", "#EE22CC", "#00CCCC", "#FF9988"]
_FAR_ENOUGH = 0.3  # between two colours, whose red, green and blue each run from 0 to 1
_MARKERS = "os^vD<>PX*phd"
_DASHES = ["--", "-.", ":"]


def looks_of(methods: Iterable[str]) -> dict[str, Look]:
    """Return the look of each of a study's methods, which does not depend on their order.

    A built-in method has a solid line, and the same look in every study. The others have dashes,
    and in alphabetical order each takes a colour and a marker that no method here has yet.
    """
    names = sorted(set(methods))
    looks = {}
    for name in names:
        if (number := _built_in_numbers().get(name)) is not None:
            colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
            looks[name] = _look(colour, marker, "-")

    others = [name for name in names if name not in looks]
    for number, name in enumerate(others):
        colour = _distinct_colour([look["color"] for look in looks.values()])
        markers_in_use = [look["marker"] for look in looks.values()]
        marker = min(_MARKERS, key=markers_in_use.count)
        looks[name] = _look(colour, marker, _DASHES[number % len(_DASHES)])
    return looks


def _look(colour: str, marker: str, line_style: str) -> Look:
    return {
        "color": colour,
        "marker": marker,
        "linestyle": line_style,
        "markersize": 4.5,
        "fillstyle": "none",
    }


def _distinct_colour(in_use: list[str]) -> str:
    """Return the first colour that is far enough from those in use, or else the furthest."""

    def clearance(colour: str) -> float:
        distances = [math.dist(to_rgb(colour), to_rgb(other)) for other in in_use]
        return min([_FAR_ENOUGH, *distances])

    return max([*_COLOURS, *_SPARE_COLOURS], key=clearance)  # which keeps the first of equals


@cache
def _built_in_numbers() -> dict[str, int]:
    """Number the built-in methods from 0, in the order that their files in conf/method give."""
    files = built_in_methods()
    return {name: file["place"] - 1 for name, file in files.items() if "place" in file}

"""Says what a heat map of one side shows. `pictures` draws it as a file, `svg` on the page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps

from simstudy.analysis.biclustering import Biclustering
from simstudy.report.fit.tree import Tree, lay_out_tree

_LONGEST_LABEL = 40  # characters
# Characters that cannot be drawn, or that would turn round the words after the label.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class ColourScale(NamedTuple):
    """What the colours of a heat map stand for."""

    meaning: str
    colour_map: str
    lowest: float
    highest: float

    def colours_of(self, values: np.ndarray) -> np.ndarray:
        """Return the red, green, blue and opacity of each value, as bytes. NaN is white."""
        colour_map = colormaps[self.colour_map].with_extremes(bad="white")
        return colour_map((values - self.lowest) / (self.highest - self.lowest), bytes=True)

    def strip(self) -> np.ndarray:
        """Return an image one pixel high, of the colours from the lowest to the highest."""
        return self.colours_of(np.linspace(self.lowest, self.highest, 256)[np.newaxis])


class Span(NamedTuple):
    """The stretch of a heat map's edge that one cluster takes, where the whole edge is 0 to 1."""

    cluster: int
    start: float
    end: float
    labels: list[str]

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class HeatMap:
    """A square matrix over one side's members, in the order of the tree, so by cluster."""

    title: str
    values: np.ndarray
    scale: ColourScale
    labels: list[str]
    spans: list[Span]
    tree: Tree


def correlation_map(fit: Biclustering, side: str) -> HeatMap:
    """Return the correlations that remain after the global factors, with a blank diagonal."""
    correlation = fit.remaining_correlation(side).to_numpy(copy=True)
    np.fill_diagonal(correlation, np.nan)
    # The scale stops short of the very largest, or a few near-copies would leave the rest pale.
    limit = max(np.nanquantile(np.abs(correlation), 0.99), 0.2)
    scale = ColourScale("correlation after the global factors", "RdBu_r", -limit, limit)
    return _ordered(fit, side, correlation, scale)


def similarity_map(fit: Biclustering, side: str) -> HeatMap:
    """Return the absolute cosines between local loadings: D̂ or K̂ of the paper's Section 2.4."""
    similarity = fit.model.row_similarity_ if side == "row" else fit.model.column_similarity_
    scale = ColourScale("similarity (absolute cosine)", "Blues", 0, 1)
    return _ordered(fit, side, similarity, scale)


def _ordered(fit: Biclustering, side: str, matrix: np.ndarray, scale: ColourScale) -> HeatMap:
    clusters = fit.clusters_of(side)
    tree = lay_out_tree(fit.tree(side), clusters.to_numpy())
    ordered_clusters = clusters.iloc[tree.order]

    spans = []
    n_above = 0
    for cluster, members in ordered_clusters.groupby(ordered_clusters, sort=False):
        start = n_above / len(clusters)
        n_above += len(members)
        spans.append(Span(cluster, start, n_above / len(clusters), short_labels(members.index)))

    return HeatMap(
        title=f"{side.capitalize()}s, ordered by cluster{fit.caveat(side)}",
        values=matrix[np.ix_(tree.order, tree.order)],
        scale=scale,
        labels=short_labels(ordered_clusters.index),
        spans=spans,
        tree=tree,
    )


def short_labels(labels: Iterable[Any]) -> list[str]:
    """Put each label on one line, and cut the middle from a long one, whose ends tell most."""
    half = _LONGEST_LABEL // 2
    texts = []
    for label in labels:
        text = " ".join(_CONTROLS.sub(" ", str(label)).split())
        if len(text) > _LONGEST_LABEL:
            text = f"{text[: half - 1]}…{text[-half:]}"
        texts.append(text)
    return texts


def spaced_out(places: dict[Any, float], least_gap: float) -> dict[Any, float]:
    """Return those of some marks along an axis that can be written without running together.

    `places` gives each mark's place, in rising order.
    """
    kept = {}
    last_place = -np.inf
    for mark, place in places.items():
        if place - last_place >= least_gap:
            kept[mark] = last_place = place
    return kept

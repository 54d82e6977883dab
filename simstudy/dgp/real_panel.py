"""Plugs a real panel into the study's engine. docs/how-to/compare-on-real-data.md is its manual.

A replication is the same panel with its rows and columns in another random order. The groups that
they are known to be in take the place of the true labels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simstudy.dgp.draw_checks import arrays_in, checked_draw
from simstudy.dgp.mechanism import memory_for_series
from simstudy.dgp.model import Draw
from simstudy.study.plugins.arguments import pack_arguments

REVISION = 1  # of the shuffling and the transforms; raised by a release that changes either
KIND = "real data"
NO_GROUP = ""  # the label of a row or a column whose group is not known


def shuffled(panel: Draw, rng: np.random.Generator) -> Draw:
    """Return a panel with its rows and its columns in a random order.

    Its truth has "rows" and "columns", which name them.
    """
    assert panel.truth is not None
    _, p, q = panel.X.shape
    rows, columns = rng.permutation(p), rng.permutation(q)
    return Draw(
        X=np.ascontiguousarray(panel.X[:, rows][:, :, columns]),
        row_labels=None if panel.row_labels is None else panel.row_labels[rows],
        column_labels=None if panel.column_labels is None else panel.column_labels[columns],
        truth={"rows": panel.truth["rows"][rows], "columns": panel.truth["columns"][columns]},
    )


def count_groups(labels: np.ndarray | None) -> int | None:
    """Return the number of known groups on one side, or None if it has none."""
    return None if labels is None else len(set(labels) - {NO_GROUP})


@dataclass(frozen=True, eq=False)
class RealPanel:
    """A panel that has been read and transformed, as a `Mechanism` of study/plan.py."""

    panel: Draw  # in the order of the file
    parameters: dict[str, Any]  # the transforms, and tell_clusters
    content: str  # a hash of the values and the groups, as they were read
    notes: tuple[str, ...]  # on how it was read and transformed

    arguments = pack_arguments({})
    seed_key = ()

    @property
    def identity(self) -> dict[str, Any]:
        """Return the parameters alone. If the content changes, the results are stale."""
        return self.parameters

    @property
    def description(self) -> dict[str, Any]:
        return {"mechanism": KIND, "content": self.content}

    @property
    def size(self) -> str:
        return "×".join(map(str, self.panel.X.shape))

    @property
    def cost(self) -> int:
        return self.panel.X.size

    def working_memory(self, tuning: int) -> int:
        return memory_for_series(self.panel.X.shape, tuning)

    def parameter_values(self, generate: Callable[..., Any]) -> dict[str, Any]:
        return dict(self.parameters)

    def draw(self, generate: Callable[..., Any], rng: np.random.Generator) -> Draw:
        draw = generate(self.panel, rng)
        return checked_draw(draw, draw.X)

    def arrays_of(self, draw: Draw) -> list[np.ndarray]:
        return arrays_in(draw)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """Return this panel with the stored `tell_clusters`. Other transforms need the file."""
        told = {"tell_clusters": parameters["tell_clusters"]}
        return replace(self, parameters=self.parameters | told)

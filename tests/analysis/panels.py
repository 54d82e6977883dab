"""Panels that the tests of a fit share."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from simstudy import Design, Panel, generate
from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.recurrence import Recurrence
from simstudy.analysis.stability import Stability
from simstudy.analysis.support import Support

DRAW = generate(Design(T=150, m=2, n=2, p1=8, q1=8, k0=1, r0=1, k_i=2, r_j=2), 0)
NOISE = np.random.default_rng(0).standard_normal(DRAW.X.shape)


def labelled(values, columns=None, notes=()):
    """A panel with periods 2001, 2002, ..., rows r0, r1, ... and columns c0, c1, ..."""
    T, p, q = values.shape
    periods = tuple(str(2001 + t) for t in range(T))
    rows = tuple(f"r{i}" for i in range(p))
    columns = columns or [f"c{j}" for j in range(q)]
    return Panel(values, periods, rows, tuple(columns), notes)


def noise(T, p, q):
    return np.random.default_rng(1).standard_normal((T, p, q))


def two_by_two_blocks(T=60):
    """Rows 0-3 and 4-8 move together, as do columns 0-2 and 3-6. One factor moves them all."""
    rng = np.random.default_rng(2)
    factors = rng.standard_normal((T + 1, 3, 3))
    factors = factors[1:] + factors[:-1]  # the paper's method needs serial correlation
    R, C = rng.uniform(-2, 2, 9), rng.uniform(-2, 2, 7)
    X = 0.3 * rng.standard_normal((T, 9, 7))
    for i, row_cluster in enumerate([0, 0, 0, 0, 1, 1, 1, 1, 1]):
        for j, column_cluster in enumerate([0, 0, 0, 1, 1, 1, 1]):
            X[:, i, j] += R[i] * factors[:, 2, 2] * C[j] + factors[:, row_cluster, column_cluster]
    return X


BLOCKS = two_by_two_blocks()
BLOCK_NUMBERS = {"n_global": (1, 1), "n_local": (2, 2), "n_clusters": (2, 2)}


def made_up_fit(columns=None):
    """A result of 5 rows and 3 columns whose figures are given here. Its columns fail the test."""
    model = SimpleNamespace(
        n_global_=(1, 2),
        n_local_=(3, 4),
        n_clusters_=(2, 3),
        row_labels_=np.array([0, 1, 0, 1, 0]),
        column_labels_=np.array([0, 1, 2]),
        row_pvalue_=0.01,
        column_pvalue_=0.4,
    )
    stability = Stability(np.array([1, 0.8, 0.75, 0.45, 1]), np.array([0.9, 0.5, 0.9]), 20, 3, 0)
    panel = labelled(np.zeros((6, 5, 3)), columns)
    recurrences = {"row": recurrence(0.001, 0.9), "column": recurrence(0.6, 0.1)}
    evidence = ["The rows look fine."]
    return MadeUpFit(panel, "adaptive", model, stability, evidence, [], None, {}, {}, recurrences)


def recurrence(pvalue, ari, n_members=3):
    """The same figures at 2 and at 3 clusters."""
    figures = {"recurrence_pvalue": pvalue, "halves_ari": ari}
    by_level = pd.DataFrame(figures, index=pd.Index([2, 3], name="n_clusters"))
    return Recurrence(by_level, "", np.arange(n_members))


class MadeUpFit(Biclustering):
    """Its verdicts are given, since a real side as small as these is never unsupported."""

    support = {
        "row": Support(0.001, 0.9, "clusters", "The rows look fine."),
        "column": Support(0.6, 0.1, "unsupported", "The columns do not."),
    }

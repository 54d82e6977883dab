"""Gives a verdict on each side's grouping, from two tests.

The first asks whether the grouping recurs in periods that it was not found on (recurrence.py).
The second, which only the adaptive method has, asks whether clusters with factors of their own
explain the data better than shared factors, persistence or a chain of neighbours do. Each test
passes at a p-value of LEVEL, which is 0.05, or less.

    clusters      it recurs, and it beats those rivals
    recurs        it recurs, but those rivals could explain that
    unsupported   it does not recur
    untestable    the test cannot say, or the side is one cluster
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.analysis.evidence import cluster_pvalues
from simstudy.analysis.recurrence import Recurrence
from simstudy.estimators.adaptive.block_search import LEVEL
from simstudy.estimators.clustering.labels import count_clusters

# With fewer members or arrangements, the test misses too many real groupings for a miss to count.
_AMPLE_MEMBERS = 10
_AMPLE_ARRANGEMENTS = 100
_FAIR_AGREEMENT = 0.5  # between the halves; it chooses a word of the sentence, and never a verdict


@dataclass(frozen=True)
class Support:
    """How far the data support one side's grouping. A figure that was not measured is NaN."""

    recurrence_pvalue: float  # small if a grouping found on half of the periods recurs in the rest
    halves_ari: float  # the adjusted Rand index between the two halves' groupings
    verdict: str  # "clusters", "recurs", "unsupported" or "untestable"
    sentence: str  # the verdict and its reason, in plain words


def judge_sides(model: Any, recurrences: dict[str, Recurrence]) -> dict[str, Support]:
    """Return the support for a fitted model's grouping of the rows, and of the columns."""
    pvalues = cluster_pvalues(model)
    rows = judge("row", model.row_labels_, recurrences["row"], pvalues.get("row"))
    columns = judge("column", model.column_labels_, recurrences["column"], pvalues.get("column"))
    return {"row": rows, "column": columns}


def judge(
    side: str, labels: np.ndarray, recurrence: Recurrence, blocks_pvalue: float | None
) -> Support:
    """Return the support for one side's labels. `blocks_pvalue` is None if the method has none."""
    n_clusters = count_clusters(labels)
    if n_clusters == 1:
        sentence = f"The {side}s are one cluster, so there is no grouping to test."
        return Support(math.nan, math.nan, "untestable", sentence)
    if recurrence.obstacle:
        sentence = f"The grouping of the {side}s cannot be tested, since {recurrence.obstacle}."
        return Support(math.nan, math.nan, "untestable", sentence)

    pvalue = float(recurrence.by_level.at[n_clusters, "recurrence_pvalue"])
    ari = float(recurrence.by_level.at[n_clusters, "halves_ari"])
    figures = f"p = {pvalue:.2g}; adjusted Rand index between the halves {ari:.2f}"
    across_halves = f"from one half of the periods to the other ({figures})"
    if pvalue <= LEVEL:
        verdict, conclusion = _weigh_blocks(blocks_pvalue)
        recurs = "recurs" if ari >= _FAIR_AGREEMENT else "recurs in part"
        sentence = f"The grouping of the {side}s {recurs} {across_halves}, {conclusion}."
    elif _is_too_small(labels[recurrence.members]):
        verdict = "untestable"
        sentence = (
            f"The grouping of the {side}s was not shown to recur {across_halves}, but with so few "
            f"{side}s to shuffle between the clusters, the test may miss a real grouping."
        )
    else:
        verdict = "unsupported"
        sentence = (
            f"The grouping of the {side}s does not recur {across_halves}, so it may be chance."
        )
    return Support(pvalue, ari, verdict, sentence)


def _is_too_small(labels: np.ndarray) -> bool:
    return len(labels) < _AMPLE_MEMBERS or count_arrangements(labels) < _AMPLE_ARRANGEMENTS


def _weigh_blocks(pvalue: float | None) -> tuple[str, str]:
    """Return the verdict on a grouping that recurs, and the clause that ends its sentence."""
    doubt = "but shared factors or smooth dependence could explain that"
    if pvalue is None:
        return "recurs", f"{doubt}, and only the adaptive method tests for them"
    figure = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
    if pvalue > LEVEL:
        return "recurs", f"{doubt} ({figure})"
    return "clusters", (
        f"and clusters beat shared factors ({figure}), though noise that is correlated between "
        "neighbours, as on a map, can look the same"
    )


def count_arrangements(labels: np.ndarray) -> int:
    """Count the different groupings of the members that have clusters of these sizes."""
    sizes = Counter(labels.tolist()).values()
    count = math.factorial(len(labels))
    for size in sizes:  # the order within a cluster does not matter
        count //= math.factorial(size)
    for n_of_one_size in Counter(sizes).values():  # nor does that of clusters of equal size
        count //= math.factorial(n_of_one_size)
    return count

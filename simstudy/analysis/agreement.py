"""Measures how well the clusters match groups that the user knows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sklearn.metrics import adjusted_rand_score


@dataclass(frozen=True, eq=False)
class Agreement:
    """The match between one side's clusters and its known groups, among labels that have one."""

    ari: float  # the adjusted Rand index: 1 for full agreement, and 0 for chance
    crosstab: pd.DataFrame  # counts of labels, with the groups down and the clusters across
    ungrouped: tuple[Any, ...]  # the labels that have no known group


def agreement(group_by_label: Mapping[str, str], clusters: pd.Series) -> Agreement:
    """Compare one side's clusters with its known groups, whose labels are given as text."""
    labels = clusters.index
    groups = pd.Series([group_by_label.get(str(label)) for label in labels], labels)
    has_group = groups.notna()
    known_groups = groups[has_group].rename("group")
    their_clusters = clusters[has_group].rename("cluster")

    crosstab = pd.crosstab(known_groups, their_clusters)
    # With the groups in the order of their main clusters, a good match shows as a diagonal.
    main_clusters = crosstab.idxmax(axis=1)
    group_order = main_clusters.sort_values(kind="stable").index

    return Agreement(
        ari=float(adjusted_rand_score(known_groups, their_clusters)),
        crosstab=crosstab.loc[group_order],
        ungrouped=tuple(labels[~has_group]),
    )

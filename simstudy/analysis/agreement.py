"""How well clusters match groups that the user knows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sklearn.metrics import adjusted_rand_score


@dataclass(frozen=True, eq=False)
class Agreement:
    """Of one side's clusters with its known groups, among the labels that have one."""

    ari: float
    crosstab: pd.DataFrame  # groups down, clusters across
    ungrouped: tuple[Any, ...]


def agreement(known: Mapping[str, str], clusters: pd.Series) -> Agreement:
    groups = pd.Series([known.get(str(label)) for label in clusters.index], clusters.index)
    has_group = groups.notna()
    groups, found = groups[has_group], clusters[has_group]
    table = pd.crosstab(groups.rename("group"), found.rename("cluster"))
    # In the order of their main clusters, a good match shows as a diagonal.
    table = table.loc[table.idxmax(axis=1).sort_values(kind="stable").index]
    ari = float(adjusted_rand_score(groups, found))
    return Agreement(ari, table, tuple(clusters.index[~has_group]))

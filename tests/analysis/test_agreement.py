"""Known groups against clusters, checked by counting pairs."""

from itertools import combinations

import pandas as pd
import pytest

from simstudy.analysis.agreement import agreement

CLUSTERS = pd.Series({"a": 2, "b": 2, "c": 1, "d": 1, "e": 1, "f": 3, "g": 3, 7: 3, "z": 1})
KNOWN = {
    **dict.fromkeys("abc", "Asia"),
    **dict.fromkeys("de", "Europe"),
    **dict.fromkeys(["f", "g", "7"], "Africa"),
}


def adjusted_rand_index(groups, clusters):
    """Hubert and Arabie's index, from the pairs that each partition keeps together."""
    pairs = list(combinations(range(len(groups)), 2))
    same_group = {(i, j) for i, j in pairs if groups[i] == groups[j]}
    same_cluster = {(i, j) for i, j in pairs if clusters[i] == clusters[j]}
    by_chance = len(same_group) * len(same_cluster) / len(pairs)
    at_most = (len(same_group) + len(same_cluster)) / 2
    return (len(same_group & same_cluster) - by_chance) / (at_most - by_chance)


def test_the_index_counts_only_the_labels_that_have_a_group():
    match = agreement(KNOWN, CLUSTERS)
    assert match.ari == pytest.approx(adjusted_rand_index("AAAEEFFF", [2, 2, 1, 1, 1, 3, 3, 3]))
    assert match.ungrouped == ("z",)


def test_the_crosstab_lists_the_groups_in_the_order_of_their_main_clusters():
    table = agreement(KNOWN, CLUSTERS).crosstab
    assert (table.index.name, list(table.index)) == ("group", ["Europe", "Asia", "Africa"])
    assert (table.columns.name, list(table.columns)) == ("cluster", [1, 2, 3])
    assert table.to_numpy().tolist() == [[2, 0, 0], [1, 2, 0], [0, 0, 3]]


def test_groups_with_the_same_main_cluster_stay_in_alphabetical_order():
    names = [f"g{number:02}" for number in range(40)]
    clusters = pd.Series([2, 1] * 20, names)
    table = agreement({name: name for name in names}, clusters).crosstab
    assert list(table.index) == names[1::2] + names[::2]

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.cluster.hierarchy import is_valid_linkage

from simstudy import AdaptiveBiclustering, Design, generate
from simstudy.estimators.adaptive.dependence import Dependence
from simstudy.estimators.adaptive.graph import link_weights
from simstudy.estimators.adaptive.hierarchy import cut, tree_around


def partition(labels):
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}


def closeness(pair, weights):
    first, second = pair
    return np.mean([weights[i, j] for i in first for j in second])


def levels_by_trying_every_merger(labels, weights):
    clusters = partition(labels)
    groups = {frozenset([row]) for row in range(len(labels))}
    levels = {len(groups): groups}
    while len(groups) > 1:
        pairs = list(combinations(groups, 2))
        within = [(a, b) for a, b in pairs if any(a | b <= cluster for cluster in clusters)]
        a, b = max(within or pairs, key=lambda pair: closeness(pair, weights))
        groups = groups - {a, b} | {a | b}
        levels[len(groups)] = groups
    return levels


@settings(max_examples=30, derandomize=True, deadline=None)
@given(labels=st.lists(st.integers(0, 3), min_size=2, max_size=9), seed=st.integers(0, 999))
def test_each_level_is_the_best_merger_of_the_one_below(labels, seed):
    labels = np.array(labels)
    correlation = np.corrcoef(np.random.default_rng(seed).standard_normal((len(labels), 12)))
    dependence = Dependence.from_scatter(correlation, n_vectors=12)
    weights = link_weights(dependence, power=1)
    tree = tree_around(labels, dependence)
    assert is_valid_linkage(tree)
    for n_clusters, expected in levels_by_trying_every_merger(labels, weights).items():
        assert partition(cut(tree, n_clusters)) == expected
    assert partition(cut(tree, len(set(labels)))) == partition(labels)


def test_a_graph_without_links_still_has_every_level():
    tree = tree_around(np.array([0, 1, 0, 1, 2]), Dependence.from_scatter(np.eye(5), n_vectors=12))
    assert [cut(tree, k).max() + 1 for k in range(1, 6)] == [1, 2, 3, 4, 5]
    assert cut(tree, 3).tolist() == [0, 1, 0, 1, 2]


@pytest.mark.parametrize("n_clusters", [(2, 5), (7, 1)])
def test_a_given_number_of_clusters_is_that_cut_of_the_default_tree(n_clusters):
    X = generate(Design(T=80, p1=5, q1=4, k0=1, r0=1, k_i=1, r_j=1), 0).X
    default = AdaptiveBiclustering().fit(X)
    told = AdaptiveBiclustering(n_clusters=n_clusters).fit(X)
    assert np.array_equal(cut(default.row_tree_, default.n_clusters_[0]), default.row_labels_)
    assert np.array_equal(told.row_labels_, cut(default.row_tree_, n_clusters[0]))
    assert np.array_equal(told.column_labels_, cut(default.column_tree_, n_clusters[1]))
    assert np.array_equal(told.row_tree_, default.row_tree_)


def test_the_level_above_nested_groups_is_the_groups_that_hold_them():
    rng = np.random.default_rng(0)
    families, groups = np.arange(24) // 12, np.arange(24) // 4
    X = 0.6 * rng.standard_normal((200, 2, 6))[:, families]
    X += rng.standard_normal((200, 6, 6))[:, groups] + rng.standard_normal((200, 24, 6))
    tree = AdaptiveBiclustering().fit(X).row_tree_
    assert partition(cut(tree, 6)) == partition(groups)
    assert partition(cut(tree, 2)) == partition(families)

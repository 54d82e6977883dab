import itertools

import numpy as np
import pytest

from simstudy.estimators.adaptive.communities import communities


@pytest.fixture
def weights():
    """A graph of 7 nodes, whose links are stronger within three planted groups."""
    planted = np.array([0, 0, 0, 1, 1, 2, 2])
    same_group = planted[:, None] == planted
    upper = np.triu(np.random.default_rng(0).random((7, 7)) * (1 + 3 * same_group), 1)
    return upper + upper.T


def test_communities_reach_the_highest_modularity_of_all_partitions(weights):
    degrees = weights.sum(axis=1)
    gains = weights - np.outer(degrees, degrees) / weights.sum()

    def modularity(labels):
        return gains[np.equal.outer(labels, labels)].sum()

    highest = max(modularity(labels) for labels in itertools.product(range(4), repeat=7))
    assert modularity(communities(weights)) == pytest.approx(highest)


def test_any_number_of_communities_can_be_asked_for(weights):
    for count in range(1, 8):
        assert set(communities(weights, count)) == set(range(count))


@pytest.mark.parametrize("seed", range(20))
def test_no_node_would_gain_by_moving_to_another_community(seed):
    upper = np.triu(np.random.default_rng(seed).random((25, 25)) ** 4, 1)
    weights = upper + upper.T
    degrees = weights.sum(axis=1)
    gains = weights - np.outer(degrees, degrees) / weights.sum()
    np.fill_diagonal(gains, 0)
    labels = communities(weights)
    gain_by_community = gains @ np.eye(25)[labels]
    assert np.array_equal(gain_by_community.argmax(axis=1), labels)

"""The accuracy of a clustering that has the wrong number of clusters."""

import numpy as np

from simstudy.scoring.rescored import accuracy_on_some_labels


def test_only_as_many_labels_as_true_clusters_are_matched():
    truth, split = np.repeat([0, 1], 5), np.repeat([0, 1, 2], [5, 3, 2])
    rng = np.random.default_rng(0)
    accuracies = {round(accuracy_on_some_labels(truth, split, rng), 9) for _ in range(40)}
    assert accuracies == {0.8, 0.7, 0.3}  # without label 2, 1 or 0
    assert accuracy_on_some_labels(truth, 1 - truth, rng) == 1
    assert accuracy_on_some_labels(truth, np.zeros(10), rng) == 0.5

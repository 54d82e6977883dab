import numpy as np
import pytest
from sklearn.cluster import KMeans

from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.threads import one_thread


def overlapping_clouds(seed):
    rng = np.random.default_rng(seed)
    centres = rng.standard_normal((5, 4))
    return centres[rng.integers(5, size=50)] + 0.6 * rng.standard_normal((50, 4))


def squared_distances_to_means(points, labels):
    means = np.array([points[labels == cluster].mean(axis=0) for cluster in range(5)])
    return np.square(points[:, None] - means).sum(axis=2)


def test_each_point_ends_in_the_cluster_whose_mean_is_nearest():
    for seed in range(25):
        points = overlapping_clouds(seed)
        labels = kmeans(points, 5, 10, seed)
        assert np.array_equal(squared_distances_to_means(points, labels).argmin(axis=1), labels)


def test_the_inertia_is_as_low_as_scikit_learns():
    ratios = []
    for seed in range(25):
        points = overlapping_clouds(seed)
        labels = kmeans(points, 5, 10, seed)
        inertia = squared_distances_to_means(points, labels).min(axis=1).sum()
        with one_thread():
            reference = KMeans(5, n_init=10, random_state=seed).fit(points)
        ratios.append(inertia / reference.inertia_)
    assert np.mean(ratios) == pytest.approx(1, abs=0.01)

import numpy as np
from sklearn.metrics import adjusted_rand_score

from simstudy import CorrelationClustering


def test_plainly_correlated_groups_are_found_with_their_number():
    rng = np.random.default_rng(0)
    row_labels, column_labels = np.arange(12) % 3, np.arange(8) % 2
    signal = rng.standard_normal((100, 3, 2))[:, row_labels][:, :, column_labels]
    model = CorrelationClustering().fit(signal + 0.3 * rng.standard_normal(signal.shape))
    assert adjusted_rand_score(model.row_labels_, row_labels) == 1
    assert adjusted_rand_score(model.column_labels_, column_labels) == 1

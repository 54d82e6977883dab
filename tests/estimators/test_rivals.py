import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score as ari

from simstudy import (
    CovarianceDifferenceClustering,
    Design,
    GroupFactorClustering,
    InputError,
    VectorFactorClustering,
    WardClustering,
    generate,
)
from simstudy.estimators import rivals
from simstudy.estimators.rivals import covariance_differences, lagged_squares

RIVALS = [
    WardClustering,
    VectorFactorClustering,
    CovarianceDifferenceClustering,
    GroupFactorClustering,
]
X = generate(Design(T=40, p1=6, q1=5), 0).X


def test_ward_is_wards_method_on_the_standardised_rows():
    rows = ((X - X.mean(0)) / X.std(0)).transpose(1, 0, 2).reshape(18, -1)
    expected = AgglomerativeClustering(4, linkage="ward").fit_predict(rows)
    assert ari(WardClustering((4, 2)).fit(X).row_labels_, expected) == 1


def test_covariance_differences_match_plain_loops():
    S = np.cov(X[:, :, 0].T)
    for a, b in ((0, 1), (7, 3)):
        expected = max(abs(S[a, c] - S[b, c]) for c in range(18) if c not in (a, b))
        assert covariance_differences(S)[a, b] == pytest.approx(expected)


def test_lagged_squares_match_plain_loops():
    blocks = [sum(np.outer(X[t + 2, i], X[t, i]) for t in range(38)) / 38 for i in range(18)]
    np.testing.assert_allclose(lagged_squares(X, 2)[2], sum(b @ b.T for b in blocks))


@pytest.mark.parametrize("rival", [WardClustering, CovarianceDifferenceClustering])
@pytest.mark.parametrize("gap_share", [0, 0.1])
def test_the_model_of_lee_deng_and_ning_is_recovered(rival, gap_share):
    rng = np.random.default_rng(0)
    rows, cols = rng.permutation(20) % 4, rng.permutation(15) % 3
    data = rng.standard_normal((100, 4, 3))[:, rows][:, :, cols] + rng.standard_normal(
        (100, 20, 15)
    )
    model = rival().fit(np.where(rng.random(data.shape) < gap_share, np.nan, data))
    assert ari(model.row_labels_, rows) == ari(model.column_labels_, cols) == 1


def test_strong_and_weak_factors_are_clustered_with_their_numbers_given():
    draw = generate(Design(p1=25, q1=20), 0)
    model = VectorFactorClustering(1, (3, 2), (9, 6), random_state=0).fit(draw.X)
    assert model.n_clusters_ == (3, 3) and ari(model.row_labels_, draw.row_labels) > 0.9


def vector_series(T, seed):
    """Return 60 series with 1 strong and 3 weak factors, repeated as three equal columns."""
    rng = np.random.default_rng(seed)
    labels = np.arange(60) % 3
    strong = 3 * rng.standard_normal((T, 1)) * rng.uniform(-1, 1, 60)
    weak = rng.standard_normal((T, 3))[:, labels] * rng.uniform(1, 1.5, 60)
    values = strong + weak + rng.standard_normal((T, 60))
    return np.repeat(values[:, :, None], 3, axis=2), labels


def test_false_peaks_are_passed_over_when_p_is_near_T(monkeypatch):
    def mean_ari():
        model = VectorFactorClustering(n_clusters=(3, 1), random_state=0)
        draws = [vector_series(61, seed) for seed in range(10)]
        return np.mean([ari(model.fit(data).row_labels_, labels) for data, labels in draws])

    assert mean_ari() > 0.95
    monkeypatch.setattr(rivals, "_NEAR_T", np.inf)
    assert mean_ari() < 0.9


def test_factors_may_fill_more_than_half_of_a_side_that_is_far_below_T():
    draw = generate(Design(p1=7, q1=7, noise_variance=0.01), 0)
    Z = draw.X.transpose(0, 2, 1)
    assert rivals._weak_loadings(Z, n_strong=3, n_weak=None, l0=1).shape == (21, 9)


@pytest.mark.parametrize("rival", RIVALS)
def test_the_extreme_numbers_of_clusters_can_be_given(rival):
    assert rival(n_clusters=(18, 1)).fit(X).n_clusters_ == (18, 1)


@pytest.mark.parametrize("rival", RIVALS)
def test_a_side_of_two_is_refused(rival):
    with pytest.raises(InputError, match="at least 3 rows"):
        rival().fit(X[:, :2])

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cluster import KMeans

from simstudy import Design, FactorBiclustering, FactorNumberError, InputError, generate
from simstudy.estimators.clustering.kmeans import kmeans
from simstudy.estimators.inputs import CheckedSeries
from simstudy.estimators.linalg import autocovariance
from simstudy.estimators.linalg.spectra import peaks
from simstudy.estimators.paper import factor_numbers
from tests import oracles


@pytest.fixture(params=["gram", "direct"])
def form(request, monkeypatch):
    monkeypatch.setattr(autocovariance, "gram_is_cheaper", lambda *_: request.param == "gram")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(5, 25), st.integers(1, 5), st.integers(1, 5), st.integers(1, 3), st.booleans())
def test_moments_match_the_printed_sums(T, p, q, l0, gram):
    X = np.random.default_rng([T, p, q]).standard_normal((T, p, q))
    X[T // 2] = 0  # makes W singular in another way than small p·q does
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(autocovariance, "gram_is_cheaper", lambda *_: gram)
        rows, cols = autocovariance.LaggedSeries(X).moments(l0)
    np.testing.assert_allclose(rows, oracles.m_hat(X, l0), atol=1e-11)
    np.testing.assert_allclose(cols, oracles.m_hat(X.transpose(0, 2, 1), l0), atol=1e-11)


@pytest.mark.parametrize("l0", [1, 3])
@pytest.mark.parametrize("global_sd", [2, 30, 2000])  # the last is past a safe downdate
def test_loadings_match_the_algorithms_as_loops(form, l0, global_sd):
    design = Design(
        T=40, m=2, n=2, p1=5, q1=4, k0=2, r0=1, k_i=2, r_j=1, global_sd=(global_sd,) * 2
    )
    X = generate(design, 3).X
    model = FactorBiclustering(l0, (2, 1), (4, 2), center=False).fit(X)
    expected = oracles.algorithms_1_and_2(X, (2, 1), (4, 2), l0)
    oracles.assert_same_spaces(oracles.loadings_of(model), expected)


@pytest.mark.parametrize("l0", [1, 2, 5])
def test_algorithm_1_matches_r(form, l0):
    model = FactorBiclustering(l0, (3, 2), (2, 2), center=False).fit(oracles.reference_series())
    oracles.assert_same_spaces(
        oracles.loadings_of(model)[:2], oracles.reference_loadings(f"alg1_h{l0}")
    )


def test_similarity_and_cluster_number_follow_section_2_4():
    model = FactorBiclustering(1, (3, 2), (9, 6)).fit(generate(Design(T=100), 1).X)
    Gamma = model.local_row_loadings_
    cosines = [[abs(a @ b) / np.sqrt((a @ a) * (b @ b)) for b in Gamma] for a in Gamma]
    np.testing.assert_allclose(model.row_similarity_, cosines, atol=1e-12)
    eigenvalues = np.linalg.eigvals(np.abs(Gamma @ Gamma.T)).real
    assert model.n_clusters_[0] == np.sum(eigenvalues > 1 - 1 / np.log(100))


def test_sharing_work_between_lags_changes_no_bit():
    X = generate(Design(T=60), 2).X
    series = CheckedSeries(X, center=False)
    for l0 in (5, 1, 3):
        shared, alone = (
            FactorBiclustering(l0, (3, 2), (9, 6), center=False).fit(each) for each in (series, X)
        )
        for ours, theirs in zip(
            oracles.loadings_of(shared), oracles.loadings_of(alone), strict=True
        ):
            assert np.array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ([9, 1, 3, 1, 2], [1, 3]),
        ([1, 2, 1, 5, 1], [4, 2]),
        ([1, 2, 3], []),
        ([2, 2, 1], [1]),
        ([4], []),
        ([], []),
    ],
)
def test_the_first_ratio_can_peak_and_the_last_cannot(ratios, expected):
    assert peaks(np.array(ratios, dtype=float)) == expected


def test_one_number_given_and_the_other_estimated():
    eigenvalues = np.array([100, 90, 10, 9, 8, 1, 0.9, 0.85])
    assert factor_numbers(eigenvalues, None, None, "row") == (2, 3)
    assert factor_numbers(eigenvalues, 3, None, "row") == (3, 2)
    assert factor_numbers(eigenvalues, None, 1, "row") == (2, 1)


def test_no_second_peak_asks_for_the_numbers():
    with pytest.raises(FactorNumberError, match="no second peak.*n_global and n_local"):
        FactorBiclustering().fit(np.random.default_rng(0).standard_normal((50, 3, 3)))


def test_noise_free_data_warn_that_the_last_peak_is_out_of_sight():
    with pytest.warns(UserWarning, match="span only 6 of 8 row.*free of noise"):
        factor_numbers(np.array([100, 10, 9, 3, 2.9, 2.8, 0, 0]), None, None, "row")


@pytest.mark.parametrize("l0", [0, 1.5, True, 9])
def test_impossible_lag(l0):
    with pytest.raises(InputError, match="l0"):
        FactorBiclustering(l0).fit(np.random.default_rng(0).standard_normal((10, 6, 6)))


def test_a_long_series_builds_no_square_matrix():
    X = generate(Design(T=20_000, m=2, n=2, p1=4, q1=4, k0=1, r0=1, k_i=1, r_j=1), 0).X
    tracemalloc.start()
    FactorBiclustering(5, (1, 1), (2, 2)).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(X) ** 2 / 10


def test_kmeans_is_as_good_as_scikit_learns():
    def inertia(points, labels):
        return sum(
            np.square(points[labels == c] - points[labels == c].mean(0)).sum() for c in set(labels)
        )

    ratios = []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        points = rng.standard_normal((5, 4))[rng.integers(5, size=50)] + 0.6 * rng.standard_normal(
            (50, 4)
        )
        labels = kmeans(points, 5, 10, seed)
        centres = np.array([points[labels == c].mean(0) for c in range(5)])
        assert np.array_equal(np.square(points[:, None] - centres).sum(2).argmin(1), labels)
        ratios.append(
            inertia(points, labels) / KMeans(5, n_init=10, random_state=seed).fit(points).inertia_
        )
    assert np.mean(ratios) == pytest.approx(1, abs=0.01)

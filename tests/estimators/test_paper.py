import tracemalloc

import numpy as np
import pytest

from simstudy import Design, FactorBiclustering, FactorNumberError, InputError, generate
from simstudy.estimators.inputs import CheckedSeries
from simstudy.estimators.linalg import autocovariance
from simstudy.estimators.paper import factor_numbers
from tests import oracles


@pytest.fixture(params=["gram", "direct"])
def form(request, monkeypatch):
    monkeypatch.setattr(autocovariance, "gram_is_cheaper", lambda *_: request.param == "gram")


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
def test_algorithm_1_matches_the_r_packages(form, l0):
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
    """Both fits take the same operations in the same order, so they round alike."""
    X = generate(Design(T=60), 2).X
    series = CheckedSeries(X, center=False)
    for l0 in (5, 1, 3):
        model = FactorBiclustering(l0, (3, 2), (9, 6), center=False)
        shared = oracles.loadings_of(model.fit(series))
        alone = oracles.loadings_of(model.fit(X))
        assert np.array_equal(np.hstack(shared), np.hstack(alone))


def test_either_factor_number_is_estimated_when_the_other_is_given():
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
def test_an_impossible_lag_is_refused(l0):
    with pytest.raises(InputError, match="l0"):
        FactorBiclustering(l0).fit(np.random.default_rng(0).standard_normal((10, 6, 6)))


def test_a_long_series_builds_no_matrix_of_periods_by_periods():
    X = generate(Design(T=20_000, m=2, n=2, p1=4, q1=4, k0=1, r0=1, k_i=1, r_j=1), 0).X
    tracemalloc.start()
    FactorBiclustering(5, (1, 1), (2, 2)).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(X) ** 2 / 10

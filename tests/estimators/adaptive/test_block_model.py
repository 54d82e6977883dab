import numpy as np
import pytest

from simstudy.estimators.adaptive.block_model import BlockModel
from simstudy.estimators.adaptive.dependence import Dependence
from simstudy.estimators.adaptive.links import link_strengths

LABELS = np.repeat(range(3), 5)
R = np.random.default_rng(0).uniform(0.3, 0.6, (15, 1))
GAMMA = np.eye(3)[LABELS] * np.random.default_rng(1).uniform(0.4, 0.7, (15, 1))
N_VECTORS = 1000


@pytest.fixture
def model():
    """The block model of a correlation matrix that follows it exactly."""
    S = R @ R.T + GAMMA @ GAMMA.T
    np.fill_diagonal(S, 1)
    return BlockModel(Dependence(S, N_VECTORS, np.ones(15)))


def test_exact_loadings_are_recovered_but_for_the_ridge(model):
    fit = model.fit(LABELS, 1)
    for _ in range(10):  # until it has converged
        fit = model.with_ranks(fit, np.ones(3, int))
    np.testing.assert_allclose(fit.R @ fit.R.T, 0.95 * R @ R.T, atol=1e-4)
    np.testing.assert_allclose(fit.Gamma @ fit.Gamma.T, 0.95 * GAMMA @ GAMMA.T, atol=1e-4)
    assert abs(fit.misfit) < 0.01


def test_a_fit_does_not_depend_on_the_fits_that_came_before_it(model):
    fresh = BlockModel(model.dependence)
    model.fit(LABELS, 1)
    model.fit(np.arange(15) % 2, 2)
    assert np.array_equal(model.fit(LABELS, 2).loadings, fresh.fit(LABELS, 2).loadings)


def test_the_misfit_is_the_gaussian_deviance_for_each_pair_of_rows(model):
    fit = model.fit(np.arange(15) % 2, 1)  # wrong labels, so that the deviance is not 0
    ratio = np.linalg.solve(fit.loadings @ fit.loadings.T + np.diag(fit.psi), model.S)
    deviance = np.trace(ratio) - np.log(np.linalg.det(ratio)) - 15
    assert deviance > 0.1
    assert fit.misfit == pytest.approx(N_VECTORS * deviance / (15 * 14 / 2))


@pytest.mark.parametrize(("row", "cluster"), [(0, 0), (0, 2), (14, 1)])
def test_a_link_is_a_plain_regression_on_scores_made_without_that_row(model, row, cluster):
    fit = model.fit(LABELS, 1)
    others = np.arange(15) != row
    L = fit.loadings[others]
    score_weights = np.linalg.solve(L @ L.T + np.diag(fit.psi[others]), L)

    def unexplained(factors):
        A = score_weights[:, factors]
        with_row = model.S[row, others] @ A
        return 1 - with_row @ np.linalg.solve(A.T @ model.S[others][:, others] @ A, with_row)

    expected = N_VECTORS * np.log(unexplained([0]) / unexplained([0, 1 + cluster]))
    assert link_strengths(model, fit)[row, cluster] == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_the_criterion_is_the_deviance_plus_a_price_for_each_factor(model):
    fit = model.with_ranks(model.fit(LABELS, 2), np.array([2, 1, 1]))
    n = model.n_trusted
    ratio = np.linalg.solve(fit.loadings @ fit.loadings.T + np.diag(fit.psi), model.S)
    expected = n * (np.trace(ratio) - np.log(np.linalg.det(ratio)) - 15)
    blocks = [(fit.Gamma[:, fit.factor_clusters == cluster], 5) for cluster in range(3)]
    for loadings, n_rows in [(fit.R, 15), *blocks]:
        strengths = np.linalg.svd(loadings / np.sqrt(fit.psi)[:, None], compute_uv=False) ** 2
        for index, strength in enumerate(strengths):
            information = n * strength**2 / (1 + strength) / n_rows
            expected += (n_rows - index) * (1 + np.log(1 + information))
    assert fit.criterion == pytest.approx(expected)

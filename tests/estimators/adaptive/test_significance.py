import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from simstudy import AdaptiveBiclustering
from simstudy.estimators.adaptive.block_model import BlockModel
from simstudy.estimators.adaptive.dependence import Dependence, RowView
from simstudy.estimators.adaptive.neighbour_model import neighbours_criterion
from simstudy.estimators.linalg.correlation import standardised


def pvalues(X):
    model = AdaptiveBiclustering().fit(X)
    return [model.row_pvalue_, model.column_pvalue_]


def short_random_walks(rng):
    return rng.standard_normal((14, 30, 12)).cumsum(axis=0)


def walks_beside_white_noise(rng):
    X = rng.standard_normal((100, 20, 10))
    X[:, :10] = X[:, :10].cumsum(axis=0)
    return X


def correlated_neighbours(rng):
    rows, columns = (np.linalg.cholesky(toeplitz(0.5 ** np.arange(n))) for n in (20, 10))
    return rng.permutation(rows) @ rng.standard_normal((100, 20, 10)) @ columns.T


@pytest.mark.parametrize(
    "simulate", [short_random_walks, walks_beside_white_noise, correlated_neighbours]
)
def test_persistence_and_neighbours_are_not_taken_for_clusters(simulate):
    found = [pvalues(simulate(np.random.default_rng(seed))) for seed in range(2)]
    assert np.min(found) > 0.05


def test_persistent_clusters_are_still_clusters():
    rng = np.random.default_rng(0)
    groups = np.arange(24) // 8
    shocks = rng.standard_normal((100, 3, 8))[:, groups] + rng.standard_normal((100, 24, 8))
    assert pvalues(lfilter([1], [1, -0.8], shocks, axis=0))[0] < 1e-6


def test_innovations_are_each_rows_own_regression_on_the_period_before():
    rng = np.random.default_rng(0)
    Z = standardised(rng.standard_normal((13, 4, 3)).cumsum(axis=0)).values
    residuals = []
    for row in range(4):
        previous, current = Z[:-1, row].ravel(), Z[1:, row].ravel()
        residuals.append(current - previous * (previous @ current) / (previous @ previous))
    scatter = np.array(residuals) @ np.array(residuals).T
    expected = scatter / np.sqrt(np.outer(scatter.diagonal(), scatter.diagonal()))
    view = RowView(Z, column_correlation=np.eye(3), gaps=np.isnan(Z))
    equal_weights = [np.eye(3)] * 5
    np.testing.assert_allclose(view.innovations(equal_weights).correlation, expected, atol=1e-5)


def criterion_of_chain(S, links, n):
    """The criterion written out, for a chain in the order of the rows with no global factor."""
    p = len(S)
    Sigma = np.eye(p)
    for i in range(p):
        for j in range(i):
            Sigma[i, j] = Sigma[j, i] = np.prod(links[j:i])
    ratio = np.linalg.solve(Sigma, S)
    deviance = np.trace(ratio) - np.log(np.linalg.det(ratio)) - p
    price = (p - 1) * (1 + np.log(1 + n * np.mean(links**2))) + 2 * np.log(p ** (p - 2))
    return n * deviance + price


@pytest.mark.parametrize(
    ("true_links", "fitted_links"),
    [
        ([0.6, -0.5, 0.7, 0.6], [0.6, -0.5, 0.7, 0.6]),
        ([0.6, 0.1, 0.7, 0.6], [0.6, 0.3, 0.7, 0.6]),  # the break is bridged at half the median
    ],
)
def test_the_criterion_of_neighbours_is_that_of_the_chain(true_links, fitted_links):
    correlation = np.eye(5)
    for i in range(5):
        for j in range(i):
            correlation[i, j] = correlation[j, i] = np.prod(true_links[j:i])
    model = BlockModel(Dependence.from_scatter(correlation, n_vectors=200))
    expected = criterion_of_chain(model.S, 0.95 * np.array(fitted_links), n=200)  # 0.95: the ridge
    assert neighbours_criterion(model, np.zeros((5, 0))) == pytest.approx(expected)


def test_a_global_factor_beside_a_chain_is_fitted_almost_exactly():
    R = np.random.default_rng(0).uniform(-1, 1, (12, 1))
    covariance = R @ R.T + toeplitz(0.6 ** np.arange(12))

    def criterion(n_vectors):
        model = BlockModel(Dependence.from_scatter(covariance, n_vectors))
        return neighbours_criterion(model, model.principal_loadings(1))

    # Twice the data add only the deviance, and log 2 at most for each of the 23 parameters.
    assert 0 < criterion(400) - criterion(200) < 23 * np.log(2) + 200 * 0.1

import csv

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from simstudy import InputError, IterativeHuber, ProjectedEstimation, subspace_distance
from simstudy.estimators.huber.estimator import _typical_size
from tests import oracles

X = oracles.reference_series()


def loadings_of(model):
    return model.row_loadings_, model.column_loadings_


def test_loadings_match_the_r_package():
    model = IterativeHuber((3, 2), center=False, tol=1e-10).fit(X)
    oracles.assert_same_spaces(loadings_of(model), oracles.reference_loadings("huber_ihr"), 1e-7)


@pytest.mark.parametrize(("rule", "name"), [("threshold", "RM"), ("ratio", "ER")])
def test_ranks_match_the_r_package(rule, name):
    with (oracles.REFERENCE / "ranks.csv").open() as file:
        ranks = {key: (k, r) for key, k, r in csv.reader(file)}
    model = IterativeHuber(center=False, max_factors=4, rank_rule=rule).fit(X)
    assert model.n_factors_ == tuple(map(int, ranks[f"huber_ihr_{name}"]))


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**600])
def test_the_datas_units_change_nothing(unit):
    plain, scaled = IterativeHuber((3, 2)).fit(X), IterativeHuber((3, 2)).fit(X * unit)
    oracles.assert_same_spaces(loadings_of(scaled), loadings_of(plain), 1e-6)
    np.testing.assert_allclose(scaled.reconstruct(X * unit) / unit, plain.reconstruct(X), atol=1e-5)


def test_cauchy_values_spoil_neither_the_loadings_nor_the_signal():
    rng = np.random.default_rng(0)
    R, C = rng.uniform(-1, 1, (2, 20, 3))
    signal = R @ rng.standard_normal((100, 3, 3)) @ C.T
    data = signal + rng.standard_cauchy(signal.shape)
    model = IterativeHuber((3, 3), center=False).fit(data)
    assert subspace_distance(model.row_loadings_, R) < 0.2
    assert np.linalg.norm(model.reconstruct(data) - signal) < 0.5 * np.linalg.norm(signal)
    assert subspace_distance(ProjectedEstimation((3, 3)).fit(data).row_loadings_, R) > 0.7


def test_more_factors_than_a_noiseless_series_has_fit_it_exactly():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((20, 1, 1)) * np.outer(rng.random(6), rng.random(5))
    model = IterativeHuber((3, 2), center=False).fit(data)
    np.testing.assert_allclose(model.reconstruct(data), data, atol=1e-10)


def test_the_default_tolerance_ends_near_the_limit():
    model = IterativeHuber((3, 2), center=False).fit(X)
    oracles.assert_same_spaces(loadings_of(model), oracles.reference_loadings("huber_ihr"), 2e-3)


@pytest.mark.parametrize("values", [[0, -3, 1, 0, 2], [0, -4, 1, 2, 3], [5], [2, -1]])
def test_the_typical_size_is_the_median_without_zeros(values):
    expected = np.median([abs(value) for value in values if value])
    assert _typical_size(np.array(values, float)) == expected


def test_as_many_factors_as_values_fit_exactly():
    np.testing.assert_allclose(IterativeHuber((8, 6)).fit(X).reconstruct(X), X, atol=1e-10)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*converged")
def test_a_series_that_is_mostly_zero_is_fitted():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((20, 6, 5))
    data *= rng.random(data.shape) < 0.05
    model = IterativeHuber((1, 1), center=False, max_iter=8).fit(data)
    assert np.linalg.norm(model.reconstruct(data) - data) <= np.linalg.norm(data) * 1.01


def test_rounds_that_are_cut_short_warn():
    with pytest.warns(ConvergenceWarning, match="max_iter=1 "):
        assert IterativeHuber((3, 2), max_iter=1).fit(X).n_iter_ == 1


@pytest.mark.parametrize("bad", [{"tol": -1}, {"max_iter": 0}, {"rank_rule": "ER"}])
def test_a_bad_argument_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        IterativeHuber((3, 2), **bad).fit(X)

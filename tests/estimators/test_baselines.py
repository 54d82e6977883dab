import csv

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from simstudy import (
    ACCE,
    TIPUP,
    AlphaPCA,
    InputError,
    IterativeHuber,
    MatrixKendall,
    ProjectedEstimation,
)
from tests import oracles

X = oracles.reference_series()
LAGGED = {
    f"{name}_h{l0}": method(l0=l0, center=False)
    for name, method in (("topup", ACCE), ("tipup", TIPUP))
    for l0 in (1, 2, 5)
}
PCA = {"m1": AlphaPCA(alpha=-1), "0": AlphaPCA(), "1": AlphaPCA(alpha=1)}
PE = ProjectedEstimation(center=False)
ITERATED = {
    f"i{name}": clone(model).set_params(iterate=True, tol=1e-9) for name, model in LAGGED.items()
}
LOADINGS = LAGGED | {f"alpha_pca_{name}": model for name, model in PCA.items()} | {"pe": PE}
LOADINGS["kendall"] = MatrixKendall()
RANKS = (
    {f"{name}_ER": model for name, model in (LAGGED | ITERATED).items()}
    | {f"kpca_{name}": model for name, model in PCA.items()}
    | {"kpe": PE, "mker": MatrixKendall()}
)


def fitted_loadings(model):
    model = clone(model).set_params(n_factors=(3, 2)).fit(X)
    return model.row_loadings_, model.column_loadings_


@pytest.mark.parametrize("name", LOADINGS)
def test_loadings_match_the_r_packages(name):
    oracles.assert_same_spaces(fitted_loadings(LOADINGS[name]), oracles.reference_loadings(name))


@pytest.mark.parametrize("name", ITERATED)
def test_iterated_loadings_match_the_r_packages(name):
    expected = oracles.reference_loadings(f"{name}_converged")
    oracles.assert_same_spaces(fitted_loadings(ITERATED[name]), expected, 1e-4)


@pytest.mark.parametrize("max_factors", [None, 4])
@pytest.mark.parametrize("name", RANKS)
def test_ranks_match_the_r_packages(name, max_factors):
    with (oracles.REFERENCE / "ranks.csv").open() as file:
        expected = next((int(k), int(r)) for key, k, r in csv.reader(file) if key == name)
    assert clone(RANKS[name]).set_params(max_factors=max_factors).fit(X).n_factors_ == expected


@pytest.mark.parametrize(
    "method", [ACCE, TIPUP, AlphaPCA, ProjectedEstimation, MatrixKendall, IterativeHuber]
)
def test_a_noise_free_series_gives_its_ranks_and_itself(method):
    rng = np.random.default_rng(0)
    # On sides this long, what counts as a zero eigenvalue is far above the rounding errors.
    R, C = rng.standard_normal((90, 3)), rng.standard_normal((70, 2))
    data = R @ rng.standard_normal((50, 3, 2)) @ C.T
    model = method().fit(data)
    assert model.n_factors_ == (3, 2)
    np.testing.assert_allclose(model.reconstruct(data), data, atol=1e-8)
    with pytest.raises(InputError, match="from 1 to 90"):
        method(n_factors=(91, 2)).fit(data)


def test_an_iteration_that_is_cut_short_warns():
    with pytest.warns(ConvergenceWarning):
        ACCE((3, 2), iterate=True, max_iter=1).fit(X)

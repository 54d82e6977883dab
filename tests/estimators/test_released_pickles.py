"""Estimators and draws that release 0.2.0 pickled must load and work.

The fixture holds a `Draw`, and under a name for each fit: the fitted model, its series, and the
results that the release gave for them.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone

import simstudy

FIXTURE = Path(__file__).parents[1] / "released_runs" / "0.2.0_estimators.pickle"

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore:Series with fewer than 3 values"),
]


@pytest.fixture(scope="module")
def released():
    return pickle.loads(FIXTURE.read_bytes())


def assert_gives_the_released_results(model, X, results):
    assert model.score(X) == pytest.approx(results["score"], rel=1e-6)
    if "reconstruct" in results:
        np.testing.assert_allclose(model.reconstruct(X[:2]), results["reconstruct"], atol=1e-5)


def test_the_fixture_holds_every_estimator_of_the_release_and_every_adaptive_route(released):
    models = [model for model, _, _ in released["fits"].values()]
    classes = {type(model) for model in models}
    assert len(classes) == 11
    for estimator in classes:
        assert issubclass(estimator, BaseEstimator)
        assert getattr(simstudy, estimator.__name__) is estimator
    routes = set()
    for model in models:
        routes.update(getattr(model, "routes_", ()))
    assert routes == {"blocks", "graph", "none"}


def test_a_loaded_model_transforms_reconstructs_and_scores_as_it_did(released):
    for model, X, results in released["fits"].values():
        assert_gives_the_released_results(model, X, results)
        if hasattr(model, "n_global_"):
            G, F = model.transform(X[:2])
            np.testing.assert_allclose(G, results["transform"][0], atol=1e-5)
            np.testing.assert_allclose(F, results["transform"][1], atol=1e-5)
        elif hasattr(model, "n_factors_"):
            np.testing.assert_allclose(model.transform(X[:2]), results["transform"], atol=1e-5)


def test_a_clone_of_a_loaded_model_refits_to_the_same_results(released):
    for name, (model, X, results) in released["fits"].items():
        refitted = clone(model).fit(X)
        assert_gives_the_released_results(refitted, X, results)
        if hasattr(model, "row_labels_"):
            assert np.array_equal(refitted.row_labels_, model.row_labels_), name
            assert np.array_equal(refitted.column_labels_, model.column_labels_), name


def test_a_loaded_draw_is_the_one_that_its_seed_gives(released):
    sizes = {"T": 40, "m": 2, "n": 2, "p1": 7, "q1": 3, "k0": 1, "r0": 1, "k_i": 2, "r_j": 1}
    design = simstudy.Design(**sizes, loading_range=(-2, 2), noise_variance=0.05)
    assert isinstance(released["draw"], simstudy.Draw)
    parts = vars(simstudy.generate(design, 3)).copy()
    assert parts.pop("truth") is released["draw"].truth is None
    for name, part in parts.items():
        np.testing.assert_allclose(getattr(released["draw"], name), part, atol=1e-10)

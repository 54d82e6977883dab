import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.utils import estimator_checks, get_tags
from threadpoolctl import threadpool_info, threadpool_limits

import simstudy
from simstudy import Design, InputError, generate
from simstudy.estimators.inputs import CheckedSeries

PUBLIC = [getattr(simstudy, name) for name in simstudy.__all__]
CLASSES = [value for value in PUBLIC if isinstance(value, type)]
ESTIMATORS = [cls for cls in CLASSES if issubclass(cls, BaseEstimator)]
DRAW = generate(Design(T=120, m=2, n=2, p1=8, q1=8, k0=1, r0=1, k_i=2, r_j=2), 0)
# Those of scikit-learn's checks that make no 2-D data of their own.
CHECKS = [
    "estimator_cloneable",
    "estimator_repr",
    "valid_tag_types",
    "estimator_tags_renamed",
    "mixin_order",
    "no_attributes_set_in_init",
    "parameters_default_constructible",
    "get_params_invariance",
    "set_params",
    "do_not_raise_errors_in_init_or_set_params",
]


def usable(estimator):
    model = estimator()
    given = {"n_global": (1, 1), "n_local": (4, 4), "random_state": 0}
    return model.set_params(**{key: given[key] for key in given.keys() & model.get_params().keys()})


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_scikit_learns_checks_that_need_no_data_pass(estimator):
    for check in CHECKS:
        getattr(estimator_checks, f"check_{check}")(estimator.__name__, estimator())


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_fit_keeps_scikit_learns_conventions_and_its_tags_are_true(estimator):
    model = usable(estimator)
    parameters, tags = model.get_params(), get_tags(model)
    assert tags.input_tags.three_d_array and not tags.input_tags.two_d_array
    assert (tags.transformer_tags is not None) == hasattr(model, "transform")
    assert not hasattr(model, "n_features_in_")
    with pytest.raises(NotFittedError):
        model.score(DRAW.X)
    X = DRAW.X.copy()
    X.flags.writeable = False
    assert model.fit(X, None) is model and model.get_params() == parameters
    assert all(name in parameters or "_" in (name[0], name[-1]) for name in vars(model))
    assert model.n_features_in_ == 16
    assert model.score(X) == pytest.approx(clone(model).fit(X.tolist()).score(X), rel=1e-9)
    with_gap = np.where(X.max() == X, np.nan, X)
    if tags.input_tags.allow_nan:
        assert model.fit(with_gap).score(with_gap) < 0
    else:
        with pytest.raises(InputError, match="NaN"):
            model.fit(with_gap)


@pytest.mark.parametrize(
    "estimator", [cls for cls in ESTIMATORS if vars(cls).get("accepts_checked_series")]
)
def test_a_class_that_accepts_a_checked_series_fits_it_alike_and_leaves_it_alone(estimator):
    model = usable(estimator)
    series = CheckedSeries(DRAW.X + 1, model.center)
    values_before = series.values.copy()
    from_series = clone(model).fit(series).reconstruct(DRAW.X)
    from_array = model.fit(DRAW.X + 1).reconstruct(DRAW.X)
    np.testing.assert_allclose(from_series, from_array, atol=1e-9)
    assert np.array_equal(series.values, values_before)


def test_the_score_is_the_error_of_leaving_each_value_out():
    model, X = usable(simstudy.RefinedBiclustering).fit(DRAW.X), DRAW.X[:2]
    design = np.hstack(
        [
            np.kron(model.global_row_loadings_, model.global_column_loadings_),
            np.kron(model.block_row_loadings_, model.block_column_loadings_),
        ]
    )
    values, errors = (X - model.mean_).reshape(2, -1).T, []
    for i in range(len(design)):
        factors = np.linalg.lstsq(np.delete(design, i, 0), np.delete(values, i, 0))[0]
        errors.append(values[i] - design[i] @ factors)
    assert model.score(X) == pytest.approx(-np.mean(np.square(errors)))


LIKE_SIGNED = generate(Design(T=120, k0=0, r0=0, k_i=1, r_j=1, loading_range=(1, 1.1)), 0)


@pytest.mark.parametrize(
    ("model", "key", "right", "draw"),
    [
        (simstudy.RefinedBiclustering(n_global=(1, 1)), "n_local", 4, DRAW),
        (simstudy.AdaptiveBiclustering(n_global=(1, 1)), "n_local", 4, DRAW),
        (simstudy.ProjectedEstimation(), "n_factors", 5, DRAW),
        (simstudy.WardClustering(), "n_clusters", 3, LIKE_SIGNED),
    ],
)
def test_a_grid_search_finds_the_true_number_and_not_the_largest(model, key, right, draw):
    grid = {key: [(count, count) for count in (right - 1, right, 2 * right, 14)]}
    search = GridSearchCV(model, grid, cv=TimeSeriesSplit(2), error_score="raise").fit(draw.X)
    assert search.best_params_ == {key: (right, right)}


@pytest.mark.parametrize(
    "name",
    ["FactorBiclustering", "RefinedBiclustering", "AdaptiveBiclustering", "ACCE", "AlphaPCA"],
)
def test_a_fit_runs_on_one_thread_and_restores_the_callers_limit(name, monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, eigh = [], np.linalg.eigh

    def watched(matrix):
        if not seen:
            seen.append(threads())
        return eigh(matrix)

    monkeypatch.setattr(np.linalg, "eigh", watched)
    with threadpool_limits(2):
        getattr(simstudy, name)().fit(generate(Design(T=80), 11).X)
        assert (seen, threads()) == ([{1}], {2})

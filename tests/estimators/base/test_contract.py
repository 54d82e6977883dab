import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.utils import estimator_checks, get_tags

import simstudy
from simstudy import Design, InputError, generate

PUBLIC = [getattr(simstudy, name) for name in simstudy.__all__]
ESTIMATORS = [each for each in PUBLIC if isinstance(each, type) and issubclass(each, BaseEstimator)]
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
def test_scikit_learns_checks(estimator):
    for check in CHECKS:
        getattr(estimator_checks, f"check_{check}")(estimator.__name__, estimator())


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_its_checks_of_a_fit_on_a_series(estimator):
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

"""What every estimator of the two-level model promises."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

from simstudy import (
    AdaptiveBiclustering,
    Design,
    FactorBiclustering,
    FactorNumberError,
    InputError,
    RefinedBiclustering,
    generate,
)
from tests.oracles import assert_same_spaces, loadings_of

X = generate(Design(T=120), 4).X
NUMBERS = {"n_global": (3, 2), "n_local": (9, 6), "random_state": 0}


@pytest.fixture(params=[FactorBiclustering, RefinedBiclustering, AdaptiveBiclustering])
def method(request):
    return request.param


def test_a_clone_refits_alike_and_a_pickle_reconstructs_alike(method):
    model = method(l0=2, **NUMBERS).fit(X)
    assert clone(model).get_params() == model.get_params()
    assert np.array_equal(clone(model).fit(X).row_labels_, model.row_labels_)
    loaded = pickle.loads(pickle.dumps(model))
    np.testing.assert_allclose(loaded.reconstruct(X), model.reconstruct(X), atol=1e-10)
    with pytest.raises(NotFittedError):
        clone(model).transform(X)


def test_a_bicluster_is_a_row_cluster_with_a_column_cluster(method):
    model = method(n_clusters=(3, 2), **NUMBERS).fit(X)
    rows, cols = model.row_labels_ == 2, model.column_labels_ == 1
    assert model.biclusters_[0].shape == (6, 30)
    assert model.get_shape(5) == (rows.sum(), cols.sum())
    assert np.array_equal(model.get_submatrix(5, X), X[:, rows][:, :, cols])
    assert np.array_equal(model.get_submatrix(5, X[0]), X[0][rows][:, cols])


def test_factors_of_new_data_are_least_squares(method):
    model = method(**NUMBERS).fit(X[:100] + 5)
    R, C, Gamma, Lambda = loadings_of(model)
    if method is not FactorBiclustering:
        Gamma, Lambda = model.block_row_loadings_, model.block_column_loadings_
    design = np.hstack([np.kron(R, C), np.kron(Gamma, Lambda)])
    new, mean = X[100:] + 5, X[:100].mean(axis=0) + 5
    expected = np.linalg.lstsq(design, (new - mean).reshape(20, -1).T)[0].T
    G, F = model.transform(new)
    np.testing.assert_allclose(
        np.hstack([G.reshape(20, -1), F.reshape(20, -1)]), expected, atol=1e-9
    )
    np.testing.assert_allclose(
        model.reconstruct(new), (expected @ design.T).reshape(new.shape) + mean, atol=1e-9
    )


@pytest.mark.parametrize(("seed", "exponent"), [(0, -200), (1, 3), (2, 200)])
def test_permuting_transposing_and_scaling_the_data_only_rearranges_the_fit(method, seed, exponent):
    rng = np.random.default_rng(seed)
    data = generate(Design(T=80), rng).X
    rows, cols = rng.permutation(30), rng.permutation(30)
    model = method(random_state=0).fit(data)
    moved = method(random_state=0).fit(
        -(10.0**exponent) * data[:, rows][:, :, cols].transpose(0, 2, 1)
    )
    assert (moved.n_global_[::-1], moved.n_local_[::-1]) == (model.n_global_, model.n_local_)
    R, C, Gamma, Lambda = loadings_of(model)
    assert_same_spaces(loadings_of(moved), [C[cols], R[rows], Lambda[cols], Gamma[rows]], 1e-7)
    assert adjusted_rand_score(moved.column_labels_, model.row_labels_[rows]) == 1
    assert adjusted_rand_score(moved.row_labels_, model.column_labels_[cols]) == 1


def test_centring_removes_each_series_mean_and_the_input_is_untouched(method):
    shifted = X + np.random.default_rng(0).normal(0, 50, X.shape[1:])
    before = X.copy()
    plain = method(center=False, **NUMBERS).fit(X - X.mean(axis=0))
    assert_same_spaces(loadings_of(method(**NUMBERS).fit(shifted)), loadings_of(plain))
    method(center=False, **NUMBERS).fit(X)
    assert np.array_equal(X, before)


@pytest.mark.parametrize(
    ("given_numbers", "n_global", "n_local"),
    [
        ({"n_global": (3, 2)}, (3, 2), (9, 6)),
        ({"n_local": (None, 4), "n_global": (3, None)}, (3, 2), (9, 4)),
    ],
)
def test_any_number_can_be_given_alone(method, given_numbers, n_global, n_local):
    model = method(**given_numbers).fit(generate(Design(p1=20, q1=20, T=200), 0).X)
    assert (model.n_global_, model.n_local_) == (n_global, n_local)


def test_the_labeller_for_resamples_keeps_the_numbers_and_survives_a_pickle(method):
    model = method(n_clusters=(3, 2), **NUMBERS).fit(X)
    labeller = pickle.loads(pickle.dumps(model.labeller_for_resamples()))
    row_labels, column_labels = labeller(X[:100])
    assert (len(set(row_labels)), len(set(column_labels))) == (3, 2)


def test_the_model_for_validation_is_unfitted_and_has_the_estimated_factor_numbers(method):
    model = method(random_state=0).fit(X)
    for_validation = model.model_for_validation(X[:100])
    assert not hasattr(for_validation, "mean_")
    assert (for_validation.n_global, for_validation.n_local) == (model.n_global_, model.n_local_)
    refitted = clone(for_validation).fit(X[:110])
    assert np.linalg.norm(X[110:] - refitted.reconstruct(X[110:])) < 0.6 * np.linalg.norm(X[110:])


def test_a_constant_row_is_named(method):
    data = X.copy()
    data[:, 7] = 0.1
    with pytest.warns(UserWarning, match="row 7"):
        model = method(**NUMBERS).fit(data)
    assert np.isfinite(model.row_similarity_).all()


def with_nan():
    data = X.copy()
    data[5, 1, 2] = np.nan
    return data


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (X[0], {}, r"shape \(T, p, q\)"),
        (X[:2], {}, "at least 3 periods"),
        (X[:, :1], {}, "at least 2 rows"),
        (X + 1j, {}, "real numbers"),
        ("text", {}, "real numbers"),
        (np.full((20, 5, 5), 0.1), {}, "constant"),
        (X, {"n_global": 3}, "pair"),
        (X, {"n_global": (30, 2)}, "to 29"),
        (X, {"n_global": (20, 2), "n_local": (11, 2)}, "exceed the 30 rows"),
        (X, {"n_clusters": (31, 2)}, "from 1 to 30"),
    ],
)
def test_unfit_input_gets_a_clear_error(method, data, arguments, message):
    with pytest.raises(InputError, match=message):
        method(**arguments).fit(data)


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (with_nan(), {}, r"NaN.*\(5, 1, 2\)"),
        (np.ma.masked_greater(X, 3), {}, "NaN"),
        (X, {"n_global": (0, 0)}, "from 1 to 29"),
        (X[:, [0, 1, 2] * 30], NUMBERS, "span only 3 row"),
    ],
    ids=["gap", "masked", "no global factor", "doubled rows"],
)
def test_only_the_adaptive_method_takes_gaps_doubled_rows_or_no_global_factor(
    method, data, arguments, message
):
    if method is AdaptiveBiclustering:
        assert np.isfinite(method(**arguments).fit(data).reconstruct(data)).all()
    else:
        with pytest.raises(InputError, match=message):
            method(**arguments).fit(data)


@pytest.mark.parametrize("method", [FactorBiclustering, RefinedBiclustering])
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    shape=st.tuples(st.integers(3, 12), st.integers(2, 6), st.integers(2, 6)),
    numbers_given=st.booleans(),
    coarse=st.booleans(),
)
def test_tiny_data_give_a_result_or_a_clear_error(method, shape, numbers_given, coarse):
    data = np.random.default_rng(shape).standard_normal(shape)
    numbers = {"n_global": (1, 1), "n_local": (shape[1] - 1, 1)} if numbers_given else {}
    try:
        model = method(**numbers).fit(data.round() if coarse else data)
    except InputError as error:
        # Only too little data is a reason, and continuous values over enough periods are not that.
        is_ample = not coarse and shape[0] > max(shape[1:]) + 2
        assert not is_ample or (isinstance(error, FactorNumberError) and not numbers_given)
        return
    assert np.isfinite(model.reconstruct(data)).all()
    assert model.row_labels_.shape == (shape[1],)

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score as ari

from simstudy import AdaptiveBiclustering, Design, InputError, generate, subspace_distance
from simstudy.estimators.adaptive import dependence

BASE = {"T": 200, "m": 4, "p1": 8, "q1": 5, "k0": 1, "r0": 1, "k_i": 1, "r_j": 1}
SHOCKS = {"row_shocks": 0.7, "col_shocks": 0.7}


def draw_of(seed=0, **changes):
    return generate(Design(**BASE | changes), [3, seed])


def agreement(model, draw):
    return ari(model.row_labels_, draw.row_labels), ari(model.column_labels_, draw.column_labels)


def agreement_where_loaded(labels, true_labels, true_loadings):
    """Leaves out the rows whose local loadings are near 0, which no method can place."""
    loaded = np.linalg.norm(true_loadings, axis=1) > 0.25
    return ari(labels[loaded], true_labels[loaded])


@pytest.mark.parametrize(
    "changes",
    [
        {"noise_spread": 0.7},
        {"k0": 0, "r0": 0},
        SHOCKS,
        {"loading_range": (0.5, 1.5), **SHOCKS},
        {"gap_share": 0.1, "late_share": 0.2},
        {"tail_df": 2.5},
        {"T": 30, "p1": 30, "k_i": 2, "r_j": 2},
        {"k_i": 2, "r_j": 2, "row_correlation": 0.9, "col_correlation": 0.9, "m": 3, "q1": 10},
    ],
    ids=lambda changes: " ".join(changes),
)
def test_clusters_are_found_outside_the_papers_model(changes):
    scores = []
    for seed in range(2):
        draw = draw_of(seed, **changes)
        model = AdaptiveBiclustering().fit(draw.X)
        scores += [
            agreement_where_loaded(model.row_labels_, draw.row_labels, draw.local_row_loadings),
            agreement_where_loaded(
                model.column_labels_, draw.column_labels, draw.local_column_loadings
            ),
        ]
    assert np.mean(scores) > 0.8


def test_the_papers_model_gives_its_numbers_clusters_and_loadings():
    draw = generate(Design(), 1)
    model = AdaptiveBiclustering().fit(draw.X)
    assert (model.n_global_, model.n_local_, agreement(model, draw)) == ((3, 2), (9, 6), (1, 1))
    assert subspace_distance(model.global_row_loadings_, draw.global_row_loadings) < 0.02
    assert subspace_distance(model.block_column_loadings_, draw.local_column_loadings) < 0.02
    assert max(model.row_pvalue_, model.column_pvalue_) < 1e-6 and model.separation_ > 0.99
    same = model.row_labels_[:, None] == model.row_labels_
    assert np.abs(model.row_correlation_[~same]).mean() < 0.05


def test_with_no_global_factor_the_global_level_is_empty():
    draw = draw_of(k0=0, r0=0)
    model = AdaptiveBiclustering().fit(draw.X)
    assert model.n_global_ == (0, 0) and model.transform(draw.X)[0].shape == (200, 0, 0)
    assert np.linalg.norm(model.reconstruct(draw.X) - draw.signal) < 0.3 * np.linalg.norm(
        draw.signal
    )


def test_the_scale_and_level_of_each_series_leave_the_clusters_as_they_are():
    X, rng = draw_of().X, np.random.default_rng(0)
    plain = AdaptiveBiclustering().fit(X)
    moved = AdaptiveBiclustering().fit(
        (X + rng.normal(0, 9, (32, 15))) * rng.lognormal(0, 2, (32, 15))
    )
    assert np.array_equal(moved.row_labels_, plain.row_labels_)
    assert np.array_equal(moved.column_labels_, plain.column_labels_)


def test_gross_outliers_move_neither_clusters_nor_loadings():
    draw, rng = draw_of(k_i=2, r_j=2), np.random.default_rng(0)
    X = draw.X + (rng.random(draw.X.shape) < 0.01) * rng.normal(0, 1000, draw.X.shape)
    model = AdaptiveBiclustering().fit(X)
    assert min(agreement(model, draw)) > 0.9
    assert subspace_distance(model.global_row_loadings_, draw.global_row_loadings) < 0.15


def test_a_row_with_factors_of_its_own_is_a_cluster_of_one():
    draw = draw_of(m=3, k_i=2, r_j=2)
    own_signal = (
        np.random.default_rng(0).standard_normal((200, 1, 6)) @ draw.local_column_loadings.T
    )
    noise = 0.5 * np.random.default_rng(1).normal(size=own_signal.shape)
    X = np.concatenate([draw.X, own_signal + noise], axis=1)
    assert ari(AdaptiveBiclustering().fit(X).row_labels_, [*draw.row_labels, 9]) == 1


def test_the_pvalue_is_small_for_a_side_with_clusters_and_not_for_one_without():
    models = [AdaptiveBiclustering().fit(draw_of(seed, n=1, q1=15, r_j=2).X) for seed in range(6)]
    assert all(model.row_pvalue_ < 0.05 for model in models)
    assert sum(model.column_pvalue_ <= 0.05 for model in models) <= 1
    assert np.median([model.n_clusters_[1] for model in models]) == 1


def test_noise_has_no_clusters():
    model = AdaptiveBiclustering().fit(np.random.default_rng(0).standard_normal((100, 30, 20)))
    assert min(model.row_pvalue_, model.column_pvalue_) > 0.05


@pytest.mark.parametrize(
    "numbers",
    [
        {"n_clusters": (2, 5)},
        {"n_global": (0, 0), "n_local": (32, 4)},
        {"n_global": (2, 3), "n_local": (7, 6), "n_clusters": (5, 1)},
        {"n_local": (2, 2)},
    ],
)
def test_given_numbers_are_kept_and_each_local_factor_lies_in_one_cluster(numbers):
    model = AdaptiveBiclustering(**numbers).fit(draw_of().X)
    assert {name: getattr(model, f"{name}_") for name in numbers} == numbers
    for side in ("row", "column"):
        labels = getattr(model, f"{side}_labels_")
        loadings = getattr(model, f"block_{side}_loadings_")
        owners = [set(labels[column != 0]) for column in loadings.T]
        assert {len(clusters) for clusters in owners} == {1} and set.union(*owners) == set(labels)


def test_factors_are_least_squares_on_the_values_that_a_period_has():
    X = draw_of(gap_share=0.2, late_share=0.2).X
    X[7] = np.nan
    model = AdaptiveBiclustering().fit(X)
    design = np.hstack(
        [
            np.kron(model.global_row_loadings_, model.global_column_loadings_),
            np.kron(model.block_row_loadings_, model.block_column_loadings_),
        ]
    )
    G, F = model.transform(X)
    for t in (0, 7, 150):
        values = (X[t] - model.mean_).ravel()
        seen = ~np.isnan(values)
        expected = np.linalg.lstsq(design[seen], values[seen])[0]
        np.testing.assert_allclose(np.r_[G[t].ravel(), F[t].ravel()], expected, atol=1e-5)


def test_rows_that_start_late_make_no_cluster_and_no_factor():
    draw = generate(Design(gap_share=0.1, late_share=0.3), 2)
    model = AdaptiveBiclustering().fit(draw.X)
    assert (model.n_global_, model.n_local_, agreement(model, draw)) == ((3, 2), (9, 6), (1, 1))


def test_series_and_rows_with_too_few_values_are_named():
    X = draw_of().X
    X[2:, 3, 4], X[:, 9] = np.nan, np.nan
    with pytest.warns(UserWarning) as caught:
        model = AdaptiveBiclustering().fit(X)
    assert "(3, 4), (9, 0)" in str(caught[0].message) and "row 9" in str(caught[1].message)
    assert np.isfinite(model.reconstruct(X)).all()


@pytest.mark.parametrize(
    ("value", "numbers", "message"),
    [(np.inf, {}, "Make them NaN"), (0, {"n_global": (0, 1)}, "both sides or on neither")],
)
def test_infinite_values_and_a_one_sided_global_level_are_refused(value, numbers, message):
    X = draw_of().X
    X[0, 0, 0] = value
    with pytest.raises(InputError, match=message):
        AdaptiveBiclustering(**numbers).fit(X)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    shape=st.tuples(st.integers(3, 12), st.integers(2, 6), st.integers(2, 6)),
    kind=st.sampled_from(["plain", "coarse", "one series", "gaps"]),
    numbers_given=st.booleans(),
)
def test_tiny_or_degenerate_data_always_get_an_answer(shape, kind, numbers_given):
    rng = np.random.default_rng(shape)
    X = rng.standard_normal(shape)
    X = {
        "plain": X,
        "coarse": X.round() + np.arange(len(X))[:, None, None] % 2,
        "one series": np.broadcast_to(X[:, :1, :1], shape),
        "gaps": np.where((rng.random(shape) < 0.3) & (np.arange(shape[2]) > 0), np.nan, X),
    }[kind]
    numbers = {"n_global": (1, 1), "n_local": (shape[1] - 1, 1)} if numbers_given else {}
    model = AdaptiveBiclustering(**numbers).fit(X)
    assert model.row_labels_.shape == (shape[1],)
    assert np.isfinite(model.reconstruct(X)).all() and 0 <= model.row_pvalue_ <= 1
    basis = np.hstack([model.global_row_loadings_, model.local_row_loadings_])
    np.testing.assert_allclose(basis.T @ basis, np.eye(basis.shape[1]), atol=1e-9)


def test_a_fit_never_replaces_the_warning_filters_that_other_threads_share(monkeypatch):
    X = draw_of(T=60).X
    filters, norm, were_the_same = warnings.filters, np.linalg.norm, []

    def watched_norm(*arguments, **options):
        were_the_same.append(warnings.filters is filters)
        return norm(*arguments, **options)

    monkeypatch.setattr(np.linalg, "norm", watched_norm)
    AdaptiveBiclustering(n_global=(1, 1), n_clusters=(1, 1)).fit(X)
    assert set(were_the_same) == {True}


def test_a_large_side_is_searched_on_a_sample_and_labelled_in_full():
    draw = draw_of(T=60, m=6, p1=90, k_i=2, r_j=2)
    assert draw.X.shape[1] > dependence.LARGE_SIDE
    assert min(agreement(AdaptiveBiclustering().fit(draw.X), draw)) > 0.95

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from simstudy import Design, GroupFactorClustering, InputError, generate
from simstudy.estimators.ando_bai import least_squares, selection
from simstudy.estimators.ando_bai.least_squares import Numbers
from tests import oracles

SMALL = {"T": 60, "p1": 6, "q1": 5, "k0": 1, "r0": 1, "k_i": 1, "r_j": 1}
DRAW = generate(Design(**SMALL), 0)
UNITS = (DRAW.X - DRAW.X.mean(axis=0)).transpose(1, 0, 2).reshape(18, -1)
U, SINGULAR_VALUES, _ = np.linalg.svd(UNITS, full_matrices=False)
SCORES = U * SINGULAR_VALUES


def by_plain_steps(y, labels, n_global, n_in_cluster, n_rounds):
    """The published steps, on the whole data. Each column of y is a unit."""
    global_part, local_part = np.zeros_like(y), np.zeros_like(y)
    for _ in range(n_rounds):
        factors = []
        for cluster in range(labels.max() + 1):
            members = (y - global_part)[:, labels == cluster]
            H = oracles.top(members @ oracles.top(members.T @ members, n_in_cluster), n_in_cluster)
            local_part[:, labels == cluster] = H @ (H.T @ members)
            factors.append(H)
        G = np.linalg.svd(y - local_part, full_matrices=False)[0][:, :n_global]
        global_part = G @ (G.T @ (y - local_part))
        result = labels, np.sum((y - global_part - local_part) ** 2)
        rest = y - global_part
        labels = np.argmin([np.sum((rest - H @ (H.T @ rest)) ** 2, axis=0) for H in factors], 0)
    return result


def test_the_rounds_on_scores_are_the_published_steps_on_the_data(monkeypatch):
    monkeypatch.setattr(least_squares, "_MOST_ROUNDS", 4)
    start = np.arange(18) % 3
    fit = least_squares.fit_from(SCORES, start, 0 * SCORES, Numbers(1, 6, 3), tol=0)
    labels, sum_of_squares = by_plain_steps(UNITS.T, start, 1, 2, n_rounds=4)
    assert ari(fit.labels, labels) == 1 and ari(start, labels) < 1
    assert fit.sum_of_squares == pytest.approx(sum_of_squares)


def test_skipping_candidates_by_their_bound_does_not_change_the_choice():
    def criterion(numbers):
        fit = least_squares.best_of_starts(SCORES, numbers, 2, seed=0, tol=1e-3)
        return selection.criterion(fit.sum_of_squares, numbers, UNITS.shape)

    to_try = selection.candidates(UNITS.shape, None, None, None, max_clusters=4)
    assert selection.select(SCORES, UNITS.shape[1], to_try, seed=0) == min(to_try, key=criterion)


@pytest.mark.parametrize("given", [{}, {"n_clusters": (3, 3)}, {"n_local": (3, 3)}])
def test_their_model_and_its_numbers_are_recovered(given):
    rng = np.random.default_rng(0)
    labels = rng.permutation(30) % 3
    global_part = rng.standard_normal((80, 1, 6)) * rng.uniform(-2, 2, (30, 1))
    local_part = rng.standard_normal((80, 3, 6))[:, labels] * rng.uniform(1, 2, (30, 1))
    X = 5 + global_part + local_part + 0.5 * rng.standard_normal((80, 30, 6))
    X[rng.random(X.shape) < 0.01] = np.nan
    model = GroupFactorClustering(**given, random_state=0).fit(X)
    assert ari(model.row_labels_, labels) == 1
    assert (model.n_global_[0], model.n_local_[0], model.n_clusters_[0]) == (1, 3, 3)


def test_the_columns_are_clustered_as_the_rows_of_the_transposes():
    model = GroupFactorClustering((1, 1), (4, 3), (3, 3), random_state=0).fit(DRAW.X)
    flipped = GroupFactorClustering((1, 1), (3, 4), (3, 3), random_state=0)
    flipped.fit(DRAW.X.transpose(0, 2, 1))
    assert np.array_equal(model.column_labels_, flipped.row_labels_)
    assert model.n_local_ == (4, 3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"n_local": (2, 3), "n_clusters": (3, 3)}, "3 row clusters need at least 3"),
        ({"n_global": (1, 8), "n_local": (3, 8)}, "15 columns cannot carry"),
        ({"n_init": 0}, "n_init"),
    ],
)
def test_impossible_numbers_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        GroupFactorClustering(**given).fit(DRAW.X)


def test_leading_vectors_that_lapack_loses_are_still_found(monkeypatch):
    def finding_none(matrix, **options):
        return np.zeros(len(matrix)), np.zeros((len(matrix), 2)), 0, None, 0

    monkeypatch.setattr(least_squares.lapack, "dsyevx", finding_none)
    vectors = least_squares._leading_vectors(np.diag([5.0, 1, 5, 2]), 2)
    np.testing.assert_allclose(vectors @ vectors.T, np.diag([1, 0, 1, 0]), atol=1e-12)

from itertools import permutations

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

from simstudy import AdaptiveBiclustering, Design, bicluster, generate
from simstudy.analysis.recurrence import measure_recurrence, shuffling_pvalues
from tests.analysis.panels import DRAW

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GROUPS = np.arange(18) // 6


def grouped(groups, T, rng):
    """Rows that share a factor within each group, over 5 independent columns."""
    factors = rng.standard_normal((T, groups.max() + 1, 5))
    return factors[:, groups] + rng.standard_normal((T, len(groups), 5))


def rows_support(X, **options):
    return bicluster(X, bootstrap=0, **options).support["row"]


def test_the_pvalues_are_those_of_trying_every_order():
    rng = np.random.default_rng(0)
    earlier = np.array([[0, 0, 0, 1, 1, 1], [0, 0, 1, 2, 2, 2]])
    later = np.array([[0, 1, 0, 1, 1, 0], [0, 1, 2, 1, 1, 0]])
    earlier_gains, later_gains = (np.cov(rng.standard_normal((6, 9))) for _ in range(2))

    def score(level, order):  # member i of the earlier half is member order[i] of the later
        total = 0
        for i in range(6):
            for j in range(6):
                a, b = order[i], order[j]
                total += later_gains[a, b] * (earlier[level, i] == earlier[level, j])
                total += earlier_gains[i, j] * (later[level, a] == later[level, b])
        return total

    exact = []
    for level in range(2):
        scores = np.array([score(level, order) for order in permutations(range(6))])
        exact.append(np.mean(scores >= scores[0] - 1e-12))
    repeats = [
        shuffling_pvalues(earlier, later, earlier_gains, later_gains, rng) for _ in range(20)
    ]
    np.testing.assert_allclose(np.mean(repeats, axis=0), exact, atol=0.012)  # 3.4 errors at most


def test_groups_that_last_recur_in_full():
    support = rows_support(grouped(GROUPS, 100, np.random.default_rng(0)))
    assert (support.verdict, support.recurrence_pvalue, support.halves_ari) == (
        "clusters",
        0.001,
        1,
    )


def test_clusters_that_few_rows_carry_recur_under_large_shocks():
    design = Design(T=200, m=4, p1=8, q1=5, k0=1, r0=1, k_i=1, r_j=1, col_shocks=1, row_shocks=1)
    fit = bicluster(generate(design, 0).X, bootstrap=0)
    assert [support.verdict for support in fit.support.values()] == ["clusters", "clusters"]


def test_groups_that_change_halfway_are_unsupported():
    rng = np.random.default_rng(0)
    later_groups = np.arange(18) % 3
    X = np.concatenate([grouped(GROUPS, 80, rng), grouped(later_groups, 80, rng)])
    fit = bicluster(X, bootstrap=0, n_clusters=(3, None))
    assert fit.support["row"].verdict == "unsupported"
    assert fit.support["row"].halves_ari == pytest.approx(ari(GROUPS, later_groups))
    assert "Row clusters (NOT supported by the data)" in fit.summary()


def test_independent_series_seldom_recur_even_if_only_some_are_persistent():
    pvalues = []
    for seed in range(12):
        X = np.random.default_rng(seed).standard_normal((60, 20, 4))
        X[:, :10] = X[:, :10].cumsum(axis=0)
        model = AdaptiveBiclustering()
        model.routes_, model.n_clusters_ = ("graph", "graph"), (3, 1)
        by_level = measure_recurrence(model, X, seed)["row"].by_level
        pvalues.append(by_level.at[3, "recurrence_pvalue"])
    assert np.sum(np.array(pvalues) <= 0.05) <= 2


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_a_method_without_a_test_of_blocks_reaches_recurs_at_most(method):
    numbers = {"n_global": (1, 1), "n_local": (4, 4), "n_clusters": (2, 2)}
    fit = bicluster(DRAW.X, method=method, bootstrap=0, **numbers)
    assert [support.verdict for support in fit.support.values()] == ["recurs", "recurs"]


def test_the_halves_share_the_values_and_leave_out_rows_that_one_of_them_lacks():
    X = grouped(GROUPS, 200, np.random.default_rng(0))
    X[:110] = np.nan  # so the middle is near period 155
    X[:170, :2] = np.nan
    support = rows_support(X, gaps="model")
    assert (support.recurrence_pvalue, support.halves_ari) == (0.001, 1)


@pytest.mark.parametrize(
    ("T", "n_rows", "n_late", "reason"),
    [
        (11, 18, 0, "11 periods are too few to cut in half"),
        (60, 6, 0, "6 rows are too few"),
        (60, 18, 12, "only 6 rows vary in both halves of the periods"),
    ],
)
def test_too_little_data_cannot_be_tested(T, n_rows, n_late, reason):
    X = grouped(np.arange(n_rows) % 2, T, np.random.default_rng(0))
    X[:50, :n_late] = np.nan
    fit = bicluster(X, gaps="model", bootstrap=0, n_clusters=(2, None))
    support = fit.support["row"]
    assert support.verdict == "untestable" and reason in support.sentence
    assert np.isnan([support.recurrence_pvalue, support.halves_ari]).all()
    assert fit.caveat("row") == "" and fit.level_support("row").empty


def test_a_half_that_cannot_be_fitted_is_untestable():
    X = grouped(GROUPS, 60, np.random.default_rng(0))
    X[:30] = 0
    assert "half of the periods cannot be fitted" in rows_support(X).sentence


def test_the_true_level_is_the_one_whose_halves_agree():
    fit = bicluster(grouped(GROUPS, 100, np.random.default_rng(0)), bootstrap=0)
    by_level = fit.level_support("row")
    assert list(by_level.index) == [2, 3, 4, 5, 6, 7, 8, 9]
    assert by_level.at[3, "halves_ari"] == 1 and by_level.loc[6:, "halves_ari"].max() < 0.8


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_levels_are_nested_and_hold_the_fits_own_clusters(method):
    numbers = {"n_global": (1, 1), "n_local": (4, 4), "n_clusters": (3, 2)}
    fit = bicluster(DRAW.X, method=method, bootstrap=0, **numbers)
    for side in ("row", "column"):
        levels, clusters = fit.levels(side), fit.clusters_of(side)
        assert levels.index.equals(clusters.index) and list(levels) == list(range(1, 17))
        assert levels[clusters.max()].tolist() == clusters.tolist()
        for n_clusters in range(2, 17):
            assert set(levels[n_clusters]) == set(range(1, n_clusters + 1))
            assert levels.groupby(n_clusters)[n_clusters - 1].nunique().max() == 1

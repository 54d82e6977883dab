"""Each built-in metric, against its formula."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy import (
    ACCE,
    Design,
    Draw,
    FactorNumberError,
    InputError,
    clustering_accuracy,
    generate,
    run_study,
    subspace_distance,
)
from simstudy.scoring import registry
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Attempt, Scorer
from tests.oracles import projector

DRAW = generate(Design(T=40), 0)


def score(method, draw=DRAW):
    trial = Trial(Attempt(method, draw, tuning=1, random_state=0))
    return {
        name: value
        for scorer in dict.fromkeys(each.scorer for each in METRICS.values())
        for name, value in registry.score_built_in(Scorer(scorer, None, None), trial).items()
    }


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 4), st.integers(1, 4), st.integers(0, 99))
def test_distance_is_the_printed_formula(first, second, seed):
    rng = np.random.default_rng(seed)
    A, B = rng.standard_normal((7, first)), rng.standard_normal((7, second))
    printed = np.sqrt(1 - np.trace(projector(A) @ projector(B)) / min(first, second))
    assert subspace_distance(A, B) == pytest.approx(printed)
    assert subspace_distance(A, np.hstack([B, A])) < 1e-12


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=20))
def test_accuracy_is_the_best_over_all_relabellings(pairs):
    truth, labels = np.array(pairs).T
    best = max(np.mean(np.array(order)[labels] == truth) for order in permutations(range(4)))
    assert clustering_accuracy(truth, labels) == pytest.approx(best)


class Oracle:
    """Right on the rows. On the columns it moves one factor from local to global, and merges."""

    def fit(self, X):
        self.n_global_, self.n_local_ = (3, 3), (9, 5)
        self.row_labels_, self.column_labels_ = 2 - DRAW.row_labels, DRAW.column_labels > 0
        self.global_row_loadings_ = R = DRAW.global_row_loadings
        self.local_row_loadings_ = (np.eye(30) - projector(R)) @ DRAW.local_row_loadings

    def reconstruct(self, X):
        return 1.25 * DRAW.signal


def test_each_metric_means_what_its_name_says():
    scores = score(Oracle)
    assert 0 < scores.pop("col_ari") < 1 and scores.pop("seconds") > 0
    assert scores == pytest.approx(
        {
            "k0_hit": 1,
            "r0_hit": 0,
            "row_total_hit": 1,
            "col_total_hit": 1,
            "all_counts_hit": 0,
            "global_sum_hit": 0,
            "k_hit": 1,
            "local_sum_hit": 0,
            "dist_R": 0,
            "dist_Gamma": 0,
            "m_hat": 3,
            "n_hat": 2,
            "clusters_hit": 0,
            "row_accuracy": 1,
            "col_accuracy_rescored": 2 / 3,
            "row_ari": 1,
            "signal_error": 0.25,
        },
        abs=1e-12,
    )


def test_a_baseline_gets_total_ranks_for_the_signal_and_global_ranks_for_r():
    scores = score(ACCE)
    signal = ACCE((12, 8)).fit(DRAW.X).reconstruct(DRAW.X)
    assert scores["signal_error"] == pytest.approx(
        np.linalg.norm(signal - DRAW.signal) / np.linalg.norm(DRAW.signal)
    )
    assert scores["dist_R"] == pytest.approx(
        subspace_distance(ACCE((3, 2)).fit(DRAW.X).row_loadings_, DRAW.global_row_loadings)
    )
    assert not scores.keys() & {"dist_Gamma", "m_hat", "row_ari", "k0_hit"}


def test_no_second_peak_counts_as_a_miss():
    class Blind(Oracle):
        def __init__(self, n_global=None):
            self.n_global = n_global

        def fit(self, X):
            if self.n_global is None:
                raise FactorNumberError("no second peak")
            super().fit(X)

    with pytest.warns(UserWarning, match="no second peak"):
        scores = score(Blind)
    assert (
        scores["k0_hit"],
        scores["row_total_hit"],
        scores["row_ari"],
        scores["row_accuracy"],
    ) == (0, 0, 0, 1)


def test_labels_of_the_wrong_length_are_named():
    class Short:
        def fit(self, X):
            self.row_labels_ = [0, 1]

    with pytest.raises(InputError, match=r"row_labels_ must have shape \(30,\)"):
        score(Short)


def test_loadings_of_the_wrong_width_win_nothing(cli, no_workers):
    def cheat(X, width):
        vectors = np.linalg.svd(np.hstack(list(X)), full_matrices=False)[0]
        return {"global_row_loadings": vectors[:, :width]}

    study = run_study(
        sizes=[[6, 6]], reps=3, methods=[cheat], sweep={"method.cheat.width": [1, 3, 4, 18]}
    )
    found = study.replications.pivot(index="rep", columns="width", values="dist_R")
    assert found.idxmin(axis=1).tolist() == [3, 3, 3]
    np.testing.assert_allclose(1 - found[18] ** 2, (1 - found[3] ** 2) * 3 / 18)


def only(*parts):
    return Draw(DRAW.X, **{name: getattr(DRAW, name) for name in parts})


GLOBAL = ("global_row_loadings", "global_column_loadings")


@pytest.mark.parametrize(
    ("parts", "metrics"),
    [
        (GLOBAL[:1], {"dist_R"}),
        (GLOBAL, {"dist_R", "k0_hit", "r0_hit", "global_sum_hit"}),
        (("global_row_loadings", "local_row_loadings"), {"dist_R", "dist_Gamma"}),
        (("row_labels",), {"m_hat", "row_accuracy", "row_ari"}),
        ((), set()),
    ],
)
def test_each_metric_needs_only_its_own_part_of_the_truth(parts, metrics):
    whole, partial = score(Oracle), score(Oracle, only(*parts))
    assert partial.keys() - {"seconds"} == metrics
    assert all(partial[name] == pytest.approx(whole[name], abs=1e-12) for name in metrics)


def test_global_loadings_alone_give_a_method_the_global_numbers():
    def needing(X, n_factors):
        return {"row_loadings": ACCE(n_factors).fit(X).row_loadings_}

    expected = subspace_distance(ACCE((3, 2)).fit(DRAW.X).row_loadings_, DRAW.global_row_loadings)
    for method in (ACCE, needing):
        assert score(method, only(*GLOBAL))["dist_R"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"global_row_loadings": np.full((30, 3), 1j)}, "global_row_loadings_ holds complex"),
        ({"reconstruct": DRAW.X * 1j}, r"reconstruct\(X\) holds complex"),
        ({"reconstruct": DRAW.X[0]}, "must return shape"),
        ({"local_row_loadings": np.full((30, 3), np.inf)}, "NaN or infinite"),
        ({"row_loadings": np.ones((3, 30))}, r"shape \(30, number of factors\)"),
        ({"row_labels": [None, *range(29)]}, "missing values"),
        ({"row_labels": np.ma.masked_equal(np.arange(30), 0)}, "missing values"),
        ({"n_global": 3}, "must be a .row, column. pair"),
        ({"n_factors": (np.nan, 1)}, "NaN"),
    ],
)
def test_an_output_that_would_give_a_wrong_figure_is_refused(outputs, message):
    with pytest.raises(InputError, match=message):
        score(lambda X: outputs)


def test_loadings_that_are_complex_only_in_type_are_scored():
    as_complex = {"global_row_loadings": DRAW.global_row_loadings.astype(complex)}
    assert score(lambda X: as_complex)["dist_R"] < 1e-12


def test_loadings_alone_give_the_signal_as_a_projection():
    rng = np.random.default_rng(1)
    R, C = rng.normal(size=(30, 4)), rng.normal(size=(30, 2))
    estimate = np.array([projector(R) @ X_t @ projector(C) for X_t in DRAW.X])
    expected = np.linalg.norm(estimate - DRAW.signal) / np.linalg.norm(DRAW.signal)
    both = score(lambda X: {"row_loadings": R, "column_loadings": C})
    assert both["signal_error"] == pytest.approx(expected)
    for one_side in ({"row_loadings": R}, {"column_loadings": C}):
        assert "signal_error" not in score(lambda X, outputs=one_side: outputs)


@pytest.mark.parametrize("wrong", range(4))
def test_one_wrong_number_misses_just_the_rates_that_involve_it(wrong):
    numbers = np.array([3, 2, 9, 6]) + (np.arange(4) == wrong)  # k0, r0, k and r
    scores = score(lambda X: {"n_global": numbers[:2], "n_local": numbers[2:]})
    involves = {
        "k0_hit": {0},
        "r0_hit": {1},
        "k_hit": {2},
        "row_total_hit": {0, 2},
        "col_total_hit": {1, 3},
        "global_sum_hit": {0, 1},
        "local_sum_hit": {2, 3},
        "all_counts_hit": {0, 1, 2, 3},
    }
    for rate, positions in involves.items():
        assert scores[rate] == (wrong not in positions)


def test_the_distance_of_one_column_is_the_sine_of_its_angle():
    turned = np.array([[np.cos(0.3)], [np.sin(0.3)]])
    assert subspace_distance(np.eye(2)[:, :1], turned) == pytest.approx(np.sin(0.3))


def test_a_declaration_keeps_what_it_is_given_and_fills_in_the_rest(monkeypatch):
    monkeypatch.setattr(registry, "METRICS", {})
    registry.metric("a_b", "min")(min)
    registry.metric("c", None, "$c$", scorer="s", compared=False, revision=3, span=(2, 5))(max)
    registry.metric("d", "max", is_rate=True)(sum)
    assert list(registry.METRICS.values()) == [
        (min, "a_b", r"a\_b", "min", "min", True, 1, (-np.inf, np.inf), False),
        (max, "c", "$c$", None, "s", False, 3, (2, 5), False),
        (sum, "d", "d", "max", "sum", True, 1, (0, 1), True),
    ]


def test_a_misspelt_output_is_named_once():
    with pytest.warns(UserWarning, match="row_labels") as caught:
        score(lambda X: {"row_lables": DRAW.row_labels})
    assert len(caught) == 1

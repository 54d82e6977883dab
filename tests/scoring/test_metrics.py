"""Each built-in metric, against its formula."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy import (
    ACCE,
    Design,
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


def score(method):
    trial = Trial(Attempt(method, DRAW, tuning=1, random_state=0))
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


def test_loadings_of_the_wrong_width_win_nothing(cli):
    def cheat(X, width):
        vectors = np.linalg.svd(np.hstack(list(X)), full_matrices=False)[0]
        return {"global_row_loadings": vectors[:, :width]}

    study = run_study(
        sizes=[[6, 6]], reps=3, methods=[cheat], sweep={"method.cheat.width": [1, 3, 4, 18]}
    )
    found = study.replications.pivot(index="rep", columns="width", values="dist_R")
    assert found.idxmin(axis=1).tolist() == [3, 3, 3]
    np.testing.assert_allclose(1 - found[18] ** 2, (1 - found[3] ** 2) * 3 / 18)

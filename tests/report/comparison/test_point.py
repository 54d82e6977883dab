"""The figures of one experiment at one lag: intervals, bold, differences and boxes."""

from math import inf, nan

import numpy as np
import pytest
from matplotlib.cbook import boxplot_stats
from scipy import stats

from simstudy.report.comparison.point import compare_methods, tukeys_box
from tests.report.by_hand import results_of

LOW = [0.11, 0.14, 0.12, 0.17, 0.13]
HIGH = [0.52, 0.55, 0.59, 0.51, 0.58]


def test_a_point_has_the_means_intervals_and_stale_counts_of_its_own_lag():
    samples = {
        ("pe", 1): {"dist_R": HIGH},
        ("pe", 2): {"dist_R": LOW, "k0_hit": [1, 1, 0, 1, 1]},
        ("acce", 1): {"dist_R": LOW},
        ("acce", 2): {"dist_R": HIGH[:3]},
    }
    point = compare_methods(results_of(samples, stale={"acce": 2}), 2, None)
    rows = point.rows.set_index(["method", "metric"])
    assert set(rows["l0"]) == set(point.differences["l0"]) == {2}
    for method, values, stale in (("pe", LOW, 0), ("acce", HIGH[:3], 2)):
        low, high = stats.ttest_1samp(values, 0).confidence_interval()
        row = rows.loc[(method, "dist_R"), ["mean", "low", "high", "stale"]]
        assert row.tolist() == pytest.approx([np.mean(values), low, high, stale])
    wilsons = stats.binomtest(4, 5).proportion_ci(method="wilson")
    assert rows.loc[("pe", "k0_hit"), ["low", "high"]].tolist() == pytest.approx(wilsons)


def test_a_count_of_clusters_that_is_always_one_is_not_taken_for_a_rate():
    rows = compare_methods(results_of({"paper": {"m_hat": [1, 1, 1]}}), 1, None).rows
    assert rows.set_index("metric").loc["m_hat", ["low", "high"]].tolist() == [1, 1]


def test_each_metric_is_ranked_by_its_own_goal():
    metrics = ["dist_R", "row_ari", "m_hat", "k_hit", "loss", "gain", "neither"]
    samples = {"low": dict.fromkeys(metrics, LOW), "high": dict.fromkeys(metrics, HIGH)}
    goals = {"loss": "min", "gain": "max", "neither": None}
    rows = compare_methods(results_of(samples, goals=goals), 1, None).rows
    assert set(rows[rows["best"]].set_index(["metric", "method"]).index) == {
        ("dist_R", "low"),
        ("row_ari", "high"),
        ("k_hit", "high"),
        ("loss", "low"),
        ("gain", "high"),
    }


def test_times_and_the_audits_metrics_stay_out_of_the_summary_and_the_differences():
    values = dict.fromkeys(["dist_R", "seconds", "k_hit", "mine"], LOW)
    samples = {"pe": values, "acce": values | {"seconds": HIGH}}
    point = compare_methods(results_of(samples, goals={"mine": None}), 1, None)
    assert point.summary.query("count > 0")["metric"].tolist() == ["dist_R", "mine"] * 2
    assert point.differences["metric"].tolist() == ["dist_R", "mine"]
    assert point.timing["mean"].tolist() == pytest.approx([np.mean(LOW), np.mean(HIGH)])
    assert "best" not in point.timing


@pytest.mark.parametrize(
    ("given", "reference", "method", "sign"), [(None, "pe", "acce", 1), ("acce", "acce", "pe", -1)]
)
def test_a_difference_is_the_method_less_the_reference(given, reference, method, sign):
    samples = {
        "pe": {"dist_R": LOW, "dist_C": LOW},
        "acce": {"dist_R": [nan, *HIGH[1:]]},
        "naive": {"row_ari": LOW},
    }
    results = results_of(samples, seed=3, T=50, p1=6, q1=7)
    [row] = compare_methods(results, 1, given).differences.to_dict("records")
    differences = sign * np.subtract(HIGH[1:], LOW[1:])
    low, high = stats.ttest_1samp(differences, 0).confidence_interval()
    assert row == pytest.approx(
        {
            **{"scenario": "I", "T": 50, "m": 3, "n": 3, "p1": 6, "q1": 7, "l0": 1},
            **{"method": method, "reference": reference, "metric": "dist_R"},
            **{"difference": differences.mean(), "mcse": stats.sem(differences)},
            **{"low": low, "high": high, "pairs": 4, "reps": 5, "seed": 3, "changes": ""},
        }
    )


def test_whiskers_end_at_the_last_values_within_one_and_a_half_interquartile_ranges():
    # The quartiles are 10 and 14, and so the limits are exactly 4 and 20.
    sample = np.array([21, 3, 4, 9, 10, 11, 11, 11, 12, 13, 13, 13, 14, 15, 20, 20, 4.0])
    box = tukeys_box(sample)
    assert box[:5] == (4, 10, 12, 14, 20) and box.outliers.tolist() == [21, 3]


def test_a_box_is_the_one_that_matplotlib_computes():
    sample = np.random.default_rng(0).standard_t(2, 200)
    [expected] = boxplot_stats(sample)
    box = tukeys_box(sample)
    assert box[:5] == pytest.approx([expected[k] for k in ("whislo", "q1", "med", "q3", "whishi")])
    assert sorted(box.outliers) == sorted(expected["fliers"]) != []


def test_a_box_skips_lacking_values_and_is_not_drawn_for_infinite_ones():
    samples = {"pe": {"dist_R": [0.1, nan, 0.5]}, "acce": {"dist_R": [0.1, inf, 0.5]}}
    boxes = compare_methods(results_of(samples), 1, None).boxes
    assert list(boxes) == [("dist_R", "pe")]
    assert boxes["dist_R", "pe"][:5] == pytest.approx((0.1, 0.2, 0.3, 0.4, 0.5))

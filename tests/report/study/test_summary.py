"""The rows of summary.csv."""

import statistics
from math import inf, isnan, nan

import pytest

from simstudy.report.study.summary import summarise, values_of
from tests.report.by_hand import results_of


def test_the_standard_error_is_over_the_values_and_each_count_is_its_own():
    # Of 9 replications 7 are stored, 1 of them failed, and 2 of the other 6 gave no value.
    results = results_of(
        {"pe": {"dist_R": [0.1, nan, 0.4, nan, 0.2, nan, 0.9]}},
        problems=[("pe", 1, 1, "failed"), ("pe", 1, 0, "warned"), ("pe", 1, 3, "warned")],
        reps=9,
        seed=7,
        scenario="mine",
        changes={"scenario.T": "50", "method.pe.center": "true"},
        **{"T": 50, "m": 2, "n": 4, "p1": 6, "q1": 8},
    )
    sd = statistics.stdev([0.1, 0.4, 0.2, 0.9])
    expected = {
        **{"scenario": "mine", "T": 50, "m": 2, "n": 4, "p1": 6, "q1": 8},
        **{"l0": 1, "method": "pe", "metric": "dist_R"},
        **{"mean": 0.4, "sd": sd, "mcse": sd / 2, "count": 4},
        **{"completed": 6, "failed": 1, "warned": 2, "reps": 9, "seed": 7},
        "changes": "scenario.T=50 method.pe.center=true",
    }
    [row] = summarise(results, ["dist_R"]).to_dict("records")
    assert row == pytest.approx(expected)
    assert list(row) == list(expected)


def test_each_method_and_lag_has_only_its_own_values_and_problems():
    results = results_of(
        {
            ("pe", 1): {"x": [1, 3, 5]},
            ("pe", 4): {"x": [10, 30, nan]},
            ("acce", 1): {"x": [nan, nan, 7]},
            ("acce", 4): {"x": [100, 300]},
        },
        problems=[
            ("pe", 4, 2, "failed"),
            ("acce", 1, 0, "failed"),
            ("acce", 1, 1, "failed"),
            ("acce", 4, 0, "warned"),
        ],
    )
    summary = summarise(results, iter(["x"]))
    assert summary[["method", "l0", "mean", "completed", "failed", "warned"]].values.tolist() == [
        ["pe", 1, 3, 3, 0, 0],
        ["pe", 4, 20, 2, 1, 0],
        ["acce", 1, 7, 1, 2, 0],
        ["acce", 4, 200, 2, 0, 1],
    ]
    assert values_of(results, "acce", 4, ["x"])["x"].to_dict() == {0: 100, 1: 300}


def test_values_are_floats_however_they_were_stored():
    values = values_of(results_of({"pe": {"hit": [True, False]}}), "pe", 1, ["hit"])
    assert values["hit"].dtype == float and values["hit"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("metric", "mean", "count"), [("absent", nan, 0), ("once", 2, 1), ("infinite", inf, 3)]
)
def test_no_spread_is_claimed_where_there_is_none_to_estimate(metric, mean, count):
    results = results_of({"pe": {"once": [nan, 2, nan], "infinite": [1, inf, 2]}})
    [row] = summarise(results, [metric]).to_dict("records")
    assert (row["mean"], row["count"]) == pytest.approx((mean, count), nan_ok=True)
    assert isnan(row["sd"]) and isnan(row["mcse"]) and row["completed"] == 3

"""Intervals, paired differences and bold."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy.report.study.inference import (
    best_and_its_equals,
    interval,
    mean_of,
    paired_difference,
)


def test_bold_uses_the_pairing():
    rng = np.random.default_rng(0)
    common, jitter = rng.normal(5, 1, 50), np.tile([-0.5, 0.5], 25)
    samples = {
        "best": common,
        "steadily worse": common + 0.01,
        "noisily worse": common + 0.01 + jitter,
        "blank": common * np.nan,
        "one value, which gives no interval": common[:1] - 9,
    }
    samples = {name: pd.Series(values) for name, values in samples.items()}
    assert best_and_its_equals(samples, "min") == {"best", "noisily worse"}
    assert "best" not in best_and_its_equals(samples | {"top": samples["best"] + 1}, "max")
    assert best_and_its_equals(samples, None) == set()


def test_skipping_the_hard_draws_earns_no_bold():
    errors = pd.Series(np.random.default_rng(0).lognormal(size=200))
    easy, all_but_one = errors.where(errors < 1), errors.where(errors.index > 0)
    assert best_and_its_equals({"whole": errors, "quits": easy}, "min") == {"whole"}
    assert best_and_its_equals({"whole": errors, "quits": easy / 2}, "min") == {"whole"}
    assert best_and_its_equals({"whole": -errors, "quits": -easy / 2}, "max") == {"whole"}
    assert best_and_its_equals({"whole": errors, "better": all_but_one / 2}, "min") == {"better"}


def test_intervals_are_students_or_wilsons_and_stay_in_range():
    hits, errors = pd.Series([1.0] * 7 + [0.0]), pd.Series([1.0, 1.2, 1.1, 1.4])
    assert interval("k0_hit", hits) == pytest.approx(
        stats.binomtest(7, 8).proportion_ci(method="wilson")
    )
    assert interval("own", hits) == interval("k0_hit", hits)
    assert interval("signal_error", errors) == pytest.approx(
        stats.ttest_1samp(errors, 0).confidence_interval()
    )
    assert interval("row_accuracy", pd.Series([1, 0.2])) == (0, 1)


def test_the_standard_error_divides_by_the_count_of_values_and_not_of_replications():
    estimate = mean_of(pd.Series([1, np.nan, 2, np.nan, 6]))
    assert astuple(estimate) == pytest.approx((3, 7**0.5, (7 / 3) ** 0.5, 3))


def test_beating_a_steady_rival_on_some_draws_earns_no_bold():
    steady = pd.Series(np.linspace(1, 1.1, 20))
    for lacking, is_bold in ((2, True), (3, False), (12, False)):
        partial = pd.Series([np.nan] * lacking + [0.01] * (20 - lacking))
        best = best_and_its_equals({"steady": steady, "partial": partial}, "min")
        assert best == {"partial" if is_bold else "steady"}


def test_infinite_values_are_never_left_out():
    finite, once = pd.Series([1.0, 2, 3]), pd.Series([0, 0, np.inf])
    assert best_and_its_equals({"finite": finite, "once": once}, "min") == {"finite"}
    assert best_and_its_equals({"finite": -finite, "once": -once}, "max") == {"finite"}
    assert best_and_its_equals({"finite": finite, "once": once}, "max") == set()
    assert best_and_its_equals({"once": once, "too": once}, "min") == set()
    assert paired_difference(once, finite)[::4] == (np.inf, 3)
    assert np.isnan(paired_difference(once, once).difference)
    assert np.isnan(interval("own", once)).all()


def test_a_paired_difference_is_the_paired_t_test_on_the_draws_that_both_have():
    first = pd.Series([1.0, np.nan, 4, 8, 3, 9], index=[0, 1, 2, 3, 4, 6])
    second = pd.Series([2.0, 5, 1, 2, np.nan, 7], index=[0, 1, 2, 3, 4, 5])
    low, high = stats.ttest_rel([1, 4, 8], [2, 1, 2]).confidence_interval()
    expected = 8 / 3, stats.sem([-1, 3, 6]), low, high, 3
    assert paired_difference(first, second) == pytest.approx(expected)


def test_infinity_less_infinity_counts_as_a_pair_and_has_no_interval():
    sample = pd.Series([1, 2, np.inf])
    expected = np.nan, np.nan, np.nan, np.nan, 3
    assert paired_difference(sample, sample) == pytest.approx(expected, nan_ok=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([np.nan], (np.nan, np.nan, np.nan, 0)),
        ([4], (4, np.nan, np.nan, 1)),
        ([4, 6], (5, 2**0.5, 1, 2)),
        ([np.inf, -np.inf], (np.nan, np.nan, np.nan, 2)),
    ],
)
def test_the_smallest_samples_give_a_mean_without_a_warning(values, expected):
    assert astuple(mean_of(pd.Series(values))) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("hits", [0, 3, 10])
def test_a_rates_interval_is_wilsons_and_holds_the_rate_even_at_the_ends(hits):
    low, high = interval("k0_hit", pd.Series([1.0] * hits + [0.0] * (10 - hits) + [np.nan]))
    assert (low, high) == pytest.approx(stats.binomtest(hits, 10).proportion_ci(method="wilson"))
    assert 0 <= low <= hits / 10 <= high <= 1


def test_a_users_metric_is_cut_to_zero_and_one_only_if_all_its_values_lie_there():
    assert interval("own", pd.Series([0, 0.9, np.nan])) == (0, 1)
    for values in ([0.1, 1.5], [-0.5, 0.9], [1, 2]):
        students = stats.ttest_1samp(values, 0).confidence_interval()
        assert interval("own", pd.Series(values)) == pytest.approx(students)


@pytest.mark.parametrize(("shift", "is_bold"), [(0.9, True), (1.1, False)])
def test_bold_ends_where_the_paired_interval_leaves_zero(shift, is_bold):
    best, jitter = pd.Series([5.0, 9, 2, 7]), np.array([-1, 1, -1, 1])
    margin = stats.t.ppf(0.975, 3) * stats.sem(jitter)
    samples = {"other": best + jitter + shift * margin, "best": best}
    expected = {"best", "other"} if is_bold else {"best"}
    assert best_and_its_equals(samples, "min") == expected
    assert best_and_its_equals({name: -s for name, s in samples.items()}, "max") == expected


@pytest.mark.parametrize("scale", [0, 1e-12, 1e12])
def test_two_ways_to_one_estimate_are_both_bold_at_any_scale(scale):
    best = scale * pd.Series([1.0, 1.1])
    samples = {"best": best, "same": best * (1 + 1e-12), "worse": best * (1 + 1e-5)}
    assert best_and_its_equals(samples, "min") == ({"best", "same"} if scale else set(samples))


def test_a_method_with_no_rival_is_not_bold():
    samples = {"alone": pd.Series([1.0, 2]), "one value": pd.Series([5, np.nan])}
    assert best_and_its_equals(samples, "min") == set()


def test_draws_on_which_no_method_has_a_value_count_against_none():
    samples = {"low": pd.Series([1, 2, np.nan]), "high": pd.Series([5, 6, np.nan])}
    assert best_and_its_equals(samples, "min") == {"low"}


def test_a_method_that_lacks_a_draw_must_be_best_with_the_worst_value_in_its_place():
    whole = pd.Series([1.0] * 19 + [9.0])  # its mean is 1.4
    for level, bold in ((0.5, "partial"), (0.9, "whole")):  # at worst 1.35 and 1.71
        partial = pd.Series([np.nan] + [level] * 18 + [9.0])
        samples = {"whole": whole, "partial": partial}
        assert best_and_its_equals(samples, "min") == {bold}


def test_a_third_methods_infinite_loss_does_not_hand_the_bold_to_a_worse_one():
    better = pd.Series([np.nan] + [1.0, 2.0] * 10)
    worse, broken = pd.Series([9.0] * 21), pd.Series([np.inf] + [9.0] * 20)
    samples = {"better": better, "worse": worse, "broken": broken}
    assert best_and_its_equals(samples, "min") == {"better"}


def test_a_time_has_no_interval_below_zero():
    low, high = interval("seconds", pd.Series([0.01, 0.02, 5.0]))
    assert low == 0 and high > 5


@pytest.mark.parametrize("target", [0, 0.95, -3])
def test_with_a_target_the_best_is_the_nearest_on_either_side(target):
    noise = pd.Series(np.tile([-0.1, 0.1], 20))
    shifts = {"near": 0.2, "as near below": -0.2, "above": 0.5, "below": -0.5, "infinite": -np.inf}
    samples = {name: target + shift + noise for name, shift in shifts.items()}
    assert best_and_its_equals(samples, target) == {"near", "as near below"}


def test_a_sure_difference_does_not_say_which_is_nearer_while_the_side_is_unsure():
    noise = pd.Series(np.tile([-1.0, 1.0], 20))  # its standard error is 0.16
    samples = {"nearest": noise + 0.01, "may be nearer": noise + 0.1, "further": noise + 1}
    assert best_and_its_equals(samples, 0.0) == {"nearest", "may be nearer"}


def test_leaving_out_draws_brings_no_method_nearer_to_a_target():
    whole = pd.Series([0.1] * 18 + [-4.0, 4.0])
    assert best_and_its_equals({"whole": whole, "quits": whole[:18] / 10}, 0.0) == {"whole"}


def test_equal_values_have_no_spread_although_their_mean_is_rounded():
    values = pd.Series([0.1] * 3)
    assert values.to_numpy().std() > 0
    assert (mean_of(values).sd, mean_of(values).mcse) == (0, 0)

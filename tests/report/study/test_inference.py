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

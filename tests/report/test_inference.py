"""Intervals, paired differences and bold."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy.report.inference import best_and_its_equals, interval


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

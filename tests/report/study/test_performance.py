"""The performance measures of an estimator, against plain loops and closed forms."""

import statistics
from math import inf, isnan, nan, sqrt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy.report.study.estimands import MEASURES
from simstudy.report.study.performance import performance_of


def frame(estimate, true=0.0, se=nan, low=nan, high=nan):
    columns = {"estimate": estimate, "true": true, "se": se, "low": low, "high": high}
    return pd.DataFrame(columns, dtype=float)


def figures(measure, estimates, reference=None, level=0.95):
    reference = estimates if reference is None else reference
    return performance_of(measure, estimates, reference, level).figures


def by_the_book(b, s, b0, theta, z):
    """Return each measure with its standard error, as Morris, White and Crowther print them."""
    n, mean, sd = len(b), statistics.mean, statistics.stdev
    S, M, V = sd(b), sqrt(mean(x**2 for x in s)), statistics.variance([x**2 for x in s])
    squares = [(x - theta) ** 2 for x in b]
    ratio, rho = sd(b0) ** 2 / S**2, statistics.correlation(b, b0)

    def share(outcomes):
        P = sum(outcomes) / n
        return P, sqrt(P * (1 - P) / n)

    return {
        "bias": (mean(b) - theta, S / sqrt(n)),
        "empse": (S, S / sqrt(2 * (n - 1))),
        "mse": (mean(squares), sd(squares) / sqrt(n)),
        "rmse": (sqrt(mean(squares)), sd(squares) / sqrt(n) / (2 * sqrt(mean(squares)))),
        "relprec": (100 * (ratio - 1), 200 * ratio * sqrt((1 - rho**2) / (n - 1))),
        "modelse": (M, sqrt(V / (4 * n * M**2))),
        "relerror": (100 * (M / S - 1), 100 * M / S * sqrt(V / (4 * n * M**4) + 1 / (2 * n - 2))),
        "cover": share(abs(b[i] - theta) <= z * s[i] for i in range(n)),
        "becover": share(abs(b[i] - mean(b)) <= z * s[i] for i in range(n)),
        "power": share(abs(b[i]) >= z * s[i] for i in range(n)),
    }


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_every_measure_follows_its_formula_and_is_the_mean_of_its_terms(level):
    rng = np.random.default_rng(0)
    b0 = rng.normal(0.5, 0.4, 40)
    b, s = 0.6 * b0 + rng.normal(0.45, 0.2, 40), rng.uniform(0.1, 0.4, 40)
    expected = by_the_book(
        b.tolist(), s.tolist(), b0.tolist(), 0.5, stats.norm.isf(0.5 - level / 2)
    )
    assert list(expected) == list(MEASURES)
    for measure, (value, mcse) in expected.items():
        found = performance_of(measure, frame(b, 0.5, s), frame(b0, 0.5), level)
        assert (found.figures.mean, found.figures.mcse) == pytest.approx((value, mcse)), measure
        assert (found.terms.mean(), found.figures.count) == pytest.approx((value, 40)), measure


def test_a_shifted_normal_mean_has_the_closed_forms_and_its_terms_their_standard_errors():
    rng = np.random.default_rng(1)
    samples = rng.normal(1, 2, (20_000, 4))  # so that a mean has the standard deviation 1
    estimates = frame(samples.mean(axis=1) + 0.5, 1, samples.std(axis=1, ddof=1) / 2)
    first_value = frame(samples[:, 0], 1)
    z = stats.norm.isf(0.025)
    closed_forms = {
        "bias": 0.5,
        "empse": 1,
        "mse": 1.25,
        "rmse": sqrt(1.25),
        "relprec": 300,
        "modelse": 1,
        "relerror": 0,
        "cover": stats.nct.cdf(z, 3, 0.5) - stats.nct.cdf(-z, 3, 0.5),
        "becover": 2 * stats.t.cdf(z, 3) - 1,
        "power": stats.nct.sf(z, 3, 1.5) + stats.nct.cdf(-z, 3, 1.5),
    }
    for measure, value in closed_forms.items():
        found = performance_of(measure, estimates, first_value, 0.95)
        assert abs(found.figures.mean - value) < 4 * found.figures.mcse, measure
        assert found.terms.sem() == pytest.approx(found.figures.mcse, rel=0.05), measure


def test_a_truth_that_varies_changes_nothing_but_the_power():
    rng = np.random.default_rng(2)
    errors, others, truth = rng.normal(0.3, 1, 30), rng.normal(0, 2, 30), rng.normal(0, 9, 30)
    se = rng.uniform(0.3, 1, 30)
    for measure in MEASURES.keys() - {"power"}:
        fixed = figures(measure, frame(errors, 0, se), frame(others))
        varying = figures(measure, frame(truth + errors, truth, se), frame(truth + others, truth))
        assert (varying.mean, varying.mcse) == pytest.approx((fixed.mean, fixed.mcse)), measure


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_a_methods_own_interval_is_taken_as_it_is_with_its_ends(level):
    # The bias is 1. The standard errors would cover every time.
    low, high = [0, 2, -inf, 2.5, nan], [1, 4, 0.5, inf, nan]
    estimates = frame([1, 3, 0, 4, 2], true=1, se=100, low=low, high=high)
    found = {name: figures(name, estimates, level=level) for name in MEASURES}
    assert [found[name].mean for name in ("cover", "becover", "power")] == [0.25, 0.25, 0.5]
    assert (found["cover"].count, found["modelse"].mean, found["modelse"].count) == (4, 100, 5)


def test_each_measure_counts_the_replications_that_have_what_it_needs():
    estimates = frame([1, 2, 6, nan, 11], se=[1, 1, 1, nan, nan])
    reference = frame([nan, 1, 5, 3, 19])
    found = {name: figures(name, estimates, reference) for name in MEASURES}
    assert [found[name].count for name in MEASURES] == [4, 4, 4, 4, 3, 3, 3, 3, 3, 3]
    assert found["bias"].mean == 5
    assert found["relerror"].mean == pytest.approx(100 * (1 / statistics.stdev([1, 2, 6]) - 1))
    gain = statistics.variance([1, 5, 19]) / statistics.variance([2, 6, 11]) - 1
    assert found["relprec"].mean == pytest.approx(100 * gain)


@pytest.mark.filterwarnings("error")
def test_degenerate_estimators_give_no_warning_and_no_figure_made_of_rounding():
    constant, noisy = frame([0.1] * 7, se=1), frame(np.arange(7) / 7)
    assert figures("empse", constant).mean == figures("empse", constant).mcse == 0
    assert figures("relprec", constant, noisy).mean == figures("relerror", constant).mean == inf
    assert figures("relprec", noisy, constant).mean == -100
    assert figures("relprec", noisy).mean == figures("relprec", noisy).mcse == 0
    assert figures("relprec", 0.7 * noisy, noisy).mcse == 0
    assert figures("rmse", frame([0, 0])).mean == figures("rmse", frame([0, 0])).mcse == 0
    for measure in MEASURES:
        assert figures(measure, frame([])).count == 0
        single = figures(measure, frame([2], se=1))
        assert single.count == 1 and isnan(single.mcse)

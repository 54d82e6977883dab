"""The tables and files of a user's own model, with the measures of its estimand."""

import re
from math import nan

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy import Draw, InputError, run_study
from simstudy.report.study.estimands import MEASURES, largest_mcse
from tests.report.by_hand import comparison_of, lines_of, notes_of, results_of

NOISE = stats.norm.ppf((np.arange(200) + 0.5) / 200)  # with mean 0, and 95% of it within ±1.96


def estimator(shift=0.0, scale=1.0, se=None):
    outputs = {"theta": 1 + shift + scale * NOISE, "theta_true": 1.0}
    return outputs if se is None else outputs | {"theta_se": se}


def own_results(samples, chosen=None, **keys):
    return results_of(samples, scenario="mine", own={"T": 5, "sd": 1.0}, chosen=chosen, **keys)


def summary_of(comparison):
    return pd.concat(rows for _, rows in comparison.summaries()).set_index(["metric", "method"])


def test_bold_goes_to_the_bias_nearest_zero_and_the_coverage_nearest_the_level():
    samples = {"right": estimator(se=1), "low": estimator(-1, se=9), "narrow": estimator(se=0.344)}
    results = own_results(samples)
    for level in (0.95, 0.5):
        summary = summary_of(comparison_of(results, level=level))
        assert summary.loc[("theta_cover", "right"), "mean"] == pytest.approx(level)
        assert summary.loc["theta_cover"].query("best").index.tolist() == ["right"]
    assert summary.loc["theta_bias"].query("best").index.tolist() == ["right", "narrow"]
    assert summary.loc["theta_bias", "mean"].tolist() == pytest.approx([0, -1, 0], abs=1e-12)
    assert not summary.loc["theta_power", "best"].any()


def test_one_design_shows_every_measure_that_some_method_has_and_says_what_they_are():
    own = estimator(scale=2) | {"theta_low": 0.5, "theta_high": 9}
    samples = {"a": estimator(0.5, se=1), "b": own}
    means, differences = comparison_of(own_results(samples), level=0.9).tables()
    assert means.caption.plain == (
        "Performance (Monte-Carlo standard errors). Data from mine, T=5, sd=1; 200 replications, "
        "seed 0."
    )
    lines = lines_of(means)
    assert lines[1][:2] == ["bias of theta", ".50(.07)"] and lines[1][2].endswith("*")
    assert lines[5][:2] == ["% gain in precision of theta", "0(0)*"] and lines[5][2][:3] == "-75"
    assert lines[6] == ["model SE of theta", "1(0)", "–"]
    assert r"bias of $\theta$ &" in means.latex("label")
    assert notes_of(means)[:2] == [
        "The methods' intervals are normal ones at 90%, from standard errors, except where a "
        "method gives its own (B).",
        "Gains in precision are over A.",
    ]
    assert "to .9 for coverage" in notes_of(means)[2]
    assert len(lines_of(differences)) == 1 + 7  # without the gain, and the two of the model SE


def test_estimates_alone_give_five_measures():
    summary = summary_of(comparison_of(own_results({"a": estimator()})))
    assert [metric for metric, _ in summary.index] == [f"theta_{m}" for m in list(MEASURES)[:5]]


def test_a_difference_of_measures_is_computed_on_the_draws_that_both_methods_have():
    partial = estimator(scale=2)
    partial["theta"][150:] = nan
    [point] = comparison_of(own_results({"a": estimator(), "b": partial}))._grids["mine"].points
    differences = point.differences.set_index("metric")
    shared = NOISE[:150]
    expected = [
        shared.mean(),
        shared.std(ddof=1),
        3 * np.mean(shared**2),
        np.mean(shared**2) ** 0.5,
    ]
    assert differences["difference"].tolist() == pytest.approx(expected)
    assert differences["pairs"].tolist() == [150] * 4
    assert differences.loc["theta_bias", "mcse"] == pytest.approx(stats.sem(shared))


def test_a_bias_between_zero_and_one_is_not_taken_for_a_rate():
    samples = {"a": {"theta": [0, 0, 1], "theta_true": 0}}
    row = summary_of(comparison_of(own_results(samples))).loc["theta_bias", "a"]
    students = stats.ttest_1samp([0, 0, 1], 0).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(students)


def test_a_sweep_says_nothing_of_the_papers_model_and_keeps_a_design_where_all_failed(
    tmp_path, no_pictures
):
    failures = [("a", 1, rep, "failed") for rep in range(3)]
    comparison = comparison_of(
        own_results({"a": estimator(se=1)}, {"scenario.sd": 1.0}),
        own_results({"a": {"seconds": [nan] * 3}}, {"scenario.sd": 2.0}, problems=failures),
    )
    [table] = comparison.tables()
    lines = lines_of(table)
    assert lines[0] == ["Metric", "sd", "A"] and lines[2] == ["", "2", "– [0]"]
    headlines = [line[0].removesuffix(" of theta") for line in lines[1::2]]
    assert headlines == ["bias", "empirical SE", "RMSE", "coverage"]
    comparison.write(tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert list(summary)[:5] == ["scenario", "scenario.T", "scenario.sd", "method", "metric"]
    assert summary.query("metric == 'theta_bias'")["failed"].tolist() == [0, 3]
    for path in tmp_path.rglob("*.*"):
        assert not re.search(r"l0|l_0|p1|p_1|sizes|Scenario|dist_R|periods", path.read_text()), path


def test_the_papers_model_and_a_users_can_share_a_folder(tmp_path, no_pictures):
    papers = comparison_of(results_of({"a": {"dist_R": [0.1, 0.2]}}))
    for comparison in (papers, comparison_of(own_results({"a": estimator()})), papers):
        comparison.write(tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv", dtype=str).drop_duplicates("scenario")
    assert summary[["T", "scenario.T"]].fillna("").to_numpy().tolist() == [["400", ""], ["", "5"]]


def test_a_users_metric_may_have_a_target_but_not_the_name_of_a_measure():
    samples = {"a": {"ratio": 1.1 + NOISE / 10}, "b": {"ratio": 0.5 + NOISE / 10}}
    means, _ = comparison_of(own_results(samples, goals={"ratio": 1.0})).tables()
    assert [cell.endswith("*") for cell in lines_of(means)[1]] == [False, True, False]
    assert notes_of(means)[0].startswith("The best value is the nearest to 1 for ratio.")
    clash = own_results({"a": estimator() | {"theta_mse": 1}}, goals={"theta_mse": None})
    with pytest.raises(InputError, match="Rename your metric"):
        comparison_of(clash)


def test_the_largest_standard_error_of_a_measure_is_over_the_methods_that_have_it():
    results = own_results({"a": estimator(se=1), "b": estimator(scale=3)})
    assert largest_mcse(results, "theta_bias", 0.95, None) == pytest.approx(3 * stats.sem(NOISE))
    assert largest_mcse(results, "theta_cover", 0.5, None) == pytest.approx((0.25 / 200) ** 0.5)
    assert largest_mcse(results, "dist_R", 0.95, None) is None


def test_another_level_or_picture_comes_from_the_stored_estimates(no_workers):
    def generate(rng, n=4):
        return Draw(X=rng.normal(size=n), truth={"mu": 0.0})

    def mean(X):
        return {"mu": X.mean(), "mu_se": len(X) ** -0.5}

    keys = {"scenario": generate, "methods": [mean], "reps": 20, "n_jobs": 1}
    usual, halves = run_study(**keys), run_study(**keys, level=0.5)
    share = (usual.replications["mu"].abs() <= stats.norm.isf(0.25) / 2).mean()
    coverage = halves.summary.set_index("metric").loc["mu_cover"]
    assert (halves.computed, coverage["mean"], coverage["scenario.n"]) == (0, share, 4)
    assert usual.to_latex(level=0.5) == halves.to_latex() != usual.to_latex()
    assert halves.plot(kind="zip").axes[0].get_xlabel() == "interval − true μ"
    with pytest.raises(InputError, match="three swept keys"):
        halves.plot(kind="nested_loop")


def test_a_measure_in_show_does_not_hide_that_its_method_failed(said):
    results = own_results({"a": {"seconds": [nan]}}, problems=[("a", 1, 0, "failed")])
    [table] = comparison_of(results, show=["theta_bias"]).tables()
    assert lines_of(table)[1:] == [["failed", "1"]] and "'theta_bias'" in said()
    with pytest.raises(InputError, match="Did you mean 'theta_bias'"):
        comparison_of(own_results({"a": estimator()}), show=["theta_bais"])

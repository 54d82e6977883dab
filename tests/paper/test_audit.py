"""The audit's verdicts, and the tables that show them."""

from math import nan, sqrt

import pandas as pd
import pytest
from scipy.stats import ttest_ind_from_stats

from simstudy import InputError, read_runs
from simstudy.dgp.mechanism import design_of
from simstudy.paper.audit import audit_cells, experiments_needed, judge, printed_figures
from simstudy.paper.audit_report import audit_tables
from tests.report.by_hand import experiment_of, lines_of, results_of
from tests.studies import computed, experiments_of, summary


def test_the_whole_audit_needs_the_study_and_the_inferred_lengths():
    assert len(printed_figures()) == 480
    needed = experiments_needed(experiments_of())
    extra = {}
    for experiment in needed[8:]:
        design = design_of(experiment)
        assert experiment.chosen["scenario.T"] == design.T
        extra[experiment.scenario, design.p1, design.q1, design.T] = experiment.tunings
    every = (1, 2, 3, 4, 5)
    assert extra == {
        ("I", 20, 20, 200): every, ("II", 20, 20, 200): every, ("II", 10, 10, 400): every,
        ("II", 10, 15, 400): every, ("II", 25, 20, 400): (1,), ("II", 25, 20, 200): (2, 3, 4, 5),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("printed", "printed_sd", "mcse", "reach"),
    [
        (0.5, None, 0.03, 0.0005 + 3 * (0.25 / 500 + 0.03**2) ** 0.5),
        (0.031, 0.01, 0, 0.0005 + 0.03 / 500**0.5),
        (1, None, 0, 0.0005),
    ],
)
def test_the_verdict_turns_at_rounding_plus_three_standard_errors(printed, printed_sd, mcse, reach):
    key = {"scenario": "I", "p1": 1, "q1": 1, "l0": [1, 2], "metric": "x", "T": 1}
    cells = pd.DataFrame(key | {"printed": printed, "printed_sd": printed_sd}).astype(
        {"printed_sd": float}
    )
    ours = [printed - 0.999 * reach, printed - 1.001 * reach]
    rows = pd.DataFrame(key | {"mean": ours, "mcse": mcse, "count": 500, "completed": 500})
    assert list(judge(cells, rows)["verdict"]) == ["agrees", "differs"]


@pytest.mark.parametrize(
    ("printed", "printed_sd", "ours", "sd", "verdict"),
    [
        (0.9, nan, 1, 0, "agrees"),  # five hits in five have a chance of 0.59
        (0.1, nan, 1, 0, "differs"),
        (5.16, 0.4, 5, 0, "agrees"),
        (0.955, 0.076, 0.993, 0.015, "agrees"),
    ],
)
def test_five_replications_that_hardly_vary_get_students_test(
    printed, printed_sd, ours, sd, verdict
):
    key = {"scenario": "I", "p1": 1, "q1": 1, "l0": [1], "metric": "x", "T": 1}
    cells = pd.DataFrame(key | {"printed": printed, "printed_sd": printed_sd})
    rows = pd.DataFrame(key | {"mean": ours, "mcse": sd / sqrt(5), "count": 5, "completed": 5})
    cell = judge(cells, rows).iloc[0]
    papers_sd = printed_sd if printed_sd > 0 else sqrt(printed * (1 - printed))
    student = ttest_ind_from_stats(ours, sd, 5, printed, papers_sd, 500).statistic
    assert cell["difference"] / cell["se"] == pytest.approx(student, rel=0.002)
    assert cell["verdict"] == verdict


def test_the_audit_reuses_the_study_and_gives_each_reading(cli, compile_latex):
    words = ("scenario=II", "sizes=[[10,10]]", "l0=1", "reps=3", "n_jobs=1")
    cli(*words)
    assert computed(cli("audit", *words)) == 3  # at the inferred T alone
    audit = summary(name="audit").set_index(["reading", "metric"])
    assert audit.groupby("reading", sort=False).size().to_dict() == {
        "stated": 12,
        "inferred": 12,
        "literal": 4,
        "rescored": 2,
    }
    assert list(audit.loc[("stated", "dist_R"), ["printed", "T"]]) == [0.026, 500]
    assert audit.loc[("stated", "dist_R"), "ours"] == pytest.approx(
        summary().set_index("metric").loc["dist_R", "mean"]
    )
    assert audit.loc[("inferred", "dist_R"), "T"] == 400
    assert audit.loc[("literal", "k_hit"), "printed"] == 0.976
    text = compile_latex("tables")
    assert "an explanation found afterwards" in text and "3 replications" in text


@pytest.mark.parametrize(
    "requested",
    [
        [experiment_of(["paper", "pe"], [1], 2)],
        [experiment_of(["paper"], [1], 2, seed=seed) for seed in (1, 2)],
        [experiment_of(["paper"], [1], 2, T=T) for T in (200, 400)],
        [experiment_of(["paper"], [6], 2)],
    ],
)
def test_a_printed_figure_must_have_exactly_one_of_ours(requested):
    with pytest.raises(InputError, match="one method and one value|prints no figure"):
        experiments_needed(requested)


@pytest.fixture(scope="module")
def audit():
    """The audit of Scenario II at (10,10) and l0=1, whose Table 4 fits T=400 and not T=500."""
    stated = {
        "k0_hit": [1, 1, 1, 0],  # printed .794
        "r0_hit": [0, 0, 0, 0],  # printed .976, under the label of k_hit
        "k_hit": [1, 1, 1, 0],
        "dist_R": [0.009, 0.009, 0.009, 0.013],  # printed .026(.007)
        "row_accuracy": [0.96, 0.98, nan, nan],  # printed .975(.053)
        "col_accuracy": [0.978, nan, nan, nan],
    }
    inferred = {"dist_R": [0.026, 0.026, 0.026, 0.030]}
    all_results = [
        results_of({"paper": values}, scenario="II", T=T, reps=6)
        for T, values in ((500, stated), (400, inferred))
    ]
    return audit_cells(iter(all_results), [all_results[0].experiment])


@pytest.mark.parametrize(
    ("reading", "metric", "difference", "se", "verdict"),
    [
        ("stated", "k0_hit", -0.044, sqrt(0.794 * 0.206 / 500 + 0.25**2), "agrees"),
        ("stated", "r0_hit", -0.976, sqrt(0.976 * 0.024 / 4), "differs"),
        ("literal", "k_hit", -0.226, sqrt(0.976 * 0.024 / 500 + 0.25**2), "agrees"),
        ("stated", "dist_R", -0.016, sqrt(0.007**2 / 4 + 0.002**2 / 500), "differs"),
        ("inferred", "dist_R", 0.001, sqrt(0.007**2 / 4 + 0.002**2 / 500), "agrees"),
        # Half of our completed replications have an accuracy, and so 250 of the paper's.
        ("stated", "row_accuracy", -0.005, sqrt(0.053**2 / 2 + 0.0002 / 250), "agrees"),
        ("stated", "col_accuracy", 0, nan, "no result"),
        ("stated", "dist_C", nan, nan, "no result"),
    ],
)
def test_a_verdict_rests_on_the_errors_of_both_studies(
    audit, reading, metric, difference, se, verdict
):
    cell = audit.set_index(["reading", "metric"]).loc[reading, metric]
    assert (cell["difference"], cell["se"]) == pytest.approx((difference, se), nan_ok=True)
    assert cell["verdict"] == verdict


def test_the_tables_count_the_agreeing_cells_and_set_those_that_differ_in_bold(audit):
    counts, *tables = audit_tables(audit)
    assert [line[1:] for line in lines_of(counts)] == [
        ["Table 2", "Table 4", "Table 6", "All"],
        ["1 of 4", "0 of 4", "1 of 4", "2 of 12"],
        ["1 of 4", "1 of 4", "1 of 4", "3 of 12"],
        ["2 of 4", "", "", "2 of 4"],
        ["", "", "1 of 2", "1 of 2"],
    ]
    assert "Ours: 4 replications, seed 0. Not the paper's full study" in counts.caption
    assert [lines_of(table)[1][2] for table in tables] == [
        ".794 / .750 (.2507)",
        ".026 / .010 (.0035)*",
        "5.160 / none",
        ".026 / .027 (.0035) T=400",
        ".794 / .750 (.2507)",
        ".975(.053) / .970(.014)",
    ]


def test_the_titles_say_stated_only_of_the_stated_length(audit):
    assert lines_of(audit_tables(audit)[0])[1][0] == "At the stated T"
    values = {"paper": {"k0_hit": [1, 0]}}
    all_results = [results_of(values, scenario="II", T=T) for T in (300, 400)]
    counts, *tables = audit_tables(audit_cells(all_results, [all_results[0].experiment]))
    titles = [line[0] for line in lines_of(counts)[1:]]
    assert titles[0] == "At T=300 in place of the stated T"
    assert all("T=300 in place" in title for title in titles)
    assert not any("At the stated T" in table.caption for table in tables)


def test_the_second_explanation_counts_the_replications_that_the_tables_leave_out(cli):
    cli("audit", "scenario=I", "scenario.T=100", "sizes=[[10,10]]", "l0=1", "reps=12", "n_jobs=1")
    rows = summary(name="audit").query("metric == 'row_accuracy'").set_index("reading")
    stored = read_runs("runs")["row_accuracy"].dropna()
    assert rows.loc["stated", "count"] == len(stored) < rows.loc["rescored", "count"] == 12
    of_the_others = (12 * rows.loc["rescored", "ours"] - stored.sum()) / (12 - len(stored))
    assert 0.2 < of_the_others < stored.mean()

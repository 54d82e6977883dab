import numpy as np
import pandas as pd
import pytest

from simstudy import read_runs
from simstudy.dgp.mechanism import design_of
from simstudy.paper.audit import experiments_needed, judge, printed_figures
from simstudy.paper.rescoring import accuracy_on_some_labels
from tests.studies import computed, experiments_of, summary


def test_the_whole_audit_needs_the_study_and_the_inferred_lengths():
    assert len(printed_figures()) == 480
    needed = experiments_needed(experiments_of())
    extra = {
        (
            each.scenario,
            design_of(each).p1,
            design_of(each).q1,
            design_of(each).T,
        ): each.tunings
        for each in needed[8:]
    }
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
    found = pd.DataFrame(key | {"mean": ours, "mcse": mcse, "count": 500, "completed": 500})
    assert list(judge(cells, found)["verdict"]) == ["agrees", "differs"]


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


def test_only_as_many_labels_as_true_clusters_are_matched():
    truth, split = np.repeat([0, 1], 5), np.repeat([0, 1, 2], [5, 3, 2])
    rng = np.random.default_rng(0)
    found = {round(accuracy_on_some_labels(truth, split, rng), 9) for _ in range(40)}
    assert found == {0.8, 0.7, 0.3}  # without label 2, 1 or 0
    assert accuracy_on_some_labels(truth, 1 - truth, rng) == 1
    assert accuracy_on_some_labels(truth, np.zeros(10), rng) == 0.5


def test_the_second_explanation_counts_the_replications_that_the_tables_leave_out(cli):
    cli("audit", "scenario=I", "scenario.T=100", "sizes=[[10,10]]", "l0=1", "reps=12", "n_jobs=1")
    rows = summary(name="audit").query("metric == 'row_accuracy'").set_index("reading")
    stored = read_runs("runs")["row_accuracy"].dropna()
    assert rows.loc["stated", "count"] == len(stored) < rows.loc["rescored", "count"] == 12
    of_the_others = (12 * rows.loc["rescored", "ours"] - stored.sum()) / (12 - len(stored))
    assert 0.2 < of_the_others < stored.mean()

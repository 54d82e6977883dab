"""Tables 1 to 6."""

import json
from dataclasses import asdict
from itertools import product
from math import nan
from pathlib import Path

import numpy as np

from simstudy import Design
from simstudy.dgp.mechanism import design_of
from simstudy.paper.tables import study_tables
from tests.report.by_hand import lines_of, notes_of, results_of
from tests.studies import experiments_of, summary


def test_the_shipped_scenarios_are_the_papers():
    experiments = experiments_of()
    assert [design_of(experiment).shape for experiment in experiments] == [
        (400, 30, 30), (400, 30, 45), (400, 60, 60), (400, 75, 60),
        (500, 50, 40), (500, 50, 60), (500, 100, 80), (500, 125, 80),
    ]  # fmt: skip
    assert asdict(design_of(experiments[0])) == asdict(Design())
    assert {(e.reps, e.tunings, len(e.changes)) for e in experiments} == {(500, (1, 2, 3, 4, 5), 0)}


def test_all_six_tables_compile_and_say_that_they_are_not_the_papers(cli, compile_latex):
    small = ("scenario.T=40", "sizes=[[6,6]]", "l0=1", "reps=2", "n_jobs=1")
    cli("scenario=II", *small)
    cli("-m", "scenario=I", *small)
    assert set(summary()["scenario"]) == {"I", "II"}
    text = " ".join(compile_latex("tables").split())
    assert all(f"Table {number}:" in text for number in range(1, 7))
    assert text.count("2 replications in place of 500; scenario.T=40") == 6
    assert "labels are corrected" in Path("tables/table2.md").read_text()
    record = json.loads(Path("tables/provenance.json").read_text())
    assert record["II"][0]["computed_with"][0]["libraries"]["numpy"] == np.__version__


def test_a_comma_sweeps(cli):
    cli(
        "scenario=I",
        "scenario.T=30,40",
        "scenario.m=2,3",
        "sizes=[[6,6]]",
        "l0=1",
        "reps=1",
        "n_jobs=1",
    )
    assert set(zip(summary()["T"], summary()["m"], strict=True)) == {
        (30, 2),
        (30, 3),
        (40, 2),
        (40, 3),
    }
    assert Path("tables/table1.tex").read_text().count(r"\begin{table}") == 4


def test_each_cell_is_that_of_its_own_metric_lag_and_size():
    blocks = [
        ["k0_hit", "row_total_hit", "r0_hit", "col_total_hit"],
        ["dist_R", "dist_C", "dist_Gamma", "dist_Lambda"],
        ["m_hat", "n_hat", "row_accuracy", "col_accuracy"],
    ]
    all_results = []
    for p1 in (7, 5):
        samples = {("paper", 1): {}, ("paper", 2): {}}
        for (_, l0), values in samples.items():
            for metrics in blocks:
                for block, metric in enumerate(metrics, start=1):
                    mean = block / 10 + l0 / 100 + p1 / 1000
                    values[metric] = [mean - 0.02, mean, mean + 0.02]
        all_results.append(results_of(samples, scenario="II", p1=p1, q1=6))

    tables = study_tables(all_results)
    assert [table.number for table in tables] == [2, 4, 6]
    for table, sd in zip(tables, ["", "(.020)", "(.020)"], strict=True):
        expected = [["l0", "(5,6)", "(7,6)"]]
        for block, l0 in product("1234", "12"):
            expected.append([l0, f".{block}{l0}5{sd}", f".{block}{l0}7{sd}"])
        assert [line[1:] for line in lines_of(table)] == expected
    labels = [line[0] for line in lines_of(tables[1])[1::2]]
    assert labels == ["D(R)", "D(C)", "D(Gamma)", "D(Lambda)"]


def test_brackets_count_completed_replications_and_not_those_with_the_right_clusters():
    samples = {
        ("pe", 1): {"m_hat": [3, 3, 6], "row_accuracy": [1, 1, nan]},
        ("pe", 2): {"m_hat": [3, nan, 4], "row_accuracy": [0.9, nan, nan]},
    }
    problems = [("pe", 2, 1, "failed"), ("pe", 1, 0, "warned"), ("pe", 1, 2, "warned")]
    *_, table = study_tables([results_of(samples, problems=problems, seed=4)])
    cells = [line[2] for line in lines_of(table)[1:7]]
    assert cells == ["4(1.732)", "3.500(.707) [2]", "", "[2]", "1(0)", ".900 [2]"]
    assert table.number is None
    assert table.caption.plain.endswith("2 to 3 replications. Not a table of the paper: method pe.")
    assert notes_of(table)[2:] == [
        "Seed 4.",
        "A count in brackets marks a cell with failed or missing replications, of 3.",
        "Up to 2 replications in a cell warned, and are included.",
    ]


def test_only_the_whole_study_passes_for_the_papers():
    def caption(sizes, lags, reps):
        samples = {("paper", l0): {"k0_hit": [1] * reps} for l0 in lags}
        tables = study_tables(results_of(samples, p1=p1, q1=q1) for p1, q1 in sizes)
        return tables[0].caption.plain.partition("for ")[2]

    sizes = [(10, 10), (10, 15), (20, 20), (25, 20)]
    assert caption(sizes, range(1, 6), 500) == "Scenario I (T=400, m=3, n=3) with 500 replications."
    assert caption(sizes[:1], [1], 499).endswith(
        "Not the paper's full study: 499 replications in place of 500; other sizes; other lags."
    )

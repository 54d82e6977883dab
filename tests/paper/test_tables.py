"""Tables 1 to 6."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from simstudy import (
    Design,
)
from simstudy.dgp.mechanism import design_of
from tests.studies import (
    experiments_of,
    summary,
)


def test_the_shipped_scenarios_are_the_papers():
    experiments = experiments_of()
    assert [design_of(each).shape for each in experiments] == [
        (400, 30, 30), (400, 30, 45), (400, 60, 60), (400, 75, 60),
        (500, 50, 40), (500, 50, 60), (500, 100, 80), (500, 125, 80),
    ]  # fmt: skip
    assert asdict(design_of(experiments[0])) == asdict(Design())
    assert {(each.reps, each.tunings, len(each.changes)) for each in experiments} == {
        (500, (1, 2, 3, 4, 5), 0)
    }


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

"""docs/how-to/study-your-own-model.md, run as printed, against the closed forms of its model."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.manual.page import Page
from tests.studies import needs_r, summary

pytestmark = [pytest.mark.usefixtures("no_pictures", "no_workers"), needs_r]

PAGE = Page("how-to/study-your-own-model.md")
N = 20


def closed_forms(rho):
    inflation = 1 + (N - 1) * rho
    reach = stats.norm.ppf(0.975) * np.sqrt((1 - rho) / inflation)
    return {
        ("usual", "theta_bias"): 0,
        ("usual", "theta_empse"): np.sqrt(inflation / N),
        ("usual", "theta_mse"): inflation / N,
        ("usual", "theta_modelse"): np.sqrt((1 - rho) / N),
        ("usual", "theta_cover"): 2 * stats.t.cdf(reach, N - 1) - 1,
        ("usual", "variance_bias"): -rho,
        ("oracle", "theta_bias"): 0,
        ("oracle", "theta_cover"): 0.95,
        ("oracle", "variance_bias"): 0,
        ("oracle", "variance_empse"): np.sqrt(2 / (N - 1)),
    }


def assert_agrees_with_closed_forms(rows, rho):
    rows = rows[rows["scenario.rho"] == rho].set_index(["method", "metric"])
    for key, expected in closed_forms(rho).items():
        assert abs(rows["mean"][key] - expected) < 4 * rows["mcse"][key], key


def test_the_worked_study_agrees_with_the_closed_forms(cli, compile_latex):
    PAGE.save_files()
    [command] = PAGE.commands()
    assert PAGE.blocks("text")[0] in cli(*command).out
    rows = summary("tables/compare")
    assert set(rows["failed"]) == set(rows["warned"]) == {0}
    for rho in (0, 0.2):
        assert_agrees_with_closed_forms(rows, rho)

    printed = compile_latex("tables/compare")
    assert "bias" in printed and "coverage" in printed
    assert not re.search(r"Scenario|l0|p1", printed)


def test_the_page_states_the_coverages_of_the_closed_form():
    for rho in (0, 0.2):
        coverage = f"{closed_forms(rho)['usual', 'theta_cover']:.3f}".lstrip("0")
        assert rf"{coverage} for $`\rho = {rho}`$" in PAGE.text


def test_the_model_in_r_and_the_call_from_python(cli, monkeypatch):
    PAGE.save_files()
    Path("in_r.R").write_text(PAGE.blocks("r")[-1])
    cli("scenario=in_r.R", "methods=usual.py,oracle.R", "scenario.rho=0.2", "reps=80")
    assert_agrees_with_closed_forms(summary("tables/compare"), 0.2)

    monkeypatch.syspath_prepend(Path.cwd())
    names = {}
    exec(PAGE.blocks("python")[-1].replace("reps=400", "reps=3"), names)
    assert len(names["study"].replications) == 3 * 2 * 2
    assert set(names["study"].summary["scenario.rho"]) == {0, 0.2}

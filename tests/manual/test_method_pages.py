"""The pages on the methods and the metrics, against the code."""

import re

import pytest

from simstudy.report.study.estimands import MEASURES
from simstudy.scoring.metrics import METRICS
from tests.manual.page import Page


def test_the_tables_of_metrics_name_every_metric_and_measure_and_no_other():
    page = Page("reference/metrics.md").text
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.M)
    names = re.findall(r"`(\w+)`", " ".join(first_cells))
    assert sorted(names) == sorted([*METRICS, *(f"theta_{measure}" for measure in MEASURES)])


@pytest.mark.parametrize("name", ["paper-method.md", "refined-method.md"])
def test_the_example_prints_what_the_page_shows(name, capsys):
    page = Page(f"explanation/{name}")
    [code], [shown] = page.blocks("python"), page.blocks("text")
    exec(code, {})
    assert capsys.readouterr().out == shown

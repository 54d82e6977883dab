"""The pages on the methods and the metrics, against the code."""

import re

import pytest

from simstudy.report.study.estimands import MEASURES
from simstudy.scoring.metrics import METRICS
from tests.studies import ROOT


def test_the_tables_of_metrics_name_every_metric_and_measure_and_no_other():
    page = (ROOT / "docs/reference/metrics.md").read_text(encoding="utf-8")
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.M)
    names = re.findall(r"`(\w+)`", " ".join(first_cells))
    assert sorted(names) == sorted([*METRICS, *(f"theta_{measure}" for measure in MEASURES)])


@pytest.mark.parametrize("name", ["paper-method.md", "refined-method.md"])
def test_the_example_prints_what_the_page_shows(name, capsys):
    page = (ROOT / "docs/explanation" / name).read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.S).groups()
    exec(code, {})
    assert capsys.readouterr().out == shown

"""The how-to pages on real data, run as printed."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests.studies import ROOT

pytestmark = pytest.mark.usefixtures("no_pictures", "no_workers")

FIT_PAGE = (ROOT / "docs/how-to/bicluster-your-data.md").read_text(encoding="utf-8")
COMPARE_PAGE = (ROOT / "docs/how-to/compare-on-real-data.md").read_text(encoding="utf-8")


def commands_in(page):
    lines = re.findall(r"^python -m simstudy (.*)", page.replace("\\\n", ""), re.M)
    return [shlex.split(line) for line in lines]


def assert_printed(page, first_word, output):
    shown = re.search(rf"```text\n({first_word} .*?)```", page, re.S)[1]
    for part in shown.split("..."):
        assert part.strip() in output


@pytest.fixture
def files(cli):
    exec(re.search(r'python -c "(.*)"', FIT_PAGE)[1], {})
    groups = re.search(r"printf '(.*)' > regions.csv", FIT_PAGE)[1]
    Path("regions.csv").write_text(groups.replace(r"\n", "\n"))


def test_the_fits_give_what_the_page_says(cli, files):
    raw, _, with_groups, _ = [cli(*words, "bootstrap=0").out for words in commands_in(FIT_PAGE)]
    assert_printed(FIT_PAGE, "Read", raw)
    assert "(across): adjusted Rand index 1.00" in with_groups
    assert pd.read_csv("five/column_clusters.csv")["cluster"].nunique() == 5

    names = {}
    code = re.search(r"```python\n(.*?)```", FIT_PAGE, re.S)[1]
    exec(code.replace("standardize=True,", "standardize=True, bootstrap=0,"), names)
    fit = names["fit"]
    assert fit.row_clusters["USA"] == 2
    assert (fit.support["row"].verdict, fit.support["column"].verdict) == ("recurs", "clusters")
    assert fit.level_support("column")["halves_ari"][[4, 5]].round(2).tolist() == [0.7, 1]


def test_the_comparison_prints_the_table_on_the_page(cli, files):
    assert_printed(COMPARE_PAGE, "Metric", cli(*commands_in(COMPARE_PAGE)[0]).out)

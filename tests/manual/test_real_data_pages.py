"""The how-to pages on real data, run as printed."""

import re
from pathlib import Path

import pandas as pd
import pytest

from tests.manual.page import Page

pytestmark = pytest.mark.usefixtures("no_pictures", "no_workers")

FIT_PAGE = Page("how-to/bicluster-your-data.md")
COMPARE_PAGE = Page("how-to/compare-on-real-data.md")


def assert_printed(page, first_word, output):
    shown = re.search(rf"```text\n({first_word} .*?)```", page.text, re.S)[1]
    for part in shown.split("..."):
        assert part.strip() in output


@pytest.fixture
def files(cli):
    exec(re.search(r'python -c "(.*)"', FIT_PAGE.text)[1], {})
    groups = re.search(r"printf '(.*)' > regions.csv", FIT_PAGE.text)[1]
    Path("regions.csv").write_text(groups.replace(r"\n", "\n"))


def test_the_fits_give_what_the_page_says(cli, files):
    raw, _, with_groups, _ = [cli(*words, "bootstrap=0").out for words in FIT_PAGE.commands()]
    assert_printed(FIT_PAGE, "Read", raw)
    assert "(across): adjusted Rand index 1.00" in with_groups
    assert pd.read_csv("five/column_clusters.csv")["cluster"].nunique() == 5

    names = {}
    [code] = FIT_PAGE.blocks("python")
    exec(code.replace("standardize=True,", "standardize=True, bootstrap=0,"), names)
    fit = names["fit"]
    assert fit.row_clusters["USA"] == 2
    assert (fit.support["row"].verdict, fit.support["column"].verdict) == ("recurs", "clusters")
    assert fit.level_support("column")["halves_ari"][[4, 5]].round(2).tolist() == [0.7, 1]


def test_the_comparison_prints_the_table_on_the_page(cli, files):
    assert_printed(COMPARE_PAGE, "Metric", cli(*COMPARE_PAGE.commands()[0]).out)

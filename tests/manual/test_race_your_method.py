"""docs/how-to/race-your-method.md. Commands whose output it omits are run on a small design."""

import re

import pytest

from tests.manual.page import Page
from tests.studies import means, needs_r, summary

pytestmark = pytest.mark.usefixtures("no_pictures", "no_workers")

PAGE = Page("how-to/race-your-method.md")
FIRST, WITH_R, SWEEP, VARIANTS, PRECISION = PAGE.commands()


def smaller(command):
    kept = [word for word in command if not word.startswith("sizes=")]
    fewer = ["reps=2" if word == "reps=20" else word for word in kept]
    return [*fewer, "scenario.T=40", "sizes=[[6,6]]"]


def test_the_first_comparison_prints_the_figures_on_the_page(cli):
    PAGE.save_files()
    printed = cli(*FIRST).out
    header, _, distances, accuracies = PAGE.blocks("text")[0].splitlines()
    assert header.split() in [line.split() for line in printed.splitlines()]
    assert distances.split() in [line.split() for line in printed.splitlines()]

    # K-means may settle elsewhere in another version of scikit-learn.
    shown = [float(mean) for mean in re.findall(r"([\d.]+)\(", accuracies)]
    measured = means()["row_accuracy"][["paper", "refined", "lagged"]]
    assert list(measured) == pytest.approx(shown, abs=0.03)


@needs_r
def test_the_method_in_r_is_scored(cli):
    PAGE.save_files()
    cli(*smaller(WITH_R))
    rows = summary("tables/compare").query("method == 'pca_tree'").set_index("metric")
    assert rows.loc["m_hat", "mean"] == 3 and rows.loc["dist_R", "count"] == 2


def test_the_sweep_runs_at_each_value(cli):
    PAGE.save_files()
    cli(*smaller(SWEEP))
    rows = summary("tables/compare").query("method == 'paper' and metric == 'signal_error'")
    assert list(rows["scenario.noise_variance"]) == [0.25, 1, 4]
    assert rows["mean"].is_monotonic_increasing


def test_each_variant_has_its_own_arguments(cli):
    PAGE.save_files()
    cli(*smaller(VARIANTS))
    distances = means()["dist_R"]
    assert set(distances.index) == {"paper", "centred", "lagged", "lag2"}
    assert distances.is_unique


def test_the_target_precision_is_reached(cli):
    PAGE.save_files()
    cli(*smaller(PRECISION))
    rows = summary("tables/compare").query("metric == 'dist_R'")
    assert (rows["mcse"] <= 0.03).all() and (rows["count"] % 20 == 0).all()

"""The nested-loop plot, the zip plot, and how pictures tell the methods apart."""

from itertools import combinations, product
from math import dist, inf

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from simstudy.report.comparison.coverage import ranked_intervals
from simstudy.report.comparison.legend import drawn_label
from simstudy.report.comparison.looks import looks_of
from simstudy.report.text import Text
from tests.report.by_hand import comparison_of, results_of


def design(samples, **parameters):
    chosen = {f"scenario.{name}": value for name, value in parameters.items()}
    return results_of(samples, scenario="mine", own={}, chosen=chosen, goals={"loss": "min"})


def test_a_nested_loop_plot_visits_the_designs_with_the_longest_key_innermost():
    all_results = []
    for n, rho, law in product([30, 10, 20], [2, 1], ["t", "normal"]):
        loss = n + rho + 100 * (law == "normal")
        all_results.append(design({"a": {"loss": [loss] * 2}}, n=n, rho=rho, law=law))
    values, keys = comparison_of(*all_results).picture("nested_loop", "mine").axes
    _, markers = values.lines
    assert markers.get_ydata().tolist() == [11, 21, 31, 111, 121, 131, 12, 22, 32, 112, 122, 132]
    assert [text.get_text() for text in keys.texts] == [
        " ρ: 1, 2",
        " law: t, normal",
        " n: 10, 20, 30",
    ]
    steps = [np.unique(patch.get_data().values, return_inverse=True)[1] for patch in keys.patches]
    assert np.transpose(steps).tolist() == [list(r) for r in product(*map(range, (2, 2, 3)))]
    assert comparison_of(*all_results[:4]).picture("nested_loop", "mine") is None


def test_a_zip_plot_ranks_the_intervals_and_marks_those_that_miss():
    estimates = {"theta": [4, 1.5, -1, 3], "theta_true": [1, 1, 1, 2], "theta_se": [1, 1, 0.5, 4]}
    results = design({"a": estimates, "no_se": {"theta": [1] * 4, "theta_true": 1}}, n=5)
    [axes] = comparison_of(results, level=0.9545).picture("zip", "mine").axes  # so that z is 2
    [lines] = axes.collections
    centres = [segment[:, 0].mean() for segment in lines.get_segments()[1:]]
    assert centres == pytest.approx([0.5, 3, -2])
    first, second, third, fourth = map(tuple, lines.get_colors())
    assert first == second != third == fourth
    assert axes.get_title() == "A: .500" and axes.lines[1].get_ydata()[0] == pytest.approx(95.45)


def test_a_zip_plot_of_many_designs_has_the_worst_and_counts_the_others():
    all_results = []
    for misses in range(10):
        estimates = {"theta": 9.0 * (np.arange(10) < misses), "theta_true": 0, "theta_se": 1}
        all_results.append(design({"a": estimates}, misses=misses))
    figure = comparison_of(*all_results).picture("zip", "mine")
    assert [axes.get_xlabel()[-1] for axes in figure.axes] == list("23456789")
    assert "not shown: 2 designs" in figure.legends[0].get_title().get_text()


def test_thinned_intervals_keep_the_coverage_even_with_infinite_ends():
    lows = np.random.default_rng(0).normal(-1, 1, 2000)
    estimates = pd.DataFrame({"estimate": 0.0, "true": 0.0, "se": 1.0, "low": lows, "high": inf})
    ranked = ranked_intervals(estimates, 0.95)
    assert len(ranked.lows) == 400 and (np.diff(ranked.lows) > 0).all()
    assert ranked.covers.mean() == pytest.approx(np.mean(lows <= 0), abs=1 / 400)


@pytest.mark.parametrize("built_in", [[], ["paper", "refined", "adaptive", "pe", "ward"]])
def test_a_users_method_looks_unlike_every_other_in_any_order(built_in):
    own = ["mine", "theirs", "ols", "ridge", "lasso"]
    looks = looks_of([*built_in, *own])
    assert looks == looks_of([*reversed(own), *built_in])
    assert all(looks[name] == looks_of([name])[name] for name in built_in)
    for first, second in combinations(looks, 2):
        if first in own or second in own:
            assert dist(*(to_rgb(looks[name]["color"]) for name in (first, second))) >= 0.3
            assert looks[first]["marker"] != looks[second]["marker"]


@pytest.mark.parametrize(
    ("label", "drawn"),
    [
        (Text("$x$"), r"\$x\$"),
        (Text("plain", r"Ridge, $\hat\beta$"), r"Ridge, $\hat\beta$"),
        (Text("plain", r"\textsc{Ridge}"), "plain"),
        (Text("plain", r"$\mymacro$"), "plain"),
    ],
)
def test_a_picture_has_the_latex_label_only_if_it_can_be_drawn(label, drawn):
    assert drawn_label(label) == drawn

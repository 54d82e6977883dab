"""What report.html says. test_fit_page_in_a_browser.py has how it looks."""

import base64
import html
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from simstudy import bicluster
from simstudy.analysis.recurrence import Recurrence
from simstudy.report.fit import page, svg
from simstudy.report.fit.heat_maps import correlation_map
from simstudy.report.fit.movements import common_movement
from simstudy.report.fit.next_steps import next_steps
from simstudy.report.fit.page import notebook_html, page_html
from simstudy.report.fit.python_call import python_call
from tests.analysis.panels import BLOCK_NUMBERS, BLOCKS, DRAW, labelled, made_up_fit, noise

STAMP = "(NOT supported by the data)"


@pytest.fixture(scope="module")
def fit():
    panel = labelled(DRAW.X, notes=("Simulated.", "Warning: Made up."))
    groups = {f"r{i}": "xy"[cluster] for i, cluster in enumerate(DRAW.row_labels)}
    with pytest.warns(UserWarning, match="Made up"):
        return bicluster(panel, standardize=True, groups=groups, bootstrap=2, n_jobs=1)


@pytest.fixture
def made_up():
    """Its rows have the stabilities 100, 80, 75, 45 and 100%, and its columns are unsupported."""
    fit = made_up_fit()
    fit.model.n_clusters = None
    fit.model.row_tree_ = np.array([[4, 2, 1, 2], [3, 1, 2, 2], [5, 0, 3, 3], [6, 7, 4, 5.0]])
    fit.model.column_tree_ = np.array([[2, 0, 1, 2], [1, 3, 2, 3.0]])
    fit.model.row_correlation_ = np.arange(25).reshape(5, 5) / 200
    fit.model.column_correlation_ = np.eye(3)
    return replace(fit, panel=labelled(noise(6, 5, 3)))


def words_of(markup):
    """The text that a reader sees, with single spaces."""
    without_styles = re.sub(r"<style>.*?</style>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", without_styles)).split())


def sections_of(markup):
    return markup.split("<section>")[1:]


def test_the_page_tells_its_five_parts_in_order(fit):
    markup = page_html(fit, "python -m simstudy fit data=a.csv", "a.csv")
    read, clusters, correlations, biclusters, next_ = map(words_of, sections_of(markup))
    assert "<title>Clusters in a.csv</title>" in markup
    assert "Simulated. Standardised each series. Fitted 150 periods (2001 to 2150)" in read
    assert read.count("Warning: Made up.") == 1
    for side in ("row", "column"):
        assert clusters.count(fit.support[side].sentence) == 1
        agreements = [f"{ari:.2f}" for ari in fit.level_support(side)["halves_ari"]]
        assert f"Agreement {' '.join(agreements)} p".replace("-", "−") in correlations
    assert "Your groups: x (8)" in clusters and "agree with your groups at 1.00" in clusters
    assert biclusters.count("64 series") == 4
    assert "python -m simstudy fit data=a.csv" in next_ and "fit.levels" not in next_
    assert "NOT" not in markup and "similarity" not in markup


def test_each_member_has_its_stability_and_the_shaky_are_marked(made_up):
    markup = page_html(made_up)
    assert "1: r0 100% r2 75% r4 100% 2: r1 80% r3 45%" in words_of(markup)
    assert re.findall(r'ss-shaky"><bdi>(\w+)', markup) == ["r2", "r3", "c1"]


def test_an_unsupported_side_is_stamped_wherever_it_is_shown(made_up):
    words = words_of(page_html(made_up))
    stamped = re.findall(rf"(\w+ \w+) {re.escape(STAMP)}", words)
    assert stamped == ["3 clusters", "Column clusters", "by cluster", "column clusters"]
    assert f"Columns, ordered by cluster {STAMP}" in words
    assert "Do not report the column clusters" in words and "the row clusters as" not in words


def test_the_picture_in_the_page_has_a_pixel_for_each_correlation(made_up):
    encoded = re.search(r'<image href="data:image/png;base64,([^"]*)', page_html(made_up))[1]
    pixels = imread(io.BytesIO(base64.b64decode(encoded)))
    order = [0, 2, 4, 1, 3]
    values = np.array([[(5 * i + j) / 200 for j in order] for i in order])
    expected = colormaps["RdBu_r"]((values + 0.2) / 0.4)
    expected[range(5), range(5)] = 1
    np.testing.assert_allclose(pixels, expected, atol=0.01)


def test_a_very_large_matrix_is_shrunk_by_averaging(made_up, monkeypatch):
    monkeypatch.setattr(svg, "_MOST_CELLS", 2)
    heat_map = correlation_map(made_up, "row")
    encoded = svg.matrix_image(heat_map).partition(",")[2]
    pixels = imread(io.BytesIO(base64.b64decode(encoded)))
    colours = heat_map.scale.colours_of(heat_map.values) / 255
    assert pixels.shape == (2, 2, 4)
    np.testing.assert_allclose(pixels[0, 1], colours[:2, 2:].mean(axis=(0, 1)), atol=0.01)


def test_each_bicluster_is_drawn_from_its_own_series(made_up):
    X = made_up.panel.values.copy()
    X[:, [1, 3], 2] = np.array([[1, 1, 1, -1, -1, -1]]).T * [3, 5]
    X[:, [0, 2, 4], 1] = 7
    markup = sections_of(page_html(replace(made_up, panel=labelled(X))))[3]
    last_line = re.findall(r'class="ss-line" d="([^"]*)', markup)[-1]
    assert last_line == "M0 -50h0L200 -50L400 -50L600 50L800 50L1000 50"  # on a scale of ±2
    assert "2 series, 100% shared" in markup and markup.count("No series here varies.") == 1


def test_of_very_many_clusters_the_largest_are_drawn_and_the_page_says_so(made_up, monkeypatch):
    monkeypatch.setattr(page, "_MOST_ROW_CLUSTERS", 1)
    words = words_of(page_html(made_up))
    assert "Rows 1 r0, r2, r4" in words and "Rows 2" not in words
    assert "Only the 1 largest of the 2 row clusters are drawn." in words


def test_a_blocks_movement_is_its_first_principal_component():
    rng = np.random.default_rng(0)
    loadings = np.array([[2, 1, -1], [3, 1, 2]])
    block = 5 + rng.standard_normal((200, 1, 1)) * loadings + rng.standard_normal((200, 2, 3))
    series = block.reshape(200, 6)
    values, vectors = np.linalg.eigh(np.corrcoef(series.T))
    weights = vectors[:, -1] * np.sign(vectors[0, -1])
    Z = (series - series.mean(axis=0)) / series.std(axis=0)

    movement = common_movement(block)
    np.testing.assert_allclose(movement.values, Z @ weights / np.abs(weights).sum(), atol=1e-8)
    assert movement[1:] == (pytest.approx(values[-1] / 6), 6, 1)


def test_a_movement_goes_by_the_series_that_have_a_value():
    wave = np.tile([1.0, -1.0], 4)
    block = wave[:, None, None] * np.array([[2.0, 3.0, 0.0]])
    block[:2] = np.nan
    block[2:4, 0, 1] = np.nan
    movement = common_movement(block)
    np.testing.assert_allclose(movement.values, [np.nan, np.nan, *wave[2:]])
    assert movement[1:] == (pytest.approx(1), 2, 0)


def test_a_line_is_broken_at_gaps_and_a_long_one_is_averaged(monkeypatch):
    values = np.array([1, 3, np.nan, np.nan, -4, np.nan, 0, 2, 4])
    monkeypatch.setattr(svg, "_MOST_POINTS", 5)
    assert svg.line_path(values, 4) == "M0 -50h0M500 100h0L750 -25L1000 -100"


@pytest.mark.parametrize("method", ["paper", "refined"])
def test_the_other_methods_have_a_page_with_their_own_evidence(method):
    fit = bicluster(BLOCKS, method=method, bootstrap=0, validate=2, **BLOCK_NUMBERS)
    words = words_of(page_html(fit))
    assert all(sentence in words for sentence in fit.evidence)
    assert f"{fit.validation['mse'][0]:.4g}" in words
    assert 'Try it with method="adaptive"' in words and "Stability was not measured." in words


def test_the_smallest_panel_has_a_page_with_no_missing_number_in_it():
    words = words_of(page_html(bicluster(noise(8, 2, 2), n_clusters=(1, 1), bootstrap=1)))
    assert "The 2 rows are not split into clusters." in words and "too few to tell" in words
    assert not re.search(r"\bnan\b|\bNone\b|100%", words, re.I)


def with_row_levels(fit, pvalues, agreements):
    figures = {"recurrence_pvalue": pvalues, "halves_ari": agreements}
    by_level = pd.DataFrame(figures, index=range(2, 2 + len(pvalues)))
    return replace(
        fit, recurrences=fit.recurrences | {"row": Recurrence(by_level, "", np.arange(5))}
    )


@pytest.mark.parametrize(
    ("pvalues", "agreements", "advised"),
    [
        ([0.001, 0.001, 0.001], [0.5, 0.7, 0.9], ["n_clusters=(4, 3)"]),
        ([0.001, 0.001, 0.03], [0.5, 0.7, 0.9], ["n_clusters=(3, 3)"]),  # one of three may be luck
        ([0.001, 0.001, 0.001], [0.85, 0.7, 0.9], []),
        ([0.5, 0.5, 0.5], [0.0, 0.7, 0.9], []),
    ],
)
def test_another_level_is_advised_only_if_it_clearly_recurs_better(
    made_up, pvalues, agreements, advised
):
    made_up.model.n_clusters = np.array([2, 3])
    steps = next_steps(with_row_levels(made_up, pvalues, agreements))
    assert [step.in_python for step in steps if "n_clusters" in step.in_python] == advised


def test_the_python_call_gives_the_options_again():
    options = {
        "log": {"*": True, "it's": np.False_},
        "n_clusters": np.array([2, 3]),
        "where": {"a": Path("b")},
        "groups": pd.Series({"a": "x"}),
    }
    call = python_call(options)
    assert call.names_to_supply == ["data", "groups"]
    scope = {"bicluster": lambda data, **given: given, "data": None, "groups": "mine"}
    exec(call.code.splitlines()[2], scope)
    assert scope["fit"] == {
        "log": {"*": True, "it's": False},
        "n_clusters": [2, 3],
        "where": {"a": "b"},
        "groups": "mine",
    }


def test_a_fit_whose_options_were_not_kept_offers_no_call(fit):
    assert "fit = bicluster(data, standardize=True, groups={" in words_of(notebook_html(fit))
    assert "bicluster(" not in notebook_html(replace(fit, options=None))


def test_a_notebook_shows_the_same_with_every_style_rule_confined_to_it(fit):
    fragment = notebook_html(fit)
    assert fragment.startswith('<div class="simstudy-report') and fragment in page_html(fit)
    styles = re.search(r"<style>(.*)</style>", fragment, re.S)[1].replace("@media print {", "")
    selectors = ",".join(re.findall(r"([^{}]+)\{", styles)).split(",")
    assert {selector.split()[0] for selector in selectors} == {".simstudy-report"}


def test_the_result_gives_its_own_page(fit):
    assert fit.to_html() == page_html(fit) and fit._repr_html_() == notebook_html(fit)

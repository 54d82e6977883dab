"""The pictures of a fit: each value under its label, the tree beside them, and nothing cut off."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.cluster.hierarchy import cut_tree, linkage

from simstudy.report.figures import drawing
from simstudy.report.fit import pictures
from simstudy.report.fit.tree import lay_out_tree
from tests.analysis.panels import made_up_fit


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are drawn, which are kept here and not saved."""
    figures = []

    @contextmanager
    def picture(stem, width, height):
        with drawing(width, height) as figure:
            figures.append(figure)
            yield figure

    monkeypatch.setattr(pictures, "picture", picture)
    return figures


@pytest.fixture
def fit():
    """Its rows' clusters are (r0, (r2, r4)) and (r1, r3), and its columns are each alone."""
    fit = made_up_fit()
    fit.model.row_tree_ = np.array([[4, 2, 1, 2], [3, 1, 2, 2], [5, 0, 3, 3], [6, 7, 4, 5.0]])
    fit.model.column_tree_ = np.array([[2, 0, 1, 2], [1, 3, 2, 3.0]])
    fit.model.row_correlation_ = np.arange(25).reshape(5, 5) / 200
    fit.model.column_correlation_ = np.eye(3)
    fit.model.column_similarity_ = np.arange(9).reshape(3, 3) / 9
    return fit


def cell_colours(axes, n_members):
    pixels = axes.images[0].get_array()
    return pixels[:: len(pixels) // n_members, :: len(pixels) // n_members]


def test_the_correlations_and_their_labels_are_in_the_order_of_the_tree(fit, drawn):
    pictures.draw_correlation(fit, "row", None)
    matrix, tree, key = drawn[0].axes

    order = [0, 2, 4, 1, 3]
    values = np.array([[(5 * i + j) / 200 for j in order] for i in order])
    expected = colormaps["RdBu_r"]((values + 0.2) / 0.4, bytes=True)
    expected[range(5), range(5)] = 255
    assert np.array_equal(cell_colours(matrix, 5), expected)
    assert key.get_ylim() == (-0.2, 0.2)

    on_the_right = {t.get_text(): t.get_position()[1] for t in matrix.texts if t.get_ha() == "left"}
    beneath = {t.get_text(): t.get_position()[0] for t in matrix.texts if t.get_rotation()}
    places = {"r0": 0.1, "r2": 0.3, "r4": 0.5, "r1": 0.7, "r3": 0.9}
    assert on_the_right == beneath == pytest.approx(places)
    assert [rule[0, 1] for rule in matrix.collections[0].get_segments()] == [0, 0.6, 1]

    first_merger = tree.collections[0].get_segments()[0]
    assert sorted(first_merger[[0, -1], 1]) == pytest.approx([places["r2"], places["r4"]])
    assert tree.get_ylim() == matrix.get_ylim() == (1, 0)


def test_the_similarities_have_no_tree_and_carry_the_stamp(fit, drawn):
    pictures.draw_similarity(fit, "column", None)
    matrix, _ = drawn[0].axes
    values = np.array([[(3 * i + j) / 9 for j in (0, 2, 1)] for i in (0, 2, 1)])
    assert np.array_equal(cell_colours(matrix, 3), colormaps["Blues"](values, bytes=True))
    assert matrix.get_title() == "Columns, ordered by cluster (NOT supported by the data)"


@pytest.mark.parametrize("draw", [pictures.draw_correlation, pictures.draw_similarity])
@pytest.mark.parametrize("columns", [("a", "b", "c"), ("W" * 90, "$x$", "two\nlines")])
def test_nothing_is_cut_off_or_written_over_the_key(fit, drawn, draw, columns):
    draw(replace(fit, panel=replace(fit.panel, columns=columns)), "column", None)
    [figure] = drawn
    renderer = FigureCanvasAgg(figure).get_renderer()
    content = figure.get_tightbbox(renderer)
    assert np.all(content.min > 0) and np.all(content.max < figure.get_size_inches())
    matrix, *_, key = figure.axes
    key_box = key.get_window_extent(renderer)
    assert not any(text.get_window_extent(renderer).overlaps(key_box) for text in matrix.texts)


def test_an_upright_line_through_the_tree_crosses_the_clusters_of_its_level():
    merged = linkage(np.random.default_rng(0).standard_normal((23, 2)), "ward")
    fitted = cut_tree(merged, 7).ravel()
    tree = lay_out_tree(merged, fitted)

    level_lines = []
    for corners in tree.lines:
        for (x0, y0), (x1, y1) in zip(corners, corners[1:], strict=False):
            if y0 == y1:
                level_lines.append((min(x0, x1), max(x0, x1), y0))

    assert list(tree.x_by_number) == [1, 2, 5, 10, 20]
    for n_clusters, x in (tree.x_by_number | {7: tree.fitted_x}).items():
        crossed = sorted(y for left, right, y in level_lines if left < x < right)
        in_order = cut_tree(merged, n_clusters).ravel()[tree.order]
        assert np.count_nonzero(np.diff(in_order)) == n_clusters - 1
        clusters_crossed = [in_order[int(23 * y)] for y in crossed]
        assert clusters_crossed == list(dict.fromkeys(in_order))


def test_the_ratios_are_marked_at_each_sides_numbers_of_factors(drawn):
    model = made_up_fit().model
    model.row_ratios_, model.column_ratios_ = np.arange(11.0, 16), np.arange(2.0, 9)
    pictures.draw_ratios(model, None)
    marks = []
    for axes in drawn[0].axes:
        marks += [line.get_xydata().tolist() for line in axes.lines[1:]]
    assert marks == [[[1, 11]], [[4, 14]], [[2, 3]], [[6, 7]]]

"""A comparison's pictures keep their axis labels and legends whole, however long the legend is."""

import pytest

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.overview import overview
from simstudy.report.comparison.point import compare_methods
from tests.report.by_hand import comparison_of, results_of

SHORT_NAMES = ["a", "b"]
LONG_NAMES = [f"a_rival_with_a_long_name_{number}" for number in range(8)]


def study_of(methods, noise_variance):
    samples = {method: {"col_ari": [0.2, 0.4], "row_ari": [0.5, 0.7]} for method in methods}
    chosen = {"scenario.noise_variance": noise_variance}
    return results_of(samples, chosen=chosen, noise_variance=noise_variance)


def assert_nothing_is_cut_off(figure):
    figure.draw_without_rendering()
    axis_labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for artist in [*axis_labels, *figure.legends]:
        for corner in artist.get_window_extent().corners():
            assert figure.bbox.contains(*corner), artist


@pytest.mark.parametrize("width", ["page", "column"])
@pytest.mark.parametrize("methods", [SHORT_NAMES, LONG_NAMES])
def test_curves_keep_their_labels(methods, width):
    comparison = comparison_of(study_of(methods, 1), study_of(methods, 4), width=width)
    assert_nothing_is_cut_off(comparison.picture("errors", "I"))


@pytest.mark.parametrize("methods", [SHORT_NAMES, LONG_NAMES])
def test_an_overview_of_one_design_keeps_its_labels(methods):
    grid = ScenarioGrid([compare_methods(study_of(methods, 1), 1, None)])
    quantities = {"col_ari": grid.quantities["col_ari"]}
    assert_nothing_is_cut_off(overview(grid.rows, quantities, grid.labels))

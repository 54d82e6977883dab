"""Which keys vary among a scenario's points, and in what order they are laid out."""

from itertools import product

import pytest

from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import compare_methods
from tests.report.by_hand import results_of


def point_at(chosen=None, l0=1, **design):
    return compare_methods(results_of({("pe", l0): {"x": [1]}}, chosen=chosen, **design), l0, None)


def test_the_key_with_most_values_comes_first_then_the_alphabet_and_the_sizes_last():
    grid = ScenarioGrid(
        [
            point_at({"seed": 3, "scenario.m": 3, "method.pe.k": 1}, l0=1, p1=5, q1=6),
            point_at({"seed": 1, "scenario.m": 3, "method.pe.k": 2}, l0=2, p1=7, q1=6),
            point_at({"seed": 2, "scenario.m": 3, "method.pe.k": 2}, l0=2, p1=7, q1=8),
        ]
    )
    assert list(grid.varying.items()) == [
        ("seed", [3, 1, 2]),
        ("l0", [1, 2]),
        ("method.pe.k", [1, 2]),
        ("sizes", [(5, 6), (7, 6), (7, 8)]),
    ]
    assert grid.is_sweep
    assert grid.rows.query("metric == 'dist_R'")["p1"].tolist() == [5, 7, 7]


def test_several_sizes_alone_are_no_sweep():
    assert not ScenarioGrid([point_at(p1=5), point_at(p1=6)]).is_sweep


def test_a_slice_has_the_points_that_differ_only_in_its_keys():
    grid = ScenarioGrid([point_at({"seed": seed}, p1=p1) for seed, p1 in product([1, 2], [5, 6])])
    seeds_by_slice = []
    for fixed, points in grid.slices(along=["seed"]):
        seeds_by_slice.append((fixed, [point.coordinates["seed"] for point in points]))
    assert seeds_by_slice == [({"sizes": "(5,10)"}, [1, 2]), ({"sizes": "(6,10)"}, [1, 2])]


@pytest.mark.parametrize("key", ["scenario.params.a", "method.pe.a"])
@pytest.mark.parametrize(
    ("values", "in_the_file"),
    [([1, 2.5], [1, 2.5]), ([None, 5.0], ["null", "5"]), ([True, False], ["true", "false"])],
)
def test_a_swept_key_gets_a_column_of_numbers_or_else_of_text(key, values, in_the_file):
    grid = ScenarioGrid([point_at({key: value, "seed": seed}) for seed, value in enumerate(values)])
    columns = [grid.swept_columns(point) for point in grid.points]
    assert columns == [{key: value} for value in in_the_file]

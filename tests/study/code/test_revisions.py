"""Figures move only when a revision is raised."""

import json

import pytest

from simstudy.shipped import known_methods
from simstudy.study.code import edits
from tests import release

ADVICE = "Raise the revision of whatever changed its figures, then run: python -m tests.release"


@pytest.mark.parametrize("part", ["draws", "real data,", *known_methods()])
def test_figures_move_only_with_a_new_revision(part):
    if part == "draws":
        figures = release.figures_of_draws()
    elif part == "real data,":
        figures = release.figures_of_real_data()
    else:
        figures = release.figures_of_method(part)
    golden = json.loads(release.GOLDEN.read_text())
    recorded = {
        name: own[0]
        for name, own in golden.items()
        if name in figures or name.startswith(f"{part} ")
    }
    assert recorded == {name: own[0] for name, own in figures.items()}, ADVICE
    assert release.moved(figures) == [], ADVICE


def test_a_moved_figure_is_noticed():
    name, (revisions, values) = next(iter(json.loads(release.GOLDEN.read_text()).items()))
    nudged = [value + 1e-4 * (1 + abs(value)) for value in values]
    assert release.moved({name: [revisions, nudged]}) == [name]
    assert release.moved({name: [[*revisions[:-1], 99], nudged]}) == []


def test_the_source_is_recorded_as_the_releases():
    assert release.source() == json.loads(edits.RELEASED.read_text()), ADVICE


def test_a_figure_that_a_method_no_longer_gives_is_noticed():
    figures = release.figures_of_method("ward")
    assert release.vanished(figures, "ward") == []
    del figures["ward row_ari with gaps"]
    assert release.vanished(figures, "ward") == ["ward row_ari with gaps"]

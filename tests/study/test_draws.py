"""Draws are told apart by their checksums, and a generator that repeats itself is named."""

import numpy as np
import pytest

import simstudy
from simstudy.study.draws import checksums, has_same_data, is_same_draw
from tests.studies import tiny_study

X = np.random.default_rng(0).normal(size=(30, 4, 5))
LABELS = np.array(list("abab"))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_rounding_is_no_difference_and_any_real_change_is(scale):
    data = scale * X
    original = checksums([data, LABELS])
    assert is_same_draw(original, checksums([data * (1 + 1e-13 * X), LABELS]))
    one_gap = np.where(X.max() == X, np.nan, data)
    for changed in (-data, 1.001 * data, data[::-1], one_gap, 0 * data):
        assert not has_same_data(original, checksums([changed, LABELS]))
    other_truth = checksums([data, LABELS[::-1]])
    assert has_same_data(original, other_truth) and not is_same_draw(original, other_truth)


@pytest.mark.parametrize(
    ("seed", "reps", "is_named"), [(4, 3, True), (4, 1, False), (None, 3, False)]
)
def test_a_generator_that_repeats_one_draw_is_named(no_workers, said, seed, reps, is_named):
    def generate(design, rng):
        return simstudy.generate(design, seed or rng)

    for _ in ("computed", "served from the store"):
        tiny_study(**{"scenario.generator": generate}, methods="pe", reps=reps)
        assert ("every replication has the same data" in said()) == is_named

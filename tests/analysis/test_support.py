"""The verdicts, from figures that are given here."""

from itertools import permutations

import numpy as np
import pytest

from simstudy.analysis.support import count_arrangements, judge
from tests.analysis.panels import recurrence

TWELVE = np.arange(12) % 3


@pytest.mark.parametrize(
    ("labels", "recurrence_pvalue", "blocks_pvalue", "verdict", "words"),
    [
        (TWELVE, 0.05, 0.05, "clusters", "(p = 0.05), though noise"),
        (TWELVE, 0.001, 1e-9, "clusters", "(p < 0.001), though noise"),
        (TWELVE, 0.05, 0.051, "recurs", "smooth dependence could explain that (p = 0.051)."),
        (TWELVE, 0.001, None, "recurs", "only the adaptive method tests"),
        (TWELVE, 0.051, 1e-9, "unsupported", "does not recur"),
        (np.arange(10) % 2, 0.051, 1, "unsupported", "does not recur"),
        (np.arange(9) % 3, 0.051, 1, "untestable", "may miss a real grouping"),
        (np.arange(9) % 3, 0.05, 1, "recurs", "recurs in part from one half"),
        (np.array([0] * 29 + [1]), 0.051, 1, "untestable", "may miss a real grouping"),
    ],
)
def test_each_verdict_follows_from_the_two_tests(
    labels, recurrence_pvalue, blocks_pvalue, verdict, words
):
    measured = recurrence(recurrence_pvalue, 0.456, len(labels))
    support = judge("column", labels, measured, blocks_pvalue)
    assert (support.verdict, support.recurrence_pvalue) == (verdict, recurrence_pvalue)
    assert support.halves_ari == 0.456 and "0.46" in support.sentence
    assert words in support.sentence and "the columns" in support.sentence


def test_the_sentence_says_in_part_only_if_the_halves_agree_poorly():
    sentences = [judge("row", TWELVE, recurrence(0.01, ari), 1).sentence for ari in (0.49, 0.5)]
    assert ["recurs in part" in sentence for sentence in sentences] == [True, False]


def test_only_the_members_that_were_tested_make_a_side_large_enough_to_stamp():
    assert judge("row", TWELVE, recurrence(0.5, 0, n_members=9), 1).verdict == "untestable"


def test_one_cluster_is_untestable():
    support = judge("row", np.zeros(30, int), recurrence(0.001, 1), 1e-9)
    assert support.verdict == "untestable" and np.isnan(support.recurrence_pvalue)


@pytest.mark.parametrize("labels", [[0, 0, 1, 1, 2, 2], [0, 0, 0, 1, 1, 2], [0, 0, 0, 1, 2, 3]])
def test_arrangements_are_the_different_groupings_that_shuffles_give(labels):
    groupings = {np.equal.outer(order, order).tobytes() for order in permutations(labels)}
    assert count_arrangements(np.array(labels)) == len(groupings)

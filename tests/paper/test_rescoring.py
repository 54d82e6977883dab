"""The accuracies with the wrong numbers of clusters scored too."""

from dataclasses import replace

import numpy as np
import pytest

from simstudy.paper.rescoring import accuracy_on_some_labels, with_all_accuracies
from tests.studies import tiny_study


def test_only_as_many_labels_as_true_clusters_are_matched():
    truth, split = np.repeat([0, 1], 5), np.repeat([0, 1, 2], [5, 3, 2])
    rng = np.random.default_rng(0)
    accuracies = {round(accuracy_on_some_labels(truth, split, rng), 9) for _ in range(40)}
    assert accuracies == {0.8, 0.7, 0.3}  # without label 2, 1 or 0
    assert accuracy_on_some_labels(truth, 1 - truth, rng) == 1
    assert accuracy_on_some_labels(truth, np.zeros(10), rng) == 0.5


@pytest.fixture
def results(no_workers):
    keys = {"scenario": "I", "scenario.T": 100, "sizes": [[10, 10]], "l0": [1, 3], "reps": 12}
    [results] = tiny_study(verb="run", **keys)._results
    return results


def test_only_the_accuracies_that_the_tables_leave_out_are_new(results):
    rescored = with_all_accuracies(results).values
    for metric in ("row_accuracy", "col_accuracy"):
        stored = results.values[metric]
        assert rescored[metric].notna().all()
        assert rescored[metric][stored.notna()].tolist() == pytest.approx(stored.dropna().tolist())
    stored = results.values["row_accuracy"]
    assert 0.2 < rescored["row_accuracy"][stored.isna()].mean() < stored.mean()


def test_fitting_again_gives_the_studys_own_fits(results):
    forgotten = replace(results, values=results.values.drop(columns="row_accuracy"))
    stored = results.values["row_accuracy"].dropna()
    rescored = with_all_accuracies(forgotten).values["row_accuracy"]
    assert stored.nunique() > 2
    assert rescored[stored.index].tolist() == pytest.approx(stored.tolist())

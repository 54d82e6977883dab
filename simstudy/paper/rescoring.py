"""Computes the accuracies as they would be if wrong numbers of clusters were scored too.

The paper's text leaves those replications out, and so do our tables. The audit also tries what a
search over the permutations of 1..m would give: it can match only m of the labels found.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.scoring.measures import clustering_accuracy
from simstudy.scoring.outputs import COLUMN, ROW
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Attempt, Experiment, Scores
from simstudy.study.seeds import seeds_of
from simstudy.study.store.results import Results
from simstudy.threads import one_thread

ACCURACIES = {"row_accuracy": ROW, "col_accuracy": COLUMN}


def with_all_accuracies(results: Results) -> Results:
    """Return one method's accuracies, with a value also where the number of clusters is wrong.

    No labels are stored, so those few fits are made again.
    """
    [method] = results.experiment.methods
    values = results.values.reindex(columns=[*ACCURACIES, "m_hat", "n_hat"]).astype(float)
    rows_left_out = values["row_accuracy"].isna() & values["m_hat"].notna()
    columns_left_out = values["col_accuracy"].isna() & values["n_hat"].notna()

    for rep, fits in values[rows_left_out | columns_left_out].groupby("rep"):
        lags = list(fits.index.get_level_values("l0"))
        with one_thread():  # as in a worker, so that the fits are the same
            accuracies_by_lag = _fit_again(results.experiment, rep, lags)
        for l0, accuracies in accuracies_by_lag.items():
            for metric, accuracy in accuracies.items():
                values.loc[(method.name, l0, rep), metric] = accuracy
    return replace(results, values=values)


def _fit_again(experiment: Experiment, rep: int, lags: list[int]) -> dict[int, Scores]:
    """Make a replication's draw again, and return the method's accuracies on it at each lag."""
    stream, [method] = experiment.stream, experiment.methods
    seeds = seeds_of(stream.seed, stream.mechanism.seed_key, rep)
    draw = stream.mechanism.draw(stream.generator.load(), seeds.rng)
    shared_work: dict[str, Any] = {}
    accuracies_by_lag = {}
    for l0 in lags:
        attempt = Attempt(
            method=method.code.load(),
            draw=draw,
            tuning=l0,
            random_state=seeds.random_state,
            load_arguments=method.arguments.load,
            shared_work=shared_work,
        )
        accuracies_by_lag[l0] = _accuracies(Trial(attempt))
    return accuracies_by_lag


def _accuracies(trial: Trial) -> Scores:
    """Return the accuracy of each side that has labels. Each has random numbers of its own."""
    accuracies = {}
    for side_number, (metric, side) in enumerate(ACCURACIES.items()):
        both_labels = trial.labels(trial.informed_fit, side)
        if both_labels is not None:
            true_labels, labels = both_labels
            seed = [trial.attempt.random_state, trial.attempt.tuning, side_number]
            rng = np.random.default_rng(seed)
            accuracies[metric] = accuracy_on_some_labels(true_labels, labels, rng)
    return accuracies


def accuracy_on_some_labels(
    true_labels: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> float:
    """Return the share clustered rightly, if only as many labels as the truth has can be matched.

    Those are taken at random, since K-means numbers its clusters arbitrarily. A row or column with
    any other label counts as wrong.
    """
    n_true_clusters = len(np.unique(true_labels))
    matched_labels = rng.permutation(np.unique(labels))[:n_true_clusters]
    is_matched = np.isin(labels, matched_labels)
    accuracy_of_matched = clustering_accuracy(true_labels[is_matched], labels[is_matched])
    return accuracy_of_matched * is_matched.mean()

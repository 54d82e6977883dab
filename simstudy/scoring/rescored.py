"""Scores the clusterings that have the wrong number of clusters, for the audit alone.

The paper's text leaves those replications out of its accuracies, and so do our tables. The command
`audit`, which checks the printed tables, also tries a scoring that counts them. If there are m true
clusters and more are found, it keeps m of those at random and counts the rest as wrong. If fewer
are found, it matches them all. No labels are stored, so a study stores these values as it runs.
"""

import numpy as np

from simstudy.scoring.measures import clustering_accuracy
from simstudy.scoring.outputs import COLUMN, ROW
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Scores

# Each accuracy, and the name under which its rescored value is stored.
RESCORED_NAMES = {"row_accuracy": "row_accuracy_rescored", "col_accuracy": "col_accuracy_rescored"}
_SIDES = {"row_accuracy": ROW, "col_accuracy": COLUMN}


def rescored_accuracies(trial: Trial, scores: Scores) -> Scores:
    """Rescore the rows, and the columns, if they were clustered but `scores` has no accuracy.

    The fit is the one that was given the numbers of factors. Each side and each lag, which is the
    attempt's `tuning`, has random numbers of its own.
    """
    rescored = {}
    for side_number, (metric, side) in enumerate(_SIDES.items()):
        if metric in scores:
            continue
        both_labels = trial.labels(trial.informed_fit, side)
        if both_labels is not None:
            true_labels, labels = both_labels
            seed = [trial.attempt.random_state, trial.attempt.tuning, side_number]
            rng = np.random.default_rng(seed)
            rescored[RESCORED_NAMES[metric]] = accuracy_on_some_labels(true_labels, labels, rng)
    return rescored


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
    return float(accuracy_of_matched * is_matched.mean())

"""The accuracies as they would be if wrong numbers of clusters were scored too.

The paper's text leaves those replications out, and so do our tables. The audit also tries what a
search over the permutations of 1..m would give: it can match only m of the labels found.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.scoring.measures import clustering_accuracy
from simstudy.scoring.outputs import COLUMN, ROW
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Attempt
from simstudy.study.seeds import seeds_of
from simstudy.study.store.results import Results
from simstudy.threads import one_thread

ACCURACIES = {"row_accuracy": ("m_hat", ROW), "col_accuracy": ("n_hat", COLUMN)}


def accuracy_on_some_labels(
    truth: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> float:
    """Only as many labels as the truth has are matched, at random, since K-means' are arbitrary."""
    is_matched = np.isin(labels, rng.permutation(np.unique(labels))[: len(np.unique(truth))])
    return clustering_accuracy(truth[is_matched], labels[is_matched]) * is_matched.mean()


def rescored(results: Results) -> Results:
    """No labels are stored, so the few fits with a wrong number of clusters are made again."""
    stream, [method] = results.experiment.stream, results.experiment.methods
    counts = [count for count, _ in ACCURACIES.values()]
    values = results.values.reindex(columns=[*ACCURACIES, *counts]).astype(float)
    is_left_out = values[list(ACCURACIES)].isna().to_numpy() & values[counts].notna().to_numpy()
    for rep, fits in values[is_left_out.any(axis=1)].groupby("rep"):
        rng, random_state, *_ = seeds_of(stream.seed, stream.mechanism.seed_key, rep)
        shared: dict[str, Any] = {}
        with one_thread():
            draw = stream.mechanism.draw(stream.generator.load(), rng)
            for key in fits.index:
                trial = Trial(
                    Attempt(
                        method.code.load(),
                        draw,
                        key[1],
                        random_state,
                        method.arguments.load,
                        shared,
                    )
                )
                for axis, (metric, (_, side)) in enumerate(ACCURACIES.items()):
                    if labels := trial.labels(trial.informed_fit, side):
                        chance = np.random.default_rng([random_state, key[1], axis])
                        values.loc[key, metric] = accuracy_on_some_labels(*labels, chance)
    return replace(results, values=values)

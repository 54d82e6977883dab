"""Gathers the accuracies as they would be if wrong numbers of clusters were scored too.

A study stores those values as it runs, and scoring/rescored.py defines them. Earlier releases did
not store them. In their results the few fits concerned are made again, once, and the values are
stored under a scorer of their own.
"""

from dataclasses import replace

import pandas as pd

from simstudy.scoring.registry import RESCORED, TABLES
from simstudy.scoring.rescored import RESCORED_NAMES
from simstudy.study.plan import Experiment
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.results import Results, load

ACCURACIES = list(RESCORED_NAMES)
_CLUSTER_COUNTS = {"row_accuracy": "m_hat", "col_accuracy": "n_hat"}


def with_all_accuracies(results: Results) -> Results:
    """Return only the two accuracies, with the rescored values where the tables have none."""
    accuracies = results.values.reindex(columns=ACCURACIES).astype(float)
    rescored = results.values.reindex(columns=list(RESCORED_NAMES.values())).astype(float)
    for metric, rescored_name in RESCORED_NAMES.items():
        accuracies[metric] = accuracies[metric].fillna(rescored[rescored_name])
    return replace(results, values=accuracies)


def unscored_fits(results: Results) -> pd.DataFrame:
    """Return the method, l0 and rep of each fit with clusters that were scored in neither way."""
    accuracies = with_all_accuracies(results).values
    counts = results.values.reindex(columns=list(_CLUSTER_COUNTS.values()))
    is_unscored = pd.Series(False, accuracies.index)
    for metric, count in _CLUSTER_COUNTS.items():
        is_unscored |= accuracies[metric].isna() & counts[count].notna()
    return accuracies.index[is_unscored].to_frame(index=False)


def experiments_to_rescore(results: Results) -> list[Experiment]:
    """Return, for each lag that has unscored fits, an experiment on those replications alone.

    An audit has only one method, so no replication is listed twice.
    """
    rescoring = _for_rescoring(results.experiment)
    experiments = []
    for l0, fits in unscored_fits(results).groupby("l0"):
        reps = tuple(fits["rep"].tolist())
        experiments.append(replace(rescoring, tunings=(int(l0),), only_reps=reps))
    return experiments


def with_later_rescoring(results: Results, lookup: Lookup) -> Results:
    """Return the results with what `experiments_to_rescore` has stored for them, if anything."""
    if unscored_fits(results).empty:
        return results
    later = load(lookup, _for_rescoring(results.experiment))
    return replace(results, values=results.values.combine_first(later.values))


def _for_rescoring(experiment: Experiment) -> Experiment:
    """Return the experiment with the one scorer that gives only the rescored accuracies.

    A built-in scorer's name decides what it computes: see `score_built_in`.
    """
    [of_tables] = [scorer for scorer in experiment.scorers if scorer.name == TABLES]
    return replace(experiment, scorers=(replace(of_tables, name=RESCORED),))

"""Summarises an experiment's replications in the rows of summary.csv."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.study.inference import mean_of
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results


def summarise(results: Results, metrics: Iterable[str]) -> pd.DataFrame:
    """Return a row for each method, lag and metric.

    mean, sd    of the values that the metric has; sd divides by count − 1
    mcse        the Monte-Carlo standard error, sd / √count
    count       the number of those values; a completed replication may give none
    completed   the replications that are stored and current, and in which the method did not fail
    failed      those in which it did fail
    warned      those of the completed in which it warned
    reps        the replications that were asked for
    """
    experiment = results.experiment
    metrics = list(metrics)
    first_columns, last_columns = design_columns(experiment), run_columns(experiment)
    rows = []
    for method in experiment.methods:
        for l0 in experiment.tunings:
            values = values_of(results, method.name, l0, metrics)
            counts = _count_outcomes(results, method.name, l0, n_stored=len(values))
            for metric in metrics:
                subject = {"l0": l0, "method": method.name, "metric": metric}
                estimate = asdict(mean_of(values[metric]))
                rows.append(first_columns | subject | estimate | counts | last_columns)
    return pd.DataFrame(rows)


def values_of(results: Results, method: str, l0: int, metrics: Iterable[str]) -> pd.DataFrame:
    """Return one method's metrics at one lag, indexed by `rep`. NaN stands for no value."""
    values = results.values.reindex(columns=list(metrics)).astype(float)
    is_of_method = values.index.get_level_values("method") == method
    is_at_lag = values.index.get_level_values("l0") == l0
    return values[is_of_method & is_at_lag].droplevel(["method", "l0"])


def _count_outcomes(results: Results, method: str, l0: int, n_stored: int) -> dict[str, int]:
    """Count the replications that one method completed at one lag, failed in, and warned in."""
    problems = results.problems
    statuses = problems.loc[(problems["method"] == method) & (problems["l0"] == l0), "status"]
    failed = int((statuses == "failed").sum())
    warned = int((statuses == "warned").sum())
    return {"completed": n_stored - failed, "failed": failed, "warned": warned}


def design_columns(experiment: Experiment) -> dict[str, Any]:
    """Return the first columns of a CSV file: the scenario and its dimensions."""
    design = design_of(experiment)
    return {
        "scenario": experiment.scenario,
        "T": design.T,
        "m": design.m,
        "n": design.n,
        "p1": design.p1,
        "q1": design.q1,
    }


def run_columns(experiment: Experiment) -> dict[str, Any]:
    """Return the columns that say how it was run. `changes` is such as "scenario.T=40 ..."."""
    changes = [f"{key}={text}" for key, text in experiment.changes.items()]
    return {"reps": experiment.reps, "seed": experiment.stream.seed, "changes": " ".join(changes)}

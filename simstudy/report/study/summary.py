"""Summarises an experiment's replications in the rows of summary.csv."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.study.estimands import Measures, measures_by_method
from simstudy.report.study.inference import mean_of
from simstudy.report.study.models import is_users_model, users_parameters
from simstudy.settings import as_typed
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results


def summarise(
    results: Results, metrics: Iterable[str], measures: Mapping[int, Measures] | None = None
) -> pd.DataFrame:
    """Return a row for each method, lag and metric, and for each measure of an estimand.

    mean, sd    of the values that the metric has; sd divides by count − 1
    mcse        the Monte-Carlo standard error, sd / √count
    count       the number of those values; a completed replication may give none
    completed   the replications that are stored and current, and in which the method did not fail
    failed      those in which it did fail
    warned      those of the completed in which it warned
    reps        the replications that were asked for

    A measure has its value in `mean`, and the `mcse` of its own formula. `measures` has them
    by lag. By default they are those of 95% intervals, with the first method as the reference.
    """
    experiment = results.experiment
    metrics = list(metrics)
    if measures is None:
        measures = {l0: measures_by_method(results, l0) for l0 in experiment.tunings}
    last_columns = run_columns(experiment)
    rows = []
    for method in experiment.methods:
        for l0 in experiment.tunings:
            first_columns = design_columns(experiment, l0)
            values = values_of(results, method.name, l0, metrics)
            counts = _count_outcomes(results, method.name, l0, n_stored=len(values))
            estimates = {metric: mean_of(values[metric]) for metric in metrics}
            for metric, performance in measures[l0][method.name].items():
                estimates[metric] = performance.figures
            for metric, estimate in estimates.items():
                subject = {"method": method.name, "metric": metric}
                rows.append(first_columns | subject | asdict(estimate) | counts | last_columns)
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


def design_columns(experiment: Experiment, l0: int) -> dict[str, Any]:
    """Return the first columns of a CSV file: the scenario, its dimensions and the lag.

    A user's model has its parameters in their place, under names such as "scenario.n".
    """
    if is_users_model(experiment):
        columns: dict[str, Any] = {"scenario": experiment.scenario}
        for key, value in users_parameters(experiment).items():
            is_number = isinstance(value, int | float) and not isinstance(value, bool)
            columns[key] = value if is_number else as_typed(value)
        return columns
    design = design_of(experiment)
    return {
        "scenario": experiment.scenario,
        "T": design.T,
        "m": design.m,
        "n": design.n,
        "p1": design.p1,
        "q1": design.q1,
        "l0": l0,
    }


def run_columns(experiment: Experiment) -> dict[str, Any]:
    """Return the columns that say how it was run. `changes` is such as "scenario.T=40 ..."."""
    changes = [f"{key}={text}" for key, text in experiment.changes.items()]
    return {"reps": experiment.reps, "seed": experiment.stream.seed, "changes": " ".join(changes)}

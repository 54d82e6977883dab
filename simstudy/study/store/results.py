"""Turns an experiment's current rows into a table of values, and a list of what went wrong."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simstudy.study.draws import has_same_data
from simstudy.study.plan import UNTUNED, Experiment, Goal, Scorer
from simstudy.study.store.folder import Stored, are_among
from simstudy.study.store.lookup import Current, Lookup
from simstudy.study.store.pieces import COLUMNS, TRUE_VALUE, TUNING

INDEX = ["method", TUNING, "rep"]  # one method at one tuning value on one draw


@dataclass(frozen=True)
class Results:
    """What is known of an experiment."""

    experiment: Experiment
    # A row for each entry of INDEX that is stored, and a column for each metric that has a value.
    # A replication in which a method failed has no values for that method.
    values: pd.DataFrame
    problems: pd.DataFrame  # INDEX, status and message, where a method failed or warned
    metric_problems: pd.DataFrame  # the same and the scorer, where a user's metric is at fault
    goals: dict[str, Goal]  # of each of the user's metrics that has a value
    valueless: set[str]  # the user's scorers that ran, and gave no value for any method
    missing: int  # replications that lack a current row for some evaluation
    stale: int  # those of the missing that would be complete with their stale rows
    stale_by_method: dict[str, int]  # replications that have only stale rows of that method
    environments: list[dict[str, Any]]  # the versions that computed the rows
    repeats_one_draw: bool  # the user's generator gave the same data in every replication
    notes: list[str]  # why rows are stale, and what is doubtful about those that are used
    # The numbers in the draws' truth that some method estimates, in their order there. For "theta",
    # `values` has theta and theta_true, and any of theta_se, theta_low and theta_high.
    estimands: tuple[str, ...] = ()
    unestimated: tuple[str, ...] = ()  # the other numbers in the truth


def load(lookup: Lookup, experiment: Experiment) -> Results:
    """Return an experiment's current results."""
    stored = _read(lookup, experiment)
    return _results(experiment, stored, lookup.current(experiment.evaluations(), stored))


def load_by_method(lookup: Lookup, experiment: Experiment) -> list[Results]:
    """Return the results of each of an experiment's methods on its own."""
    stored = _read(lookup, experiment)
    current = lookup.current(experiment.evaluations(), stored)
    alone = [replace(experiment, methods=(method,)) for method in experiment.methods]
    return [_results(of_one_method, stored, current) for of_one_method in alone]


def _read(lookup: Lookup, experiment: Experiment) -> Stored:
    stored = lookup.store.read(experiment.stream.key)
    return stored._replace(rows=stored.rows[stored.rows["rep"] < experiment.reps])


def _results(experiment: Experiment, stored: Stored, current: Current) -> Results:
    """Arrange an experiment's current rows, and count what is missing or stale."""
    keys = [evaluation.key for evaluation in experiment.evaluations()]
    ever_stored = stored.rows[stored.rows["cell"].isin(keys)]
    current_rows = current.rows[current.rows["cell"].isin(keys)]
    complete = _count_complete(current_rows, len(keys))
    stale_by_method = _reps_by_method(ever_stored).sub(_reps_by_method(current_rows), fill_value=0)

    rows = _at_every_tuning(current_rows, experiment.tunings)
    users_scorers = [scorer for scorer in experiment.scorers if scorer.code.is_users]
    problems, metric_problems = _problems(rows, users_scorers)
    values_by_scorer = _values_by_scorer(rows, experiment.scorers, problems)
    index = pd.MultiIndex.from_frame(rows[INDEX].drop_duplicates()).sort_values()
    values = pd.concat([part.reindex(index) for part in values_by_scorer.values()], axis=1)

    goals: dict[str, Goal] = {}
    valueless = set()
    for scorer in users_scorers:
        metrics = values_by_scorer[scorer.name].columns
        goals |= dict.fromkeys(metrics, scorer.goal)
        if metrics.empty and (rows["scorer"] == scorer.name).any():
            valueless.add(scorer.name)

    in_truth = _names_in_truth(current_rows, stored, values.columns.difference(list(goals)))
    estimands = [name for name in in_truth if name in values]
    unestimated = [name for name in in_truth if name not in values]
    values = values.drop(columns=[name + TRUE_VALUE for name in unestimated])
    for name in estimands:
        values[name + TRUE_VALUE] = values[name + TRUE_VALUE].where(values[name].notna())
    return Results(
        experiment,
        values=values,
        problems=problems,
        metric_problems=metric_problems,
        goals=goals,
        valueless=valueless,
        missing=experiment.reps - complete,
        stale=_count_complete(ever_stored, len(keys)) - complete,
        stale_by_method=stale_by_method.astype(int).to_dict(),
        environments=_environments(current_rows, stored),
        repeats_one_draw=_repeats_one_draw(current_rows, stored),
        notes=current.notes,
        estimands=tuple(estimands),
        unestimated=tuple(unestimated),
    )


def _names_in_truth(rows: pd.DataFrame, stored: Stored, columns: pd.Index) -> list[str]:
    """Return the estimands whose true values are among these columns, in the truth's order."""
    names = []
    for piece in sorted(set(rows["piece"])):
        names += stored.headers[piece].get("estimands", [])
    return [name for name in dict.fromkeys(names) if name + TRUE_VALUE in columns]


def _count_complete(rows: pd.DataFrame, evaluations: int) -> int:
    """Count the replications that have a row for every evaluation."""
    return int((rows.groupby("rep")["cell"].nunique() == evaluations).sum())


def _reps_by_method(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("method")["rep"].nunique()


def _at_every_tuning(rows: pd.DataFrame, tunings: tuple[int, ...]) -> pd.DataFrame:
    """Repeat the rows of a method that takes no tuning value, to stand beside the others."""
    is_untuned = rows[TUNING] == UNTUNED
    repeated = [rows[is_untuned].assign(**{TUNING: tuning}) for tuning in tunings]
    return pd.concat([rows[~is_untuned], *repeated], ignore_index=True)


def _problems(rows: pd.DataFrame, users_scorers: list[Scorer]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the failures and warnings of the methods, and those of the user's metrics.

    A method has at most one in a replication, and a failure comes before a warning. What happens
    in a user's metric is the metric's fault, unless it happened to the method without it too.
    """
    troubled = rows[rows["status"] != "ok"].sort_values([*INDEX, "status"])
    in_users_metric = troubled["scorer"].isin([scorer.name for scorer in users_scorers])
    of_methods = troubled[~in_users_metric].drop_duplicates(INDEX)[[*INDEX, "status", "message"]]

    beside = troubled[in_users_metric].merge(of_methods, "left", on=INDEX, suffixes=("", "_method"))
    method_failed = beside["status_method"] == "failed"
    is_methods_message = beside["message"] == beside["message_method"]
    of_metrics = beside[~method_failed & ~is_methods_message]
    return of_methods, of_metrics[[*INDEX, "scorer", "status", "message"]]


def _values_by_scorer(
    rows: pd.DataFrame, scorers: tuple[Scorer, ...], problems: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return each scorer's values, indexed by INDEX, under names that no other scorer uses."""
    failures = problems.loc[problems["status"] == "failed", INDEX]
    has_failed = are_among(rows, INDEX, failures.itertuples(index=False, name=None))
    metrics = sorted(set(rows.columns) - {*COLUMNS, "piece"})
    by_scorer = {}
    for scorer in scorers:
        scored = rows[~has_failed & (rows["scorer"] == scorer.name)]
        by_scorer[scorer.name] = scored.set_index(INDEX)[metrics].dropna(axis=1, how="all")

    # A scorer claims its own name even where it has no value, so that all designs agree on names.
    claims: Counter[str] = Counter()
    for scorer in scorers:
        claims.update({*by_scorer[scorer.name].columns, scorer.metric})
    for scorer in scorers:
        values = by_scorer[scorer.name]
        shared = [metric for metric in values.columns if claims[metric] > 1]
        longer_names = {metric: _name_with_scorer(metric, scorer) for metric in shared}
        by_scorer[scorer.name] = values.rename(columns=longer_names)
    return by_scorer


def _name_with_scorer(metric: str, scorer: Scorer) -> str:
    """Return such as "file:function", or "file:function:key" for one of several values."""
    return scorer.name if metric == scorer.metric else f"{scorer.name}:{metric}"


def _environments(rows: pd.DataFrame, stored: Stored) -> list[dict[str, Any]]:
    environments = []
    for piece in sorted(set(rows["piece"])):
        if stored.headers[piece]["environment"] not in environments:
            environments.append(stored.headers[piece]["environment"])
    return environments


def _repeats_one_draw(rows: pd.DataFrame, stored: Stored) -> bool:
    checksums = list(stored.draw_checksums(rows).values())
    return len(checksums) > 1 and all(has_same_data(checksums[0], other) for other in checksums)

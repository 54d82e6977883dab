"""An experiment's current results, read back from the store."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simstudy.study.execution.messages import COLUMNS
from simstudy.study.plan import NO_LAG, Experiment
from simstudy.study.store.folder import Store, current


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    values: pd.DataFrame  # indexed by method, l0 and rep; a column for each metric
    problems: pd.DataFrame  # method, l0, rep, status and message of each troubled replication
    metric_problems: pd.DataFrame  # the same and the scorer, where a plug-in metric is at fault
    valueless: set[str]  # the plug-in metrics that ran, and gave no value for any method
    goals: dict[str, str | None]  # of the plug-in metrics
    environments: list[dict[str, Any]]
    missing: int  # replications in which some cell has no current result
    stale: int  # those of the missing that other code has computed
    stale_by_method: dict[str, int]  # its replications that are stored, but in no current part


def load(store: Store, experiment: Experiment) -> Results:
    return _select(store, store.read(experiment.stream.key), experiment)


def load_by_method(store: Store, experiment: Experiment) -> list[Results]:
    """Each method on its own, from one reading of the pieces."""
    stored = store.read(experiment.stream.key)
    return [
        _select(store, stored, replace(experiment, methods=(method,)))
        for method in experiment.methods
    ]


def _select(store: Store, stored: pd.DataFrame, experiment: Experiment) -> Results:
    cells = experiment.evaluations()
    stored = stored[
        stored["cell"].isin([cell.key for cell in cells]) & (stored["rep"] < experiment.reps)
    ]
    rows = current(cells, stored)
    complete = int((rows["rep"].value_counts() == len(cells)).sum())
    complete_if_stale = int((stored.groupby("rep")["cell"].nunique() == len(cells)).sum())
    ever, now = (each.groupby("method")["rep"].nunique() for each in (stored, rows))
    environments = []
    for piece in sorted(set(rows["piece"])):
        if store.headers[piece]["environment"] not in environments:
            environments.append(store.headers[piece]["environment"])
    # A method that takes no lag stands, unchanged, beside the others at every lag.
    lag_free = rows["l0"] == NO_LAG
    rows = pd.concat([rows[~lag_free], *(rows[lag_free].assign(l0=l0) for l0 in experiment.lags)])
    index = ["method", "l0", "rep"]
    metrics = rows.drop(columns=[*COLUMNS, "piece"]).dropna(axis=1, how="all").columns
    own = [scorer for scorer in experiment.scorers if scorer.code.is_users]
    goals = {
        name: scorer.goal
        for scorer in own
        for name in sorted(metrics)
        if rows.loc[rows["scorer"] == scorer.name, name].notna().any()
    }
    troubled = rows[rows["status"] != "ok"].sort_values([*index, "status"])
    in_metric = troubled["scorer"].isin([scorer.name for scorer in own])
    problems = troubled[~in_metric].drop_duplicates(index)[[*index, "status", "message"]]
    # A plug-in metric's trouble is its own, unless the method had that trouble without it too.
    beside = troubled[in_metric].merge(problems, "left", on=index, suffixes=("", "_of_method"))
    is_own = (beside["status_of_method"] != "failed") & (
        beside["message"] != beside["message_of_method"]
    )
    with_values = set(rows["scorer"][rows[metrics].notna().any(axis=1)])
    return Results(
        experiment,
        rows.groupby(index)[list(metrics)].first(),
        problems,
        beside.loc[is_own, [*index, "scorer", "status", "message"]],
        set(rows["scorer"]).intersection(scorer.name for scorer in own) - with_values,
        goals,
        environments,
        missing=experiment.reps - complete,
        stale=complete_if_stale - complete,
        stale_by_method=ever.sub(now, fill_value=0).astype(int).to_dict(),
    )

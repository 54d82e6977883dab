"""An experiment's current results, read back from the store."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simstudy.study.plan import NO_LAG, Experiment
from simstudy.study.records import COLUMNS
from simstudy.study.store import Store, current


@dataclass(frozen=True)
class Results:
    experiment: Experiment
    values: pd.DataFrame  # indexed by method, l0 and rep; a column for each metric
    problems: pd.DataFrame  # method, l0, rep, status and message of each troubled replication
    goals: dict[str, str | None]  # of the plug-in metrics
    environments: list[dict[str, Any]]
    missing: int  # replications in which some cell has no current result
    stale: int  # those of the missing that other code has computed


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
    environments = []
    for piece in sorted(set(rows["piece"])):
        if store.headers[piece]["environment"] not in environments:
            environments.append(store.headers[piece]["environment"])
    # A method that takes no lag stands, unchanged, beside the others at every lag.
    lag_free = rows["l0"] == NO_LAG
    rows = pd.concat([rows[~lag_free], *(rows[lag_free].assign(l0=l0) for l0 in experiment.lags)])
    index = ["method", "l0", "rep"]
    metrics = rows.drop(columns=[*COLUMNS, "piece"]).dropna(axis=1, how="all").columns
    goals = {
        name: scorer.goal
        for scorer in experiment.scorers
        if scorer.code.sources
        for name in sorted(metrics)
        if rows.loc[rows["scorer"] == scorer.name, name].notna().any()
    }
    problems = rows[rows["status"] != "ok"].sort_values([*index, "status"]).drop_duplicates(index)
    return Results(
        experiment,
        rows.groupby(index)[list(metrics)].first(),
        problems[[*index, "status", "message"]],
        goals,
        environments,
        missing=experiment.reps - complete,
        stale=complete_if_stale - complete,
    )

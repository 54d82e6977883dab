"""Checks that a plug-in still gives what is stored under its name, by running one again.

A digest cannot see a data file, a library, another program, or a generator with no seed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.study.execution.backends import Pool
from simstudy.study.execution.messages import COLUMNS
from simstudy.study.plan import Evaluation, Task
from simstudy.study.store.folder import Store, current, log

_CAUSES = (
    "Either it uses a file, program or library that has changed, or it draws from a generator "
    "that the study does not seed: use the argument random_state."
)


class Replay(NamedTuple):
    task: Task
    scores: dict[str, dict[str, float]]  # as stored, for each evaluation's key


def supersede_changed(store: Store, pool: Pool, evaluations: Sequence[Evaluation]) -> bool:
    """Makes stale whatever no longer comes out as stored. Returns whether there was any."""
    replays = list(_stored_replays(store, evaluations))
    found = {replay.task.evaluations[0].method.name for replay in replays}
    replays += _elsewhere(store, [each for each in evaluations if each.method.name not in found])
    differing = list(_differences(pool, replays, refuse_failures=True))
    suspects: dict[str, list[Evaluation]] = {}
    for evaluation, difference in differing:
        culprit, own = _blame(evaluation, evaluations, [each for each, _ in differing])
        if culprit not in suspects:
            log.warning(
                f"{culprit} no longer gives its stored results: {difference}. {_CAUSES} The two "
                "are not mixed: the stored ones are now stale, and are being computed again."
            )
        suspects.setdefault(culprit, []).extend(own)
    if suspects:
        store.supersede([each for own in suspects.values() for each in own])
    return bool(suspects)


def warn_of_irreproducible(store: Store, pool: Pool, evaluations: Sequence[Evaluation]) -> None:
    one_each = {
        each.task.evaluations[0].method.name: each for each in _stored_replays(store, evaluations)
    }
    differing = list(_differences(pool, list(one_each.values()), refuse_failures=False))
    blamed = {
        _blame(evaluation, evaluations, [each for each, _ in differing])[0]: difference
        for evaluation, difference in differing
    }
    for culprit, difference in blamed.items():
        log.warning(f"{culprit} is not reproducible: {difference}. {_CAUSES}")


def _blame(
    differing: Evaluation, evaluations: Sequence[Evaluation], all_differing: list[Evaluation]
) -> tuple[str, list[Evaluation]]:
    """Whose fault a difference may be, and the evaluations that it puts in doubt."""
    method, stream = differing.method, differing.stream
    moved = {each.method.name for each in all_differing if not each.scorer.code.is_users}
    if method.name not in moved:
        own = [each for each in evaluations if each.scorer == differing.scorer]
        return f"The metric {differing.scorer.name}", own
    on_generator = [each for each in evaluations if each.stream.generator == stream.generator]
    built_in = {each.method.name for each in on_generator if not each.method.code.is_users}
    if stream.generator.is_users and (built_in & moved or not built_in):
        either = "" if built_in else f", or the method {method.name},"
        return f"The generator {stream.generator_name}{either}", on_generator
    own = [each for each in evaluations if each.method.name == method.name]
    return f"The method {method.name}", own


def _stored_replays(store: Store, evaluations: Iterable[Evaluation]) -> Iterator[Replay]:
    """For each design and method, the last replication that gave any figure."""
    by_stream: dict[str, dict[str, Evaluation]] = {}
    for each in evaluations:
        by_stream.setdefault(each.stream.key, {})[each.key] = each
    for stream_key, by_key in by_stream.items():
        rows = _with_figures(current(by_key.values(), store.read(stream_key)))
        for _, own in rows.groupby("method"):
            yield _replay(own[own["rep"] == own["rep"].max()], by_key)


def _elsewhere(store: Store, evaluations: list[Evaluation]) -> Iterator[Replay]:
    """One for each method that is stored only with other designs, lags or arguments."""
    wanted = {(each.method.name, code): each for each in evaluations for code in each.codes[:1]}
    for stream_key in store.stream_keys():
        if not wanted:
            return
        rows = _with_figures(store.read(stream_key))
        for (name, code), like in list(wanted.items()):
            own = rows[(rows["method"] == name) & (rows["code"] == code)][-1:]
            if len(own):
                config = store.headers[own["piece"].item()]["cells"][own["cell"].item()]
                stream = replace(
                    like.stream, design=Design(**config["design"]), seed=config["seed"]
                )
                method = replace(like.method, params=config["params"])
                evaluation = Evaluation(stream, method, config["l0"], like.scorer)
                yield _replay(own.assign(cell=evaluation.key), {evaluation.key: evaluation})
                del wanted[name, code]


def _figures(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=[*COLUMNS, "piece", "seconds"], errors="ignore")


def _with_figures(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[_figures(rows).notna().any(axis=1)]


def _replay(rows: pd.DataFrame, by_key: dict[str, Evaluation]) -> Replay:
    figures = _figures(rows).set_index(rows["cell"])
    scores = {key: row.dropna().to_dict() for key, row in figures.iterrows()}
    evaluations = tuple(each for key, each in by_key.items() if key in scores)
    return Replay(Task(int(rows["rep"].iloc[0]), evaluations), scores)


def _differences(
    pool: Pool, replays: list[Replay], refuse_failures: bool
) -> Iterator[tuple[Evaluation, str]]:
    stored = {key: scores for replay in replays for key, scores in replay.scores.items()}
    for task, result in pool(replay.task for replay in replays):
        by_key = {each.key: each for each in task.evaluations}
        for record in result.records:
            evaluation, before = by_key[record.cell], stored[record.cell]
            if record.status == "failed":
                # It may be a passing fault, for which good results must not be given up.
                if refuse_failures:
                    raise InputError(
                        f"Replication {task.rep} of {evaluation.method.name} is stored as a "
                        f"success, and now fails: {record.message} Nothing was added, so as not to "
                        "mix two versions. Mend that, or start afresh with another runs_dir."
                    )
                continue
            for metric in sorted((before.keys() | record.scores.keys()) - {"seconds"}):
                old, new = (each.get(metric, np.nan) for each in (before, record.scores))
                # The margin is for the rounding of another machine.
                if not np.isclose(old, new, rtol=1e-6, atol=1e-9):
                    change = f"{metric} = {old:.7g} and then {new:.7g}"
                    yield evaluation, f"replication {task.rep} gave {change}"
                    break

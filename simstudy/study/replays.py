"""Checks that a plug-in still gives what is stored under its name, by running a replication again.

This catches the changes that cannot be observed: in a file that compiled code or another program
reads, in an environment variable or a library, or in a random generator that the study does not
seed. Results that no longer come out as stored are superseded, which makes them stale.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.study.draws import is_same_draw
from simstudy.study.execution.backends import Pool
from simstudy.study.execution.messages import Result
from simstudy.study.plan import Evaluation, Scores, Task
from simstudy.study.plugins.arguments import pack_arguments
from simstudy.study.store.folder import Stored
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.pieces import COLUMNS, TUNING, Config

_CAUSES = (
    "Either it uses a file, program or library that has changed, or it draws random numbers that "
    "the study does not seed. A method should take its seed from an argument called random_state, "
    "and a model should draw from its argument rng."
)
log = logging.getLogger("simstudy")


class _Replay(NamedTuple):
    """A task, and what it is expected to give."""

    task: Task
    scores: dict[str, Scores]  # by the key of each evaluation
    draw_checksums: list[float] | None


class _Culprit(NamedTuple):
    """Code that gave something else than is stored."""

    name: str  # such as "The method mine"
    evidence: str
    selections: list[dict[str, str]]  # the stored results that are in doubt; see Store.supersede


def supersede_changed(
    lookup: Lookup, pool: Pool, evaluations: Sequence[Evaluation], methods: set[str]
) -> bool:
    """Make stale whatever no longer comes out as stored, and return whether there was any.

    It checks the named methods, to which results are about to be added. It checks the
    user's generators too, since a new method must get the draws that the stored ones had.
    """
    replays = _replays_on_these_designs(lookup, evaluations, methods)
    replayed = {
        evaluation.method.name for replay in replays for evaluation in replay.task.evaluations
    }
    for method in sorted(methods - replayed):
        replays += _replays_on_other_designs(lookup, evaluations, method)
    culprits = _find_culprits(pool, replays, refuse_failures=True)
    for culprit in culprits:
        log.warning(
            f"{culprit.name} no longer gives its stored results: {culprit.evidence}. {_CAUSES} So "
            "as not to mix two versions, the stored results are set aside and computed again."
        )
        lookup.store.supersede(culprit.selections)
    return bool(culprits)


def warn_of_irreproducible(
    lookup: Lookup, pool: Pool, evaluations: Sequence[Evaluation], methods: set[str]
) -> None:
    """Repeat one replication of each method that was just computed, and warn if it differs."""
    one_for_each_method = {}
    for replay in _replays_on_these_designs(lookup, evaluations, methods):
        names = tuple({evaluation.method.name for evaluation in replay.task.evaluations})
        one_for_each_method[names, replay.task.stream.generator_name] = replay
    for culprit in _find_culprits(pool, list(one_for_each_method.values()), refuse_failures=False):
        log.warning(f"{culprit.name} is not reproducible: {culprit.evidence}. {_CAUSES}")


# Choosing what to run again


def _replays_on_these_designs(
    lookup: Lookup, evaluations: Sequence[Evaluation], methods: set[str]
) -> list[_Replay]:
    """Return for each design a replay of each of these methods, or else of the draw alone."""
    by_stream: dict[str, dict[str, Evaluation]] = defaultdict(dict)
    for evaluation in evaluations:
        if evaluation.plug_ins or evaluation.method.name in methods:
            by_stream[evaluation.stream.key][evaluation.key] = evaluation
    replays = []
    for stream_key, by_key in by_stream.items():
        stored, of_stream = lookup.store.read(stream_key), list(by_key.values())
        rows = lookup.current(of_stream, stored).rows
        of_methods = []
        for method in sorted(methods):
            of_methods += _replay_of_last(rows[rows["method"] == method], of_stream, stored)
        checksums = stored.draw_checksums(rows)
        if checksums and not of_methods:
            rep = max(checksums)
            replays.append(_Replay(Task(of_stream[0].stream, rep, ()), {}, checksums[rep]))
        replays += of_methods
    return replays


def _replays_on_other_designs(
    lookup: Lookup, evaluations: Sequence[Evaluation], method: str
) -> list[_Replay]:
    """Return one replay of a method that is stored only with other designs or arguments."""
    of_method = [evaluation for evaluation in evaluations if evaluation.method.name == method]
    one_for_each_scorer = {evaluation.scorer.name: evaluation for evaluation in of_method}
    stream = of_method[-1].stream
    wanted = method, stream.generator_name, stream.mechanism.description.get("mechanism")
    for stream_key in lookup.store.stream_keys():
        stored = lookup.store.read(stream_key)
        for config in _configs_in(stored):
            if (config["method"], config["generator"], config.get("mechanism")) == wanted:
                rebuilt = [_rebuilt_from(config, like) for like in one_for_each_scorer.values()]
                rows = lookup.current(rebuilt, stored).rows
                replays = _replay_of_last(rows, rebuilt, stored)
                if replays:
                    return replays
    return []


def _configs_in(stored: Stored) -> Iterator[Config]:
    """Yield the config of each evaluation that is stored on a stream, once."""
    configs: dict[str, Config] = {}
    for header in stored.headers.values():
        configs |= header["cells"]
    yield from configs.values()


def _rebuilt_from(config: Config, like: Evaluation) -> Evaluation:
    """Return an evaluation with the code of `like`, and the design and arguments of `config`."""
    mechanism = like.stream.mechanism.with_parameters(config["design"])
    stream = replace(like.stream, mechanism=mechanism, seed=config["seed"])
    method = replace(like.method, arguments=pack_arguments(config["params"]))
    return Evaluation(stream, method, config[TUNING], like.scorer)


def _replay_of_last(
    rows: pd.DataFrame, evaluations: Sequence[Evaluation], stored: Stored
) -> list[_Replay]:
    """Return a replay of the last replication in which one method's rows have a figure, if any."""
    unrepeatable = {name for evaluation in evaluations for name in evaluation.scorer.unrepeatable}
    figures = rows.drop(columns=[*COLUMNS, "piece", *unrepeatable], errors="ignore")
    with_figures = rows[figures.notna().any(axis=1)]
    if with_figures.empty:
        return []
    rep = int(with_figures["rep"].max())
    last = with_figures[with_figures["rep"] == rep]
    scores = {key: figures.loc[index].dropna().to_dict() for index, key in last["cell"].items()}
    replayed = tuple(evaluation for evaluation in evaluations if evaluation.key in scores)
    checksums = stored.draw_checksums(last).get(rep)
    return [_Replay(Task(replayed[0].stream, rep, replayed), scores, checksums)]


# Comparing, and finding whose fault a difference is


def _find_culprits(pool: Pool, replays: list[_Replay], refuse_failures: bool) -> list[_Culprit]:
    by_task = {id(replay.task): replay for replay in replays}
    culprits: dict[str, _Culprit] = {}
    for task, result in list(pool(replay.task for replay in replays)):
        if refuse_failures:
            _refuse_failures(task, result)
        for culprit in _culprits_in(pool, by_task[id(task)], result):
            culprits.setdefault(culprit.name, culprit)
    return list(culprits.values())


def _refuse_failures(task: Task, result: Result) -> None:
    """Stop at a failure. It may be a passing one, for which good results must not be given up."""
    for record in result.records:
        if record.status == "failed":
            method = task.evaluations[0].method.name
            raise InputError(
                f"Replication {task.rep} of {method} is stored as a success, and now fails: "
                f"{record.message} The study has stopped, so as not to mix two versions. Remove "
                f"the cause of that error, or add recompute={method} to compute all of its results "
                "again."
            )


def _culprits_in(pool: Pool, replay: _Replay, result: Result) -> Iterator[_Culprit]:
    """Yield whose fault each difference between a replay's result and the stored one may be."""
    task = replay.task
    checksums = replay.draw_checksums, result.draw_checksums
    if checksums[0] and checksums[1] and not is_same_draw(checksums[0], checksums[1]):
        name = task.stream.generator_name
        evidence = f"replication {task.rep} gave other data than before"
        yield _Culprit(f"The generator {name}", evidence, [{"generator": name}])
        return

    differences = _differences(task, replay.scores, result)
    for evaluation, evidence in differences.items():
        if not evaluation.scorer.code.is_users:
            name = evaluation.method.name
            yield _Culprit(f"The method {name}", evidence, [{"method": name}])
            return
    if differences:
        yield from _culprits_behind_users_metrics(pool, task, result, differences)


def _culprits_behind_users_metrics(
    pool: Pool, task: Task, result: Result, differences: dict[Evaluation, str]
) -> Iterator[_Culprit]:
    """Yield the culprits where only the user's own metrics differ.

    The cause may lie in the metric, or in an output of the method's that only the metric reads. A
    third run that differs again shows unseeded randomness, and not an edit. Randomness in one
    method says nothing against the other methods' results.
    """
    [(_, third_result)] = pool([task])
    second_scores = {record.evaluation_key: record.scores for record in result.records}
    by_chance = _differences(task, second_scores, third_result)
    for evaluation, evidence in differences.items():
        method, scorer = evaluation.method, evaluation.scorer
        name = f"The metric {scorer.name}"
        selections = [{"scorer": scorer.name}]
        if method.code.is_users:
            name = f"The method {method.name}, or the metric {scorer.name},"
            selections.append({"method": method.name})
        if evaluation in by_chance:
            name = name if method.code.is_users else f"{name}, on {method.name},"
            selections = [{"method": method.name, "scorer": scorer.name}]
        yield _Culprit(name, evidence, selections)


def _differences(task: Task, expected: dict[str, Scores], result: Result) -> dict[Evaluation, str]:
    """Return each evaluation whose scores are not as expected, with the first that differs."""
    records = {record.evaluation_key: record for record in result.records}
    differences = {}
    for evaluation in task.evaluations:
        before, record = expected[evaluation.key], records[evaluation.key]
        if record.status == "failed":
            continue
        metrics = (before.keys() | record.scores.keys()) - set(evaluation.scorer.unrepeatable)
        for metric in sorted(metrics):
            old, new = before.get(metric, np.nan), record.scores.get(metric, np.nan)
            # The margin is for the rounding of another machine.
            if not np.isclose(old, new, rtol=1e-6, atol=1e-9, equal_nan=True):
                change = f"{metric} = {old:.7g} and then {new:.7g}"
                differences[evaluation] = f"replication {task.rep} gave {change}"
                break
    return differences

"""Has the verbs that only read `runs/`: tables and status.

Given no keys of a study, they take those of the commands that are logged in that folder.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tabulate import tabulate

from simstudy.api.advice import Advice, command_line, title_for_messages
from simstudy.api.keys.kinds import Keys, texts_from_keys
from simstudy.api.presentation import is_presentation_key
from simstudy.api.real_data_config import RealDataConfig
from simstudy.api.real_data_study import kind_of_study
from simstudy.api.studies import Study, what_to_compute
from simstudy.cli.study_verbs import report
from simstudy.cli.verbs import Command, make_command
from simstudy.errors import InputError
from simstudy.report.study.wording import counted
from simstudy.study.plan import Experiment
from simstudy.study.store.folder import Store
from simstudy.study.store.results import Results, load, load_by_method

_STATUS_HEADER = ["design", "method", "stored", "missing", "stale", "failed", "warned"]
_SOURCES_OF_PANELS = ("data", "panels")
_MEANING_OF_STALE = (
    "Stale replications are stored, but out of date: the code or the data have changed since. No "
    "table uses them, and the command above computes them again."
)
log = logging.getLogger("simstudy")


class _StoredStudy(NamedTuple):
    """A study that is to be reported, and the command line that would complete it."""

    study: Study
    experiments: list[Experiment]
    command_line: str


def tables(command: Command) -> None:
    """Write the tables of each study that is meant, from the results that are current."""
    has_written = False
    for study, experiments, completing_command in _studies_meant(command):
        if study.config.methods is None:  # all methods, of which there may have been fewer then
            experiments = _with_stored_methods_only(study.lookup.store, experiments)
            names = [method.name for method in experiments[0].methods]
            study.config = replace(study.config, methods=names)
        loaded = [load(study.lookup, experiment) for experiment in experiments]
        scenarios = {results.experiment.scenario for results in loaded if len(results.values)}
        if scenarios:
            report(study, [e for e in experiments if e.scenario in scenarios])
            has_written = True
        unreported = [results for results in loaded if results.experiment.scenario not in scenarios]
        for note in sorted({note for results in unreported for note in results.notes}):
            log.warning(note)
        missing = sum(results.missing for results in loaded)
        if missing:
            stale = sum(results.stale for results in loaded)
            out_of_date = f", of which {stale} are stored but out of date" if stale else ""
            log.warning(
                f"The tables lack {counted(missing, 'replication')}{out_of_date}. To compute what "
                f"is lacking: {completing_command}"
            )
    if not has_written:
        raise InputError(
            f"The folder {command.config.runs_dir} holds no current results of this study. Run the "
            "study first, or name the folder that has its results, as runs_dir=FOLDER."
        )


def status(command: Command) -> None:
    """Print how many replications of each design and method are stored, and what went wrong."""
    other_streams = set(Store(command.config.runs_dir).stream_keys())
    for study, experiments, completing_command in _studies_meant(command):
        advice, lines = Advice(study.config), []
        has_stale = False
        for experiment in experiments:
            other_streams.discard(experiment.stream.key)
            for results in load_by_method(study.lookup, experiment):
                advice.add(results)
                lines.append(_status_line(results))
                has_stale |= results.stale > 0
        print(completing_command, tabulate(lines, _STATUS_HEADER), sep="\n")
        print(f"{_MEANING_OF_STALE}\n" if has_stale else "", flush=True)
        advice.show()
    if other_streams:
        print(
            f"The folder {command.config.runs_dir} also holds results of "
            f"{counted(len(other_streams), 'other design')}. In Python, simstudy.read_runs() reads "
            "all that is stored."
        )


def _status_line(results: Results) -> list[str | int]:
    """Return the line of `status` for the results of a single method."""
    experiment = results.experiment
    reps_by_status = results.problems.groupby("status")["rep"].nunique()
    failed, warned = reps_by_status.get("failed", 0), reps_by_status.get("warned", 0)
    stored = max(experiment.reps - results.missing - failed, 0)
    never_computed = results.missing - results.stale
    names = [title_for_messages(experiment), experiment.methods[0].name]
    return [*names, stored, never_computed, results.stale, failed, warned]


def _with_stored_methods_only(store: Store, experiments: list[Experiment]) -> list[Experiment]:
    stored_names = set()
    for experiment in experiments:
        stored_names.update(store.read(experiment.stream.key).rows["method"])
    if not stored_names.intersection(method.name for method in experiments[0].methods):
        return experiments
    narrowed = []
    for experiment in experiments:
        methods = tuple(method for method in experiment.methods if method.name in stored_names)
        narrowed.append(replace(experiment, methods=methods))
    return narrowed


def _studies_meant(command: Command) -> Iterator[_StoredStudy]:
    """Yield the study that the command's keys give, or else each that is logged in the store."""
    if command.config.recompute:
        raise InputError(
            f"{command.verb} computes nothing, so it takes no recompute. Add that key to the "
            "command that ran the study."
        )
    logged = _logged_commands(command)
    if not logged:
        yield _stored_study(command.study_verb, command.keys)
    folders = {key: value for key, value in command.keys.items() if key.endswith("_dir")}
    for verb, texts in logged:
        try:
            keys = make_command(verb, texts).keys | folders | _presentation_in(command.keys)
            stored_study = _stored_study(verb, keys)
        except InputError as error:
            subject = f"scenario {texts['scenario']}" if "scenario" in texts else "real data"
            log.warning(f"Skipped the results of an earlier {verb} command on {subject}: {error}")
        else:
            yield stored_study


def _stored_study(verb: str, keys: Keys) -> _StoredStudy:
    study = kind_of_study(verb, keys)(keys, only_reporting=True)
    words = [f"{key}={text}" for key, text in texts_from_keys(study.CONFIG, keys).items()]
    completing_command = command_line(words if verb == "run" else [verb, *words])
    experiments = study.settle_experiments(complete=lambda _: None)  # which computes nothing
    return _StoredStudy(study, experiments, completing_command)


def _presentation_in(keys: Keys) -> Keys:
    """Return the keys that only shape a comparison's tables, such as `digits` and `level`."""
    return {key: value for key, value in keys.items() if is_presentation_key(key)}


def _logged_commands(command: Command) -> list[tuple[str, dict[str, str]]]:
    """Return the latest command of each verb on each scenario or panel that this one names.

    There are none if this command says for itself what to compute, as `methods` and `reps` do.
    """
    presentation = _presentation_in(command.keys)
    keys_that_only_select = {*presentation, *_SOURCES_OF_PANELS}
    if any(key not in keys_that_only_select for key in what_to_compute(command.keys)):
        return []
    logged = Store(command.config.runs_dir).requests()
    if presentation:
        logged = {
            (verb, name): texts for (verb, name), texts in logged.items() if verb == "compare"
        }
    for key in command.keys.keys() & _SOURCES_OF_PANELS:
        source = texts_from_keys(RealDataConfig, command.keys)[key]
        logged = {subject: texts for subject, texts in logged.items() if texts.get(key) == source}
    if "scenario" in command.keys:
        named = set(command.config.scenarios)
        logged = {(verb, name): texts for (verb, name), texts in logged.items() if name in named}
        if {name for _, name in logged} != named:
            return []

    # Scenarios that were run alike become one command again, as the audit needs.
    commands: dict[tuple[str, frozenset[tuple[str, str]]], dict[str, str]] = {}
    for (verb, _), texts in sorted(logged.items()):
        other_keys = frozenset(item for item in texts.items() if item[0] != "scenario")
        if (verb, other_keys) in commands:
            commands[verb, other_keys]["scenario"] += f",{texts['scenario']}"
        else:
            commands[verb, other_keys] = dict(texts)
    return [(verb, texts) for (verb, _), texts in commands.items()]

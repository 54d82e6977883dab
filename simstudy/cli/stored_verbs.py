"""The verbs that only read `runs/`. Given no study keys, they use the commands logged there."""

from collections.abc import Iterator
from dataclasses import replace

from tabulate import tabulate

from simstudy.api.advice import command_line
from simstudy.api.studies import STUDIES, Study, what_to_compute
from simstudy.cli.verbs import Command, make_command
from simstudy.errors import InputError
from simstudy.study.plan import Experiment
from simstudy.study.store.folder import Store, log
from simstudy.study.store.results import Results, load, load_by_method

_COUNTS = ["stored", "missing", "stale", "failed", "warned"]


def tables(command: Command) -> None:
    written = False
    for earlier, study, experiments in _studies_meant(command):
        if study.config.methods is None:  # all methods, of which an older release had fewer
            experiments = _with_stored_methods(study.store, experiments)
            names = [method.name for method in experiments[0].methods]
            study.config = replace(study.config, methods=names)
        loaded = [load(study.store, experiment) for experiment in experiments]
        present = {
            one.experiment.scenario for one in loaded if len(one.values) or len(one.problems)
        }
        if present:
            study.report([one for one in experiments if one.scenario in present])
            written = True
        if missing := sum(one.missing for one in loaded):
            log.warning(
                f"{missing} replications are missing ({sum(one.stale for one in loaded)} of them "
                f"stale: the code has changed). To compute them: {earlier}"
            )
    if not written:
        raise InputError(
            f"{command.config.runs_dir} holds no current results for this. Run the study first, or "
            "set runs_dir."
        )


def status(command: Command) -> None:
    others = set(Store(command.config.runs_dir).stream_keys())
    for earlier, study, experiments in _studies_meant(command):
        others -= {experiment.stream.key for experiment in experiments}
        loaded = [one for each in experiments for one in load_by_method(study.store, each)]
        print(earlier, tabulate(map(_counts, loaded), ["design", "method", *_COUNTS]), "", sep="\n")
        study.warn(loaded)
    if others:
        print(
            f"{command.config.runs_dir} also holds {len(others)} other design(s); "
            "simstudy.read_runs reads them all."
        )


def _counts(results: Results) -> list[str | int]:
    experiment, reps_with = results.experiment, results.problems.groupby("status")["rep"].nunique()
    failed, warned = reps_with.get("failed", 0), reps_with.get("warned", 0)
    stored = max(experiment.reps - results.missing - failed, 0)
    counts = stored, results.missing - results.stale, results.stale, failed, warned
    return [experiment.title, experiment.methods[0].name, *counts]


def _with_stored_methods(store: Store, experiments: list[Experiment]) -> list[Experiment]:
    stored = {name for each in experiments for name in store.read(each.stream.key)["method"]}
    return [
        replace(
            each, methods=tuple(one for one in each.methods if one.name in stored) or each.methods
        )
        for each in experiments
    ]


def _studies_meant(command: Command) -> Iterator[tuple[str, Study, list[Experiment]]]:
    """Each with the command line that would complete it."""
    folders = {key: text for key, text in command.texts.items() if key.endswith("_dir")}
    logged = _logged_commands(command)
    for verb, texts in logged or [(command.study, command.texts)]:
        try:
            study = STUDIES[verb](make_command(verb, texts | folders).config)
        except InputError as error:
            if not logged:
                raise
            log.warning(f"Skipped the stored {verb} of scenario {texts['scenario']}: {error}")
            continue
        words = [f"{key}={text}" for key, text in (texts | folders).items()]
        yield (
            command_line([verb, *words][verb == "run" :]),
            study,
            study.experiments(lambda _: None),
        )


def _logged_commands(command: Command) -> list[tuple[str, dict[str, str]]]:
    """The latest of each verb on each scenario, or none if this command names its own study."""
    logged = {} if what_to_compute(command.texts) else Store(command.config.runs_dir).requests()
    if "scenario" in command.texts:
        named = set(command.config.scenarios)
        logged = {key: texts for key, texts in logged.items() if key[1] in named}
        if {name for _, name in logged} != named:
            return []
    # Scenarios that were run alike are one command again, as the audit needs.
    commands: dict[tuple[str, str], dict[str, str]] = {}
    for (verb, _), texts in sorted(logged.items()):
        alike = verb, repr(sorted(item for item in texts.items() if item[0] != "scenario"))
        earlier = [commands[alike]["scenario"]] if alike in commands else []
        commands[alike] = texts | {"scenario": ",".join([*earlier, texts["scenario"]])}
    return [(verb, texts) for (verb, _), texts in commands.items()]

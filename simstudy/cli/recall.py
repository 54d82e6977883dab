"""The experiments that a command means, recalled from `runs/` where it names none."""

from collections.abc import Iterator
from dataclasses import replace

from simstudy.cli.study_config import Request, study_request
from simstudy.errors import InputError
from simstudy.report.audit import experiments_needed
from simstudy.study.plan import Experiment
from simstudy.study.precision import settle
from simstudy.study.store import Store, log


def experiments_of(request: Request) -> list[Experiment]:
    if request.verb == "audit":
        return experiments_needed(request.experiments)
    return request.experiments


def recalled(request: Request, store: Store) -> Iterator[tuple[Request, list[Experiment]]]:
    """Given no study keys, the latest command of each verb on each scenario; else this one."""
    folders = {key: raw for key, raw in request.settings.items() if key.endswith("_dir")}
    logged = {} if request.study_settings else store.requests()
    if "scenario" in request.settings:
        logged = {key: settings for key, settings in logged.items() if key[1] in request.scenarios}
        if {name for _, name in logged} != set(request.scenarios):
            logged = {}
    if not logged:
        yield replace(request, verb="run"), request.experiments
    # Scenarios that were run alike are one command again, as the audit needs.
    commands: dict[tuple[str, str], dict[str, str]] = {}
    for (verb, _), settings in sorted(logged.items()):
        alike = verb, repr(sorted(item for item in settings.items() if item[0] != "scenario"))
        earlier = [commands[alike]["scenario"]] if alike in commands else []
        commands[alike] = settings | {"scenario": ",".join([*earlier, settings["scenario"]])}
    for (verb, _), settings in commands.items():
        try:
            each = study_request(verb, settings | folders)
        except InputError as error:
            log.warning(f"Skipped the stored {verb} of scenario {settings['scenario']}: {error}")
            continue
        experiments = experiments_of(each)
        if each.target:
            experiments = settle(store, experiments, each.target, lambda _: None)
        yield each, experiments

"""A study's config, expanded into experiments."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from simstudy.api.config import CompareConfig, StudyConfig
from simstudy.api.planning.methods import Found, find_methods, keys_under, with_arguments
from simstudy.api.planning.scenarios import make_scenario
from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.shipped import shipped, warn_if_hidden
from simstudy.study.code.built_in import built_in_scorer
from simstudy.study.plan import Experiment, Scorer, Stream
from simstudy.study.plugins import loading as plugins


def expand(config: StudyConfig) -> list[Experiment]:
    """One for each scenario, combination of swept values, and size."""
    sweeps, methods = dict(sorted(config.sweeps.items())), _without_mix_ups(find_methods(config))
    experiments = [
        experiment
        for name in config.scenarios
        for values in product(*sweeps.values())
        for experiment in _experiments(
            config, name, methods, dict(zip(sweeps, values, strict=True))
        )
    ]
    scorers = _scorers(config)
    for spec in set(config.scenario).intersection(shipped("scenario")):
        warn_if_hidden(spec, Path(f"{spec}.yaml"))
    if isinstance(config, CompareConfig):
        _check_comparison(config, experiments[0], scorers)
    return [replace(each, scorers=scorers) for each in experiments]


def built_in_metrics(config: StudyConfig) -> list[str]:
    """Those of `metrics` that name no plug-in."""
    from simstudy.scoring.metrics import METRICS  # late, so that most refusals need no NumPy

    named = [spec for spec in config.metrics if spec in METRICS]
    return [spec for spec in named if not plugins.locate(spec)[0].is_file()]


def _experiments(
    config: StudyConfig, name: str, found: list[Found], chosen: dict[str, Any]
) -> Iterator[Experiment]:
    config = replace(config, **{key: value for key, value in chosen.items() if "." not in key})
    scenario = make_scenario(config.scenarios[name], config, keys_under("scenario.", chosen))
    if (l0 := max(config.l0)) > (T := scenario.designs[0].T) - 2:
        raise InputError(f"l0={l0} needs scenario.T of at least {l0 + 2}; got {T}.")
    methods, method_changes = with_arguments(found, keys_under("method.", chosen))
    for design in scenario.designs:
        stream = Stream(design, config.seed, scenario.generator, scenario.generator_name)
        changes = (*scenario.changes, *method_changes)
        yield Experiment(name, changes, stream, methods, tuple(config.l0), (), config.reps, chosen)


def _without_mix_ups(found: list[Found]) -> list[Found]:
    """Version 0.1.0 let helpers of one name stand in for each other, so its results won't do."""
    texts: dict[str, set[bytes]] = {}
    for each in found:
        for source in each.method.code.sources[1:]:
            texts.setdefault(source.module, set()).add(source.text)
    return [
        each._replace(method=replace(each.method, code=replace(each.method.code, former=())))
        if any(len(texts[source.module]) > 1 for source in each.method.code.sources[1:])
        else each
        for each in found
    ]


def _scorers(config: StudyConfig) -> tuple[Scorer, ...]:
    from simstudy.scoring.metrics import METRICS

    # In the order of declaration, "pipeline" is first: it times a fit that the others then reuse.
    names = dict.fromkeys(each.scorer for each in METRICS.values())
    scorers = [
        Scorer(name, built_in_scorer(name))
        for name in (names if config.ALL_METRICS else ["tables"])
    ]
    for spec in sorted(set(config.metrics) - set(built_in_metrics(config))):
        if spec.isidentifier() and not plugins.locate(spec)[0].is_file():
            check_choice(f"metric (there is no file {spec}.py)", spec, METRICS)
        scorers.append(plugins.metric(spec, config.objects))
    if len({each.name for each in scorers}) < len(scorers):
        raise InputError("Two metrics have the same name. Rename one of the files or functions.")
    return tuple(scorers)


def _check_comparison(
    config: CompareConfig, experiment: Experiment, scorers: tuple[Scorer, ...]
) -> None:
    from simstudy.scoring.metrics import METRICS

    if config.reference:
        check_choice("reference", config.reference, (each.name for each in experiment.methods))
    if not any(each.code.is_users for each in scorers):  # whose names are known once they have run
        if config.target_metric:
            compared = (name for name, each in METRICS.items() if each.compared)
            check_choice("target_metric", config.target_metric, compared)
        for name in config.show:
            check_choice("metric in show", name, METRICS)

"""A study's config, expanded into experiments."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.settings import as_typed
from simstudy.study import plugins
from simstudy.study.code import built_in_scorer
from simstudy.study.config import CompareConfig, StudyConfig
from simstudy.study.methods import keys_under, make_methods
from simstudy.study.plan import Experiment, Scorer, Stream
from simstudy.study.scenarios import make_scenario
from simstudy.study.shipped import shipped


def expand(config: StudyConfig) -> list[Experiment]:
    """One for each scenario, combination of swept values, and size."""
    sweeps = dict(sorted(config.sweeps.items()))
    experiments = [
        experiment
        for name, spec in config.scenarios.items()
        for values in product(*sweeps.values())
        for experiment in _experiments(config, name, spec, dict(zip(sweeps, values, strict=True)))
    ]
    if isinstance(config, CompareConfig):
        _check_comparison(config, experiments[0])
    return experiments


def _experiments(
    config: StudyConfig, name: str, spec: str, chosen: dict[str, Any]
) -> Iterator[Experiment]:
    config = replace(config, **{key: value for key, value in chosen.items() if "." not in key})
    scenario = make_scenario(spec, config.sizes, keys_under("scenario.", chosen))
    if (l0 := max(config.l0)) > (T := scenario.designs[0].T) - 2:
        raise InputError(f"l0={l0} needs scenario.T of at least {l0 + 2}; got {T}.")
    specs = config.methods or shipped("method")
    methods, method_changes = make_methods(specs, keys_under("method.", chosen))
    scorers = _scorers(config)
    again = [f"scenario={spec}"]
    again += [f"{key}={as_typed(value)}" for key, value in chosen.items() if key != "reps"]
    again += [f"metrics={','.join(config.metrics)}"] if config.metrics else []
    for design in scenario.designs:
        stream = Stream(design, config.seed, scenario.generator, scenario.generator_name)
        changes = (*scenario.changes, *method_changes)
        yield Experiment(
            name, changes, stream, methods, tuple(config.l0), scorers, config.reps, tuple(again)
        )


def _scorers(config: StudyConfig) -> tuple[Scorer, ...]:
    from simstudy.scoring.metrics import METRICS  # late, so that most refusals need no NumPy

    # In the order of declaration, "pipeline" is first: it times a fit that the others then reuse.
    names = dict.fromkeys(each.scorer for each in METRICS.values())
    scorers = [
        Scorer(name, built_in_scorer(name))
        for name in (names if config.ALL_METRICS else ["tables"])
    ]
    return (*scorers, *map(plugins.metric, sorted(config.metrics)))


def _check_comparison(config: CompareConfig, experiment: Experiment) -> None:
    from simstudy.scoring.metrics import METRICS

    if config.reference:
        check_choice("reference", config.reference, (each.name for each in experiment.methods))
    if config.target_metric and not config.metrics:  # a plug-in's names are known once it has run
        compared = (name for name, each in METRICS.items() if each.compared)
        check_choice("target_metric", config.target_metric, compared)

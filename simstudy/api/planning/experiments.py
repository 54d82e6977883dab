"""Expands a study's config into its experiments."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from simstudy.api.config import CompareConfig, StudyConfig, Sweep, is_own_model
from simstudy.api.planning.arguments import check_spellings, keys_under, with_arguments
from simstudy.api.planning.methods import NamedMethod, find_methods
from simstudy.api.planning.own_models import make_own_scenario, sweeps_for_model, warn_of_namesakes
from simstudy.api.planning.plug_ins import PlugIns, title_of
from simstudy.api.planning.scenarios import Scenario, make_scenario, read_scenario_file
from simstudy.api.planning.scorers import check_arguments_of_metrics, find_scorers
from simstudy.api.real_data_config import RealDataConfig
from simstudy.checks import check_choice
from simstudy.errors import InputError
from simstudy.scoring.metrics import METRICS
from simstudy.settings import as_typed
from simstudy.shipped import shipped, warn_if_hidden
from simstudy.study.plan import Experiment, Stream
from simstudy.study.plugins.arguments import describe, has_placeholder
from simstudy.study.store.stand_ins import StandIns


def expand(config: StudyConfig, stand_ins: StandIns | None = None) -> list[Experiment]:
    """Return an experiment for each scenario, combination of swept values, and size.

    `stand_ins` is for a study that is only reported, and whose plug-ins need not be loadable.
    """
    plug_ins = PlugIns(stand_ins)
    named_methods = find_methods(config, plug_ins)
    scorers = find_scorers(config, plug_ins)
    if not plug_ins.only_reporting:
        _check_given_arguments(config, named_methods)
        for spec in config.own_models:
            warn_of_namesakes(plug_ins.model(spec), named_methods, scorers, config.sweeps)

    experiments = []
    for name, chosen, scenario in _points(config, plug_ins):
        # Replacing them in the config checks them.
        checked = replace(config, **{key: chosen[key] for key in ("seed", "reps") if key in chosen})
        check_arguments_of_metrics(scorers, scenario.mechanisms[0].parameters)
        methods, changed_arguments = with_arguments(
            named_methods, chosen, scenario.calling, has_lags=bool(scenario.lags)
        )
        for mechanism in scenario.mechanisms:
            experiment = Experiment(
                scenario=name,
                changes=scenario.changes | changed_arguments,
                stream=Stream(mechanism, checked.seed, scenario.generator, scenario.generator_name),
                methods=methods,
                tunings=scenario.lags or (1,),
                scorers=scorers,
                reps=checked.reps,
                chosen={key: _described(key, value) for key, value in chosen.items()},
            )
            experiments.append(experiment)
    _check_generators_names(experiments)
    if isinstance(config, CompareConfig):
        _check_comparison(config, experiments[0])
    return experiments


def _points(
    config: StudyConfig, plug_ins: PlugIns
) -> Iterator[tuple[str, dict[str, Any], Scenario]]:
    """Yield each scenario's name, a choice of the swept values, and the scenario at that choice."""
    if isinstance(config, RealDataConfig):
        # Late, since it brings the reader and the estimators.
        from simstudy.api.planning.panels import scenarios_of_panels

        for name, scenario in scenarios_of_panels(config, plug_ins.only_reporting).items():
            for chosen in _combinations(config.sweeps):
                yield name, chosen, scenario
    for name, spec in config.scenarios.items():
        if is_own_model(spec, config.config_dir):
            model = plug_ins.model(spec)
            for chosen in _combinations(sweeps_for_model(model, config.sweeps)):
                yield name, chosen, make_own_scenario(model, chosen)
        else:
            in_file = read_scenario_file(str(spec), config.config_dir)
            if spec in shipped("scenario"):
                warn_if_hidden(str(spec), Path(f"{spec}.yaml"))
            for chosen in _combinations(config.sweeps):
                yield name, chosen, make_scenario(name, in_file, chosen, config, plug_ins)


def _combinations(sweeps: Mapping[str, Sweep]) -> Iterator[dict[str, Any]]:
    """Yield every choice of one value for each key that was given and may be swept."""
    keys = sorted(sweeps)
    distinct = [_distinct_values(key, sweeps[key]) for key in keys]
    for values in product(*distinct):
        yield dict(zip(keys, values, strict=True))


def _distinct_values(key: str, sweep: Sweep) -> list[Any]:
    """Return a sweep's values without repeats, and refuse two that a table would show alike."""
    if not sweep.values:
        raise InputError(f"The sweep of {key} has no values. Give at least one.")
    by_text: dict[str, Any] = {}
    for value in sweep.values:
        described = _described(key, value)
        earlier = by_text.setdefault(as_typed(described), value)
        is_repeat = type(earlier) is type(value) and repr(_described(key, earlier)) == repr(
            described
        )
        are_numbers = all(isinstance(_described(key, v), int | float) for v in (earlier, value))
        is_another_generator = key == "scenario.generator" and earlier != value
        if is_another_generator or not (is_repeat or are_numbers):
            raise InputError(
                f"Two values of {key} would both be shown as {as_typed(described)}. Leave one out, "
                "or give it another name."
            )
    return list(by_text.values())


def _described(key: str, value: Any) -> Any:
    """Return a chosen value as tables and files show it."""
    if key == "scenario.generator" and value:
        return title_of(value)
    return describe(value)


def _check_given_arguments(config: StudyConfig, methods: list[NamedMethod]) -> None:
    """Look for arguments that would not reach the user's code as the user meant them."""
    for key, sweep in config.sweeps.items():
        if key != "scenario.generator" and any(map(has_placeholder, sweep.values)):
            raise InputError(
                f"{key} was given as a Python object when this study was first run, and a file can "
                "hold only its name. Run this study from Python, with that object."
            )
    for name, sweep in keys_under("scenario.params.", config.sweeps).items():
        check_spellings(f"scenario.params.{name}", sweep.doubts)
    for method in methods:
        prefix = f"method.{method.name}."
        given = {name: sweep.doubts for name, sweep in keys_under(prefix, config.sweeps).items()}
        for name, doubts in (method.doubts | given).items():
            if method.fitter:
                check_spellings(prefix + name, doubts, method.fitter.parameters.get(name))


def _check_generators_names(experiments: list[Experiment]) -> None:
    """Refuse two generators whose results would be stored under one name."""
    by_name: dict[str, Any] = {}
    for stream in (experiment.stream for experiment in experiments):
        identity = stream.generator.version, getattr(stream.generator, "folder", None)
        if by_name.setdefault(stream.generator_name, identity) != identity:
            raise InputError(
                f"Two generators have the same name, {stream.generator_name}. Rename one of the "
                "files or functions."
            )


def _check_comparison(config: CompareConfig, experiment: Experiment) -> None:
    users_code = [experiment.stream.generator, *(scorer.code for scorer in experiment.scorers)]
    if any(code.is_users for code in users_code):
        return  # the names of the user's metrics and estimands are known only once they have run
    if config.target_metric:
        compared = [name for name, metric in METRICS.items() if metric.compared]
        check_choice("target_metric", config.target_metric, compared)
    for name in config.show:
        check_choice("metric in show", name, METRICS)

"""A study verb's settings, checked and expanded into experiments before any work starts."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from simstudy.catalogue import LITERAL_METRICS, METRICS
from simstudy.checks import flag, number, one_of, whole
from simstudy.cli import words
from simstudy.cli.compose import composed, refuse_unknown
from simstudy.cli.help import config_name
from simstudy.cli.parts import (
    load_scenario,
    make_designs,
    make_generator,
    make_methods,
    make_scorers,
    method_keys,
    scenario_changes,
)
from simstudy.errors import InputError
from simstudy.study.plan import Execution, Experiment, Stream, Target

_MOST_REPS = 10_000_000
_TEXT = {"runs_dir", "tables_dir", "backend", "address", "shard", "reference", "target_metric"}
_LISTS = {"scenario", "methods", "metrics"}
_GRID = {"sizes", "l0"}  # swept within a table, where other sweeps give a table each
_HOW_TO_RUN = {"runs_dir", "tables_dir", "n_jobs", "backend", "address", "shard", "retry_failed"}
_OPEN_ENDED = ("method.", "scenario.params.")


@dataclass(frozen=True)
class Request:
    verb: str
    settings: dict[str, str]  # as typed
    scenarios: dict[str, str]  # name: what was typed for it
    experiments: list[Experiment]
    execution: Execution
    runs_dir: Path
    tables_dir: Path
    config: dict[str, Any]
    target: Target | None

    @property
    def study_settings(self) -> dict[str, str]:
        """Those that say what to compute within a scenario."""
        skipped = _HOW_TO_RUN | {"scenario"}
        return {key: raw for key, raw in self.settings.items() if key not in skipped}


def study_request(verb: str, settings: dict[str, str]) -> Request:
    config = composed(config_name(verb))
    scenario_keys = [f"scenario.{key}" for key in config["scenario"]]
    refuse_unknown(
        (key for key in settings if not key.startswith(_OPEN_ENDED)), [*config, *scenario_keys]
    )
    config["scenario"] = ["I"] if verb in ("compare", "replay") else ["I", "II"]
    sweeps = _apply(settings, config)
    if not config["scenario"] or not config["methods"]:
        raise InputError("Name at least one scenario and one method.")
    refuse_unknown(
        (key for key in sweeps if key.startswith("method.")), method_keys(config["methods"], sweeps)
    )
    execution, target = _execution(config), _target(config, settings)
    scenarios = {Path(spec).stem: spec for spec in config["scenario"]}
    if len(scenarios) < len(config["scenario"]):
        raise InputError("Two scenarios have the same name. Rename one of the files.")
    experiments = [
        experiment
        for name, spec in scenarios.items()
        for values in product(*sweeps.values())
        for experiment in _experiments(
            verb, name, spec, config, dict(zip(sweeps, values, strict=True))
        )
    ]
    if config.get("reference"):
        one_of("reference", config["reference"], (each.name for each in experiments[0].methods))
    runs_dir, tables_dir = (_folder(key, config[key]) for key in ("runs_dir", "tables_dir"))
    return Request(
        verb, settings, scenarios, experiments, execution, runs_dir, tables_dir, config, target
    )


def _apply(settings: dict[str, str], config: dict[str, Any]) -> dict[str, list[Any]]:
    """Puts single settings into the config, and returns those that may be swept."""
    sweeps: dict[str, list[Any]] = {}
    for key, raw in sorted(settings.items()):
        if key in _TEXT:
            config[key] = None if raw == "null" else words.text(raw)
        elif key in _LISTS:
            config[key] = words.names(raw)
        elif key in _GRID:
            config[key] = [
                each for value in words.alternatives(key, raw) for each in _as_list(key, value)
            ]
        elif key == "scenario.generator":
            sweeps[key] = [None if name == "null" else name for name in words.names(raw)] or [None]
        elif key in ("seed", "reps") or "." in key:
            sweeps[key] = words.alternatives(key, raw)
        else:
            config[key] = words.single(key, raw)
    return sweeps


def _as_list(key: str, value: Any) -> list[Any]:
    is_one_size = (
        key == "sizes" and isinstance(value, list) and not any(isinstance(v, list) for v in value)
    )
    return value if isinstance(value, list) and not is_one_size else [value]


def _experiments(
    verb: str, name: str, spec: str, config: dict[str, Any], chosen: dict[str, Any]
) -> list[Experiment]:
    lags = tuple(sorted({whole("l0", lag) for lag in config["l0"]}))
    if not lags:
        raise InputError("l0 must hold at least one lag, such as l0=[1,5].")
    reps = whole("reps", chosen.get("reps", config["reps"]), 1, _MOST_REPS)
    seed = whole("seed", chosen.get("seed", config["seed"]), 0, 2**63 - 1)
    scenario = load_scenario(spec, chosen)
    designs = make_designs(scenario, config["sizes"], max(lags))
    methods, method_changes = make_methods(config["methods"], chosen)
    generator, generator_name = make_generator(scenario["generator"])
    scorers = make_scorers(config["metrics"], pipeline=verb in ("compare", "replay"))
    changes = (*scenario_changes(name, spec, designs[0], scenario["generator"]), *method_changes)
    again = [
        f"scenario={spec}",
        *(f"{key}={words.typed(chosen[key])}" for key in chosen if key != "reps"),
    ]
    if config["metrics"]:
        again.append(f"metrics={','.join(config['metrics'])}")
    return [
        Experiment(
            name,
            changes,
            Stream(design, seed, generator, generator_name),
            methods,
            lags,
            scorers,
            reps,
            tuple(again),
        )
        for design in designs
    ]


def _execution(config: dict[str, Any]) -> Execution:
    n_jobs = config["n_jobs"]
    if n_jobs is not None and n_jobs != -1:
        whole("n_jobs", n_jobs, 1, 4096)
    backend = one_of("backend", config["backend"], ("loky", "dask"))
    if config["address"] and backend != "dask":
        raise InputError("address names a dask scheduler: add backend=dask.")
    shard = re.fullmatch(r"(\d{1,7})/(\d{1,7})", config["shard"] or "1/1")
    if not shard or not 1 <= int(shard[1]) <= int(shard[2]):
        raise InputError(
            f"shard must be i/N with i from 1 to N, such as 2/8; got {config['shard']!r}."
        )
    retry = flag("retry_failed", config["retry_failed"])
    return Execution(n_jobs, backend, config["address"], (int(shard[1]), int(shard[2])), retry)


def _target(config: dict[str, Any], settings: dict[str, str]) -> Target | None:
    metric, error = config.get("target_metric"), config.get("target_se")
    if metric is None and error is None and not settings.keys() & {"batch", "max_reps"}:
        return None
    if metric is None or error is None:
        raise InputError("A target needs both keys, such as target_metric=dist_R target_se=0.001.")
    if "reps" in settings:
        raise InputError("target_se stands in place of reps. To cap it, use max_reps.")
    if config["shard"]:
        raise InputError("A shard cannot see the whole standard error: give reps, not target_se.")
    if not config["metrics"]:  # a plug-in's names are known only once it has run
        one_of("target_metric", metric, (name for name in METRICS if name not in LITERAL_METRICS))
    batch, cap = (whole(key, config[key], 2, _MOST_REPS) for key in ("batch", "max_reps"))
    return Target(metric, number("target_se", error, 0), batch, cap)


def _folder(key: str, typed: str | None) -> Path:
    path = Path(typed or "").expanduser()
    if not typed or path.is_file():
        raise InputError(f"{key} must name a folder; got {typed!r}.")
    return path

"""A scenario's name or file, and the keys given for it, to designs and a generator."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.api.config import StudyConfig
from simstudy.checks import suggest
from simstudy.dgp.design import REVISION, Design
from simstudy.errors import InputError
from simstudy.settings import as_typed, keys_of, refuse_unknown
from simstudy.shipped import composed, read_yaml, shipped
from simstudy.study.code.built_in import Code, built_in
from simstudy.study.plugins import loading as plugins

SCENARIO_KEYS = [*(key for key in keys_of(Design) if key not in ("p1", "q1")), "generator"]
# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPER_SCENARIOS: dict[str, dict[str, Any]] = {"I": {}, "II": {"T": 500, "m": 5, "n": 4}}


class Scenario(NamedTuple):
    designs: list[Design]  # one for each size
    generator: Code
    generator_name: str
    changes: list[str]  # key=value, for all that departs from the paper or from its own file


def make_scenario(spec: str, config: StudyConfig, given: dict[str, Any]) -> Scenario:
    """`given` has the keys that follow "scenario."."""
    refuse_unknown(
        (f"scenario.{key}" for key in given if not key.startswith("params.")),
        (f"scenario.{key}" for key in SCENARIO_KEYS),
    )
    in_file = _keys_in(spec, config.config_dir)
    keys = in_file | {key: value for key, value in given.items() if "." not in key}
    if not isinstance(params := keys.get("params", {}), dict):
        raise InputError("Give a generator's settings one by one, as scenario.params.NAME=VALUE.")
    keys["params"] = params | {key.partition(".")[2]: given[key] for key in given if "." in key}
    generator = keys.pop("generator", None)
    if keys["params"] and not generator:
        raise InputError("scenario.params are for your own generator: add scenario.generator=FILE.")
    designs = [Design(**keys, p1=p1, q1=q1) for p1, q1 in config.sizes]
    stated: dict[str, Any] = {"params": {}} | _PAPER_SCENARIOS.get(Path(spec).stem, in_file)
    actual = asdict(designs[0]) | {"generator": generator}
    changes = [
        f"scenario.{key}={as_typed(actual[key])}"
        for key in SCENARIO_KEYS
        if as_typed(actual[key]) != as_typed(stated.get(key, getattr(Design, key, None)))
    ]
    if generator is None:
        return Scenario(
            designs, built_in("simstudy.dgp.model.generate", REVISION), "paper", changes
        )
    name, code, _ = plugins.generator(generator, config.objects)
    return Scenario(designs, code, f"{name}:{code.attribute}", changes)


def _keys_in(spec: str, config_dir: str | None) -> dict[str, Any]:
    if spec.endswith((".yaml", ".yml")):
        keys = read_yaml(Path(spec))
        if keys.get("generator"):
            keys["generator"] = str(Path(spec).parent / str(keys["generator"]))
        keys = composed("scenario", "I") | keys
    elif spec in (known := shipped("scenario", config_dir)):
        keys = composed("scenario", spec, config_dir)
        beside = str(Path(config_dir or "", "scenario", str(keys.get("generator"))))
        if plugins.locate(beside)[0].is_file():
            keys["generator"] = beside
    else:
        raise InputError(f"Unknown scenario {spec!r}. {suggest(spec, known)}")
    refuse_unknown(keys, SCENARIO_KEYS, f" in {spec}")
    return keys

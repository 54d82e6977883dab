"""Turns a scenario's name or file, and the keys given for it, into designs and a generator."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.api.config import SCENARIO_KEYS, StudyConfig
from simstudy.api.keys.kinds import plain
from simstudy.api.keys.spelling import doubts_in, read_yaml_as_written
from simstudy.api.planning.arguments import Calling, check_spellings, keys_under
from simstudy.api.planning.plug_ins import PlugIns, title_of
from simstudy.api.planning.revisions import papers_generator
from simstudy.checks import suggest
from simstudy.dgp.design import Design
from simstudy.dgp.mechanism import FactorMechanism
from simstudy.errors import InputError
from simstudy.scoring.fitting import FILLED_BY_THE_STUDY
from simstudy.settings import as_typed, refuse_unknown
from simstudy.shipped import composed, read_yaml, shipped, users_config_file
from simstudy.study.code.reference import Code
from simstudy.study.plan import Mechanism
from simstudy.study.plugins.specs import Spec, names_a_file

PAPERS_GENERATOR = "paper"  # its name among the stored results
# What the paper states. Captions report departures from this, even if conf/ has been edited.
_PAPERS_SCENARIOS: dict[str, dict[str, Any]] = {"I": {}, "II": {"T": 500, "m": 5, "n": 4}}


class Scenario(NamedTuple):
    """A scenario with one value for each of its keys."""

    mechanisms: Sequence[Mechanism]  # one for each size
    generator: Code
    generator_name: str
    changes: dict[str, str]  # each key that departs from the paper, or from the scenario's file
    lags: tuple[int, ...] | None  # None where they play no part
    calling: Calling


def read_scenario_file(spec: str, config_dir: str | None) -> dict[str, Any]:
    """Return the keys of a .yaml file, or of a name in conf/scenario or in `config_dir`."""
    if spec.endswith((".yaml", ".yml")):
        users_file: Path | None = Path(spec)
        keys = composed("scenario", "I") | read_yaml(Path(spec))
        if keys.get("generator"):
            keys["generator"] = str(Path(spec).parent / str(keys["generator"]))
    elif spec in shipped("scenario", config_dir):
        users_file = users_config_file("scenario", spec, config_dir)
        keys = composed("scenario", spec, config_dir)
        beside = str(Path(config_dir or "", "scenario", str(keys.get("generator"))))
        if names_a_file(beside):
            keys["generator"] = beside
    else:
        known = shipped("scenario", config_dir)
        raise InputError(f"Unknown scenario {spec!r}. {suggest(spec, known)}")
    refuse_unknown(keys, SCENARIO_KEYS, f" in {spec}")
    if users_file:
        params = read_yaml_as_written(users_file).get("params")
        check_spellings(f"the params of {users_file}", doubts_in(params))
    return keys


def make_scenario(
    name: str,
    in_file: dict[str, Any],
    chosen: Mapping[str, Any],
    config: StudyConfig,
    plug_ins: PlugIns,
) -> Scenario:
    """Return the scenario of a file, with those keys of `chosen` that begin with "scenario."."""
    given = keys_under("scenario.", chosen)
    given_params = keys_under("params.", given)
    given = {key: value for key, value in given.items() if not key.startswith("params.")}
    refuse_unknown(_prefixed(given), _prefixed(SCENARIO_KEYS))
    for key in given.keys() - {"generator"}:
        given[key] = plain(f"scenario.{key}", given[key])

    keys = in_file | given
    params = keys.pop("params", {})
    if not isinstance(params, dict):
        raise InputError("Give a generator's settings one by one, as scenario.params.NAME=VALUE.")
    params = params | given_params
    generator = keys.pop("generator", None)
    if params and not generator:
        raise InputError("scenario.params are for your own generator: add scenario.generator=FILE.")
    designs = [Design(**keys, params=params, p1=p1, q1=q1) for p1, q1 in config.sizes]
    mechanisms = [FactorMechanism.of(design) for design in designs]

    changes = _changes(mechanisms[0].design, generator, stated=_PAPERS_SCENARIOS.get(name, in_file))
    lags = tuple(config.l0)
    _check_lags(max(lags), designs[0].T)
    calling = Calling(filled={*FILLED_BY_THE_STUDY, *mechanisms[0].parameters})
    if not generator:
        return Scenario(mechanisms, papers_generator(), PAPERS_GENERATOR, changes, lags, calling)
    generator_name, code = plug_ins.generator(generator)
    return Scenario(mechanisms, code, generator_name, changes, lags, calling)


def _check_lags(l0: int, T: int) -> None:
    if l0 > T - 2:
        raise InputError(f"l0={l0} needs scenario.T of at least {l0 + 2}; got {T}.")


def _changes(design: Design, generator: Spec | None, stated: dict[str, Any]) -> dict[str, str]:
    """Return each key whose value is not the stated one, with its value as it would be typed."""
    actual: dict[str, Any] = {}
    usual: dict[str, Any] = {}
    for key in SCENARIO_KEYS:
        if key == "params":
            actual |= {f"params.{name}": value for name, value in design.params.items()}
            usual |= {f"params.{name}": value for name, value in stated.get(key, {}).items()}
        else:
            actual[key] = getattr(design, key, generator and title_of(generator))
            usual[key] = stated.get(key, getattr(Design, key, None))
    changes = {}
    for key, value in actual.items():
        if key not in usual or as_typed(value) != as_typed(usual[key]):
            changes[f"scenario.{key}"] = as_typed(value)
    return changes


def _prefixed(keys: Any) -> list[str]:
    return [f"scenario.{key}" for key in keys]

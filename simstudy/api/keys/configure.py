"""Lays some keys over others, and makes the typed config from them."""

from dataclasses import fields
from typing import Any, TypeVar

from simstudy.analysis.config import Logs, Orders
from simstudy.api.config import (
    SCENARIO_KEYS,
    CompareConfig,
    SpecByName,
    StudyConfig,
    Sweep,
    TextByName,
    is_own_model,
)
from simstudy.api.keys.kinds import Keys
from simstudy.api.real_data_config import DATA_KEYS, RealDataConfig
from simstudy.errors import InputError
from simstudy.io.options import Filters
from simstudy.settings import Settings, keys_of, refuse_unknown
from simstudy.shipped import CONF, read_yaml
from simstudy.study.config import Execution
from simstudy.study.plugins.specs import Spec, as_text, short_name

Config = TypeVar("Config", bound=Settings)


def overridden(below: Keys, above: Keys) -> Keys:
    """Return the keys of a file, `below`, under those that were given with it.

    `~key` above removes a key. A variant above joins the methods. If the methods are given above,
    whatever the file says about another method goes with that method.
    """
    keys = {}
    for key, value in (below | above).items():
        if not key.startswith("~") and f"~{key}" not in above:
            keys[key] = value

    new_variants = {_name_in(key): above[key] for key in above if key.startswith("variants.")}
    if new_variants:
        methods = keys.get("methods") or _without_repeats(list(new_variants.values()))
        keys["methods"] = [*methods, *(name for name in new_variants if name not in methods)]
    if above.get("methods"):
        names = {spec for spec in keys["methods"] if isinstance(spec, str)}
        names |= {short_name(spec) for spec in keys["methods"]}
        for key in (below.keys() - above.keys()) & keys.keys():
            if _method_meant(key, keys[key]) not in (None, *names):
                del keys[key]
        if keys.get("order") and "order" not in above:
            keys["order"] = [name for name in keys["order"] if name in names]
    return keys


def make_config(config: type[Config], keys: Keys) -> Config:
    """Return the config that these keys give, or say which key is unknown or unfit."""
    types = {field.name: field.type for field in fields(config)}
    valid = keys_of(config)
    values: dict[str, Any] = {}
    if issubclass(config, StudyConfig):
        values = read_yaml(CONF / "config.yaml")
        if issubclass(config, RealDataConfig):
            if "scenario" in keys:
                raise InputError("A study has either a scenario or real data. Leave one out.")
            values = {key: value for key, value in values.items() if key in keys_of(Execution)}
        refuse_unknown(values, valid, " in conf/config.yaml")
        valid += [f"scenario.{key}" for key in SCENARIO_KEYS if "scenario" in valid]

    for key in sorted(keys):  # so that log comes before log.NAME
        value, family, name = keys[key], key.partition(".")[0], _name_in(key)
        if isinstance(value, Sweep) and issubclass(config, StudyConfig):
            values.setdefault("sweeps", {})[key] = value
        elif types.get(family) == Filters:
            if not name:
                raise InputError(f"Name the column in the key, as in {family}.COUNTRY=USA,CAN.")
            values.setdefault(family, {})[name] = value
        elif types.get(family) in (TextByName, SpecByName):
            if not name or value in (None, ""):
                raise InputError(f"Write {family}.NAME=..., with a name and a value; got {key}.")
            values.setdefault(family, {})[name] = value
        elif types.get(family) in (Logs, Orders) and name:
            for_all = values.get(family, getattr(config, family))
            by_column = for_all if isinstance(for_all, dict) else {"*": for_all}
            values[family] = by_column | {name: value}
        else:
            if key not in valid and issubclass(config, StudyConfig):
                _refuse_key_of_another_study(key, config)
            refuse_unknown([key], valid)
            values[key] = value
    return config(**values)


def _refuse_key_of_another_study(key: str, config: type[StudyConfig]) -> None:
    """Say where a key belongs that this kind of study lacks, if another kind has it."""
    family = key.partition(".")[0]
    if family in keys_of(config):
        return
    if family in DATA_KEYS:
        raise InputError(
            f"{key} is for a comparison on real data, which data=FILE or panels=PATTERN names. "
            f"Add one of those, or leave {key} out."
        )
    if family in keys_of(CompareConfig) and issubclass(config, RealDataConfig):
        raise InputError(f"{key} is for simulated data. Leave it out.")
    if family in keys_of(CompareConfig):
        raise InputError(
            f"{key} is a key of compare. Add it to your compare command, which computes only what "
            "is not yet stored."
        )


def verb_for_scenarios(verb: str, keys: Keys) -> str:
    """Return "compare" in place of "run" for a model of the user's, which has no Tables 1-6."""
    for spec in keys.get("scenario") or ():
        if is_own_model(spec, keys.get("config_dir")):
            if verb == "audit":
                raise InputError(
                    f"audit is about the paper's own tables. For {as_text(spec)}, use compare."
                )
            return "compare" if verb == "run" else verb
    return verb


def _name_in(key: str) -> str:
    """Return what follows a key's first dot."""
    return key.partition(".")[2]


def _method_meant(key: str, value: Any) -> str | None:
    """Return the name of the one method that a key is about, if it is about one."""
    if key == "reference":
        return value
    if key.startswith(("method.", "variants.", "labels.", "latex_labels.")):
        return key.split(".")[1]
    return None


def _without_repeats(specs: list[Spec]) -> list[Spec]:
    return [spec for index, spec in enumerate(specs) if spec not in specs[:index]]

"""Writes a command's config as a "recipe": the experiment.yaml that makes its output again."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from simstudy.api.config import CompareConfig, StudyConfig, name_of_scenario
from simstudy.api.keys.study_file import DATA_PATHS, PATH_KEYS
from simstudy.api.real_data_config import name_of_source
from simstudy.errors import InputError
from simstudy.files import remove_file, write_file
from simstudy.settings import Settings, keys_of
from simstudy.shipped import read_yaml, shipped
from simstudy.study.config import Execution
from simstudy.study.plugins.specs import as_text, names_a_file, stands_for_an_object

Recipe = dict[str, Any]
_FIRST_LINE = (
    "# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE\n"
)
# Where and how a command ran is no part of its recipe. But a timeout can make a fit fail.
_WHERE_AND_HOW = {*keys_of(Execution), "out"} - {"timeout"}
_TARGET_KEYS = ("target_metric", "target_se", "batch", "max_reps")


class _Dumper(yaml.SafeDumper):
    """Writes a list on one line, and quotes any text that could be read as something else."""

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, list | tuple):
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)
        if isinstance(data, str | Path) or callable(data):
            text = as_text(data) if callable(data) else str(data).replace("${", r"\${")
            style = "'" if re.match(r"[-+.\d]", text) else None
            return self.represent_scalar("tag:yaml.org,2002:str", text, style)
        self.alias_key = None
        return super().represent_data(data)

    def ignore_aliases(self, data: Any) -> bool:
        return True


def as_yaml(values: Mapping[str, Any]) -> str:
    """Return keys as the text of a study file."""
    return yaml.dump(dict(values), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


def all_keys_of(verb: str, config: Settings) -> Recipe:
    """Return every key of a command with its value, as a study file would give it."""
    keys = sorted(keys_of(type(config)), key=lambda key: key in keys_of(Execution))
    values: Recipe = {"verb": verb} | {key: getattr(config, key) for key in keys}
    if not isinstance(config, StudyConfig):
        return values

    from simstudy.study.plugins.arguments import describe  # late, since it needs NumPy

    for key in config.unused_keys:
        del values[key]
    for key in values.keys() & DATA_PATHS:
        if not isinstance(values[key], str | None):  # such as a DataFrame
            values[key] = f"<{type(values[key]).__name__}>"
    values["methods"] = config.methods or shipped("method", config.config_dir)
    if isinstance(config, CompareConfig) and config.target_se:
        del values["reps"]
    for key, sweep in sorted(config.sweeps.items()):
        swept = list(sweep.values) if key == "scenario.generator" else describe(sweep.values)
        if sweep.as_given is not None and config.own_models:
            values[key] = describe(sweep.as_given)
        elif len(swept) == 1 and isinstance(swept[0], int | float):
            values[key] = swept[0]
        else:  # under sweep, a list or a text such as "2,3" is one value
            values.pop(key, None)
            values.setdefault("sweep", {})[key] = swept
    return values


def write_recipe(verb: str, config: Settings, folder: Path) -> None:
    """Write experiment.yaml for this command, and keep a file for each earlier one in the folder.

    A command replaces the output of its own verb on its own scenarios, and leaves the rest.
    """
    recipe = _recipe_for(verb, config, folder)
    earlier = _recipes_in(folder)
    files = {}
    for old in earlier.values():
        if old.get("verb") == verb and (_real_data_in(old) or _real_data_in(recipe)):
            if _real_data_in(old) == _real_data_in(recipe):
                continue
        elif old.get("verb") == verb:
            replaced = {name_of_scenario(spec) for spec in recipe.get("scenario", [])}
            remaining = [
                spec for spec in old.get("scenario", []) if name_of_scenario(spec) not in replaced
            ]
            if not remaining:
                continue
            if _differ_only_in_scenario(old, recipe):
                recipe["scenario"] = sorted([*recipe["scenario"], *remaining], key=as_text)
                continue
            old = old | {"scenario": remaining}
        files[folder / _file_name_of_earlier(old)] = old

    latest = folder / "experiment.yaml"
    if latest.exists() and latest not in earlier:  # it is the user's own
        latest = folder / "experiment_latest.yaml"
    files[latest] = recipe
    for path, content in files.items():
        write_file(path, _FIRST_LINE + as_yaml(content))
    for path in earlier.keys() - files.keys():
        remove_file(path)


def _recipe_for(verb: str, config: Settings, folder: Path) -> Recipe:
    """Return the keys that say what to compute, with paths from the recipe's folder."""
    defaults = {field.name: field.default for field in fields(config)}
    recipe = {}
    for key, value in all_keys_of(verb, config).items():
        is_empty = value in (None, (), [], {})
        is_unused_target = key in _TARGET_KEYS and value == defaults[key]
        if key not in _WHERE_AND_HOW and not is_empty and not is_unused_target:
            recipe[key] = _with_paths_from(folder, key, value)
    return recipe


def _recipes_in(folder: Path) -> dict[Path, Recipe]:
    """Return the recipes that we have written in a folder, by their paths."""
    recipes = {}
    for path in sorted(folder.glob("experiment*.yaml")):
        if path.read_bytes().startswith(_FIRST_LINE.encode()):
            with suppress(InputError):
                recipes[path] = read_yaml(path)
    return recipes


def _real_data_in(recipe: Recipe) -> list[str]:
    """Return the name of the real data that a recipe compares methods on, or an empty list."""
    source = recipe.get("panels") or recipe.get("data")
    return [name_of_source(source)] if source and recipe.get("verb") == "compare" else []


def _differ_only_in_scenario(first: Recipe, second: Recipe) -> bool:
    return as_yaml(first | {"scenario": None}) == as_yaml(second | {"scenario": None})


def _file_name_of_earlier(recipe: Recipe) -> str:
    """Return a name such as experiment_run_II.yaml."""
    first_scenario = [name_of_scenario(spec) for spec in recipe.get("scenario", [])[:1]]
    subject = first_scenario or _real_data_in(recipe)
    return "_".join(["experiment", str(recipe.get("verb")), *subject]) + ".yaml"


def _with_paths_from(folder: Path, key: str, value: Any) -> Any:
    """Return a key's value with each path in it as seen from a folder."""
    if key == "sweep":
        return {name: _with_paths_from(folder, name, swept) for name, swept in value.items()}
    if key == "variants":
        return {name: _with_paths_from(folder, "methods", spec) for name, spec in value.items()}
    if key not in PATH_KEYS:
        return value
    if isinstance(value, list | tuple):
        return [_with_paths_from(folder, key, spec) for spec in value]
    if not isinstance(value, str) or value in shipped(
        "scenario" if key == "scenario" else "method"
    ):
        return value
    if stands_for_an_object(value):
        return value
    path = Path(value).expanduser()
    if not (path.is_file() or names_a_file(value) or key in ("config_dir", "data", "panels")):
        return value
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return str(path.absolute())

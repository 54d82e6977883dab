"""A config as the YAML file that gives it again, which every output folder gets."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import yaml

from simstudy.api.config import CompareConfig, Execution, StudyConfig
from simstudy.errors import InputError
from simstudy.files import remove_file, write_file
from simstudy.settings import Settings, keys_of
from simstudy.shipped import shipped
from simstudy.study.plugins import loading as plugins

_MARK = (
    "# Written by simstudy. To make these files again: python -m simstudy experiment=THIS_FILE\n"
)
_WHERE_AND_HOW = {*keys_of(Execution), "out"} - {"timeout"}
_TARGET = ("target_metric", "target_se", "batch", "max_reps")


class _Dumper(yaml.SafeDumper):
    """Lists on one line, and quotes round any text that a reader might take for more."""

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, list | tuple):
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)
        if isinstance(data, str | Path):
            text = str(data).replace("${", r"\${")
            style = "'" if re.match(r"[-+.\d]", text) else None
            return self.represent_scalar("tag:yaml.org,2002:str", text, style)
        self.alias_key = None
        return super().represent_data(data)

    def ignore_aliases(self, data: Any) -> bool:
        return True


def as_yaml(values: Mapping[str, Any]) -> str:
    return yaml.dump(dict(values), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


def resolved(verb: str, config: Settings) -> dict[str, Any]:
    """Every key with its value."""
    own = sorted(keys_of(type(config)), key=lambda key: key in keys_of(Execution))
    values: dict[str, Any] = {"verb": verb} | {key: getattr(config, key) for key in own}
    if isinstance(config, StudyConfig):
        values["methods"] = config.methods or shipped("method", config.config_dir)
        if isinstance(config, CompareConfig) and config.target_se:
            del values["reps"]
        for key, swept in sorted(config.sweeps.items()):
            if len(swept) == 1 and isinstance(swept[0], int | float):
                values[key] = swept[0]
            else:
                values.pop(key, None)
                values.setdefault("sweep", {})[key] = list(swept)
    return values


def described_designs(config: StudyConfig) -> str:
    """Comments with each scenario's keys, at the first size and the first value of each sweep."""
    from simstudy.api.planning.experiments import expand

    lines: list[str] = []
    for name, experiment in {each.scenario: each for each in reversed(expand(config))}.items():
        methods = {each.name: {**each.defaults, **each.params} for each in experiment.methods}
        whole = {f"scenario {name}": asdict(experiment.stream.design), "method": methods}
        lines = [*as_yaml(whole).splitlines(), *lines]
    return "".join(f"# {line}\n" for line in lines)


def write_recipe(verb: str, config: Settings, folder: Path) -> None:
    """experiment.yaml is the latest command's. Others keep a file while their output stays."""
    usual = {each.name: each.default for each in fields(config)}
    values = {
        key: _paths_from(folder, key, value)
        for key, value in resolved(verb, config).items()
        if key not in _WHERE_AND_HOW and value not in (None, (), [], {})
        if key not in _TARGET or value != usual[key]
    }
    earlier = _recipes_in(folder)
    kept = {}
    for old in earlier.values():
        if old.get("verb") == verb:
            replaced = {Path(spec).stem for spec in values.get("scenario", [])}
            left = [spec for spec in old.get("scenario", []) if Path(spec).stem not in replaced]
            if not left:
                continue
            if as_yaml(old | {"scenario": 0}) == as_yaml(values | {"scenario": 0}):
                values["scenario"] = sorted([*values["scenario"], *left])
                continue
            old = old | {"scenario": left}
        words = [old.get("verb"), *(Path(spec).stem for spec in old.get("scenario", [])[:1])]
        kept[folder / f"experiment_{'_'.join(map(str, words))}.yaml"] = old
    latest = folder / "experiment.yaml"
    if latest.exists() and latest not in earlier:  # the user's own
        latest = folder / "experiment_latest.yaml"
    for path, content in (kept | {latest: values}).items():
        write_file(path, _MARK + as_yaml(content))
    for path in earlier.keys() - {latest, *kept}:
        remove_file(path)


def _recipes_in(folder: Path) -> dict[Path, dict[str, Any]]:
    from simstudy.shipped import read_yaml

    found = {}
    for path in sorted(folder.glob("experiment*.yaml")):
        with suppress(InputError):
            if path.read_bytes().startswith(_MARK.encode()):
                found[path] = read_yaml(path)
    return found


def _paths_from(folder: Path, key: str, value: Any) -> Any:
    """With paths from the folder, so that the file works from anywhere."""
    if isinstance(value, Mapping) and key in ("sweep", "variants"):
        inner = {name: name if key == "sweep" else "methods" for name in value}
        return {name: _paths_from(folder, inner[name], each) for name, each in value.items()}
    if key not in (
        "scenario",
        "methods",
        "metrics",
        "scenario.generator",
        "config_dir",
        "data",
        "groups",
    ):
        return value
    if isinstance(value, list | tuple):
        return [_paths_from(folder, key, each) for each in value]
    if value is None or value in shipped("scenario" if key == "scenario" else "method"):
        return value
    path = Path(value).expanduser()
    is_file = path.is_file() or plugins.locate(value)[0].is_file()
    if not (is_file or key in ("config_dir", "data")):
        return value
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(path, folder)).as_posix()
    return str(path.absolute())

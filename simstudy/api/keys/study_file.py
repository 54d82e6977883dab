"""Reads a study from a YAML file, as `experiment=` names it."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from simstudy.api.config import COMPARE_ONLY, Sweep
from simstudy.api.keys.configure import overridden
from simstudy.api.keys.kinds import Keys
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.keys.spelling import read_yaml_as_written
from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.settings import Settings, refuse_unknown
from simstudy.shipped import CONF, shipped, warn_if_hidden
from simstudy.study.plugins.specs import locate, names_a_file

# The keys whose values may be paths. Every `variants.NAME` is one too.
DATA_PATHS = ("data", "panels", "groups")
PATH_KEYS = ("scenario", "methods", "metrics", "scenario.generator", "config_dir", *DATA_PATHS)


class StudyFile:
    """A study file, with the files that its `defaults` list builds on.

    `within` holds the files that build on this one, so that a circle is noticed.
    """

    def __init__(self, spec: str, config_dir: str | None, within: tuple[Path, ...] = ()) -> None:
        self.path = _locate(spec, config_dir)
        if self.path.resolve() in within:
            raise InputError(
                f"{self.path} includes itself, through its own list of defaults or another "
                "file's. Take it out of that list."
            )
        self._values = read_yaml_as_written(self.path)
        self._own_verb = self._values.pop("verb", None)
        self._hydra_section = self._values.pop("hydra", None) or {}
        self._chosen_in_defaults: dict[str, Any] = {}
        self._bases: list[StudyFile] = []
        for entry in self._values.pop("defaults", None) or []:
            if isinstance(entry, Mapping):  # as in Hydra's `override /scenario: II`
                for key, choice in entry.items():
                    group = re.sub(r"^(override\s+)?/?", "", str(key))
                    self._chosen_in_defaults["methods" if group == "method" else group] = choice
            elif entry != "_self_":
                beside = self.path.parent / f"{str(entry).removesuffix('.yaml')}.yaml"
                base = str(beside if beside.is_file() else entry)
                self._bases.append(StudyFile(base, config_dir, (*within, self.path.resolve())))

    @property
    def names(self) -> set[str]:
        """Return the first word of each key in the file, and in its bases."""
        own = {str(key).partition(".")[0] for key in self._values}
        return own.union(*(base.names for base in self._bases))

    @property
    def verb(self) -> str | None:
        """Return the verb that the file or its latest base names, or that its keys imply."""
        for verb in (self._own_verb, *(base.verb for base in reversed(self._bases))):
            if verb:
                return str(verb)
        return "compare" if COMPARE_ONLY & self.names else None

    def keys(self, config: type[Settings]) -> Keys:
        """Return the file's keys over those of its bases, with paths from the current folder."""
        inherited: Keys = {}
        for base in self._bases:
            inherited = overridden(inherited, base.keys(config))
        keys: Keys = {}
        for values in (self._chosen_in_defaults, self._values, {"sweep": self._hydras_sweep()}):
            keys |= keys_from_python(config, values)
        variants = [key for key in (*inherited, *keys) if key.startswith("variants.")]
        for key, value in keys.items():
            if key in PATH_KEYS or key in variants:
                keys[key] = self._with_paths_from_here(key, value, variants)
        return overridden(inherited, keys)

    def _hydras_sweep(self) -> dict[str, Any]:
        """Return the keys under `hydra.sweeper.params`, which is Hydra's way to write a sweep."""
        where = f" under hydra in {self.path}, of which only sweeper.params has a meaning here"
        try:
            refuse_unknown(self._hydra_section, ("mode", "sweeper"), where)
            params = self._hydra_section["sweeper"]["params"]
            return {key.lstrip("+"): values for key, values in params.items()}
        except (KeyError, TypeError, AttributeError):
            return {}

    def _with_paths_from_here(self, key: str, value: Any, variants: list[str]) -> Any:
        if isinstance(value, Sweep):
            return Sweep(tuple(self._with_paths_from_here(key, list(value.values), variants)))
        if isinstance(value, list):
            return [self._with_paths_from_here(key, spec, variants) for spec in value]
        is_a_variants_name = key == "methods" and f"variants.{value}" in variants
        is_no_path = not value or is_a_variants_name or isinstance(value, Mapping)
        return value if is_no_path else self._path_from_here(key, str(value))

    def _path_from_here(self, key: str, spec: str) -> str:
        """Return a path from the current folder, if it exists as seen from this file's folder."""
        path = os.path.normpath(self.path.parent / spec)
        with suppress(ValueError):  # it is on another drive
            path = spec if Path(spec).is_absolute() else os.path.relpath(path)
        if spec in shipped("scenario" if key == "scenario" else "method"):
            if path != spec and key != "scenario":
                warn_if_hidden(spec, locate(path).path)
            return spec
        is_folder_or_pattern = key in ("config_dir", "panels") or "*" in spec
        exists = Path(path).parent.is_dir() if is_folder_or_pattern else Path(path).is_file()
        return path if exists or names_a_file(path) else spec


def _locate(spec: str, config_dir: str | None) -> Path:
    """Return a .yaml path itself, or look for a name in the config folders and then here."""
    if spec.endswith((".yaml", ".yml")):
        candidates = [Path(spec).expanduser()]
    else:
        folders = [Path(root, "experiment").expanduser() for root in (config_dir, CONF) if root]
        candidates = [folder / f"{spec}.yaml" for folder in (*folders, Path())]
    last = candidates[-1]
    for path in candidates:
        if path.is_file():
            if path != last:
                warn_if_hidden(spec, last)
            return path
    known = suggest(spec, shipped("experiment", config_dir))
    raise InputError(f"Unknown experiment {spec!r}, and there is no file {last}. {known}")

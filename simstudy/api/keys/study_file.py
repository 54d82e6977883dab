"""A study in a YAML file: `experiment=`, under the keys that override it."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from simstudy.api.config import CompareConfig, StudyConfig
from simstudy.api.keys.text import names_in, text_in
from simstudy.api.keys.values import Typist, quoted
from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.settings import Settings, keys_of, refuse_unknown
from simstudy.shipped import CONF, read_yaml, shipped, warn_if_hidden
from simstudy.study.plugins import loading as plugins

_LISTS_OF_FILES = ("scenario", "methods", "metrics", "scenario.generator")
_SINGLE_FILES = ("config_dir", "data", "groups")
COMPARE_ONLY = set(keys_of(CompareConfig)) - set(keys_of(StudyConfig))


class StudyFile:
    def __init__(self, spec: str, config_dir: str | None, within: tuple[Path, ...] = ()) -> None:
        self.path = _locate(spec, config_dir)
        if self.path.resolve() in within:
            raise InputError(f"{self.path} is among its own defaults. Take it out of them.")
        self._values = read_yaml(self.path)
        self._groups: dict[str, Any] = {}
        self._bases: list[StudyFile] = []
        for entry in self._values.pop("defaults", None) or []:
            if isinstance(entry, Mapping):  # as Hydra's `override /scenario: II`
                for key, value in entry.items():
                    group = re.sub(r"^(override\s+)?/?", "", key)
                    self._groups["methods" if group == "method" else group] = value
            elif entry != "_self_":
                beside = self.path.parent / f"{str(entry).removesuffix('.yaml')}.yaml"
                base = str(beside if beside.is_file() else entry)
                self._bases.append(StudyFile(base, config_dir, (*within, self.path.resolve())))
        self._verb = self._values.pop("verb", None)

    @property
    def verb(self) -> str | None:
        implied = "compare" if COMPARE_ONLY & self._values.keys() else None
        inherited = (base.verb for base in reversed(self._bases))
        return self._verb or next(filter(None, inherited), implied)

    def texts(self, config: type[Settings]) -> dict[str, str]:
        texts: dict[str, str] = {}
        for base in self._bases:
            texts = overridden(texts, base.texts(config))
        values, typist = dict(self._values), Typist(config)
        swept = self._hydras_sweep(values.pop("hydra", None) or {})
        own = typist.texts(self._groups) | typist.texts(values) | typist.texts({"sweep": swept})
        variants = {key.partition(".")[2] for key in (*texts, *own) if key.startswith("variants.")}
        moved = {key: self._from_here(key, text, variants) for key, text in own.items()}
        return overridden(texts, moved)

    def _hydras_sweep(self, section: Any) -> Any:
        place = f" under hydra in {self.path}, of which only sweeper.params has a meaning here"
        try:
            refuse_unknown(section, ("mode", "sweeper"), place)
            return {key.lstrip("+"): each for key, each in section["sweeper"]["params"].items()}
        except (KeyError, TypeError, AttributeError):
            return {}

    def _from_here(self, key: str, text: str, variants: set[str]) -> str:
        """With paths from the current folder, for files that lie where this one says."""

        def moved(spec: str) -> str:
            path = os.path.normpath(self.path.parent / spec)
            with suppress(ValueError):  # on another drive
                path = spec if Path(spec).is_absolute() else os.path.relpath(path)
            file = plugins.locate(path)[0]
            if spec in variants and key == "methods":
                return spec
            if spec in shipped("scenario" if key == "scenario" else "method"):
                if path != spec and key != "scenario":
                    warn_if_hidden(spec, file)
                return spec
            may_be_folder = key == "config_dir" or "*" in spec
            exists = Path(path).parent.is_dir() if may_be_folder else Path(path).is_file()
            return path if exists or file.is_file() else spec

        if key in _LISTS_OF_FILES:
            return ",".join(
                quoted(moved(each)) if each != "null" else each for each in names_in(key, text)
            )
        if key in _SINGLE_FILES or key.startswith("variants."):
            return moved(spec) if (spec := text_in(key, text)) else text
        return text


def overridden(below: Mapping[str, str], above: Mapping[str, str]) -> dict[str, str]:
    """`above` wins, and `~key` in it removes a key. Its new variants join the methods."""
    texts = {key: text for key, text in {**below, **above}.items() if f"~{key}" not in above}
    texts = {key: text for key, text in texts.items() if key[0] != "~"}
    new = {key.partition(".")[2]: above[key] for key in above if key.startswith("variants.")}
    if texts.get("methods", "null") == "null" and not new:
        return texts
    methods = names_in("", texts["methods"]) if "methods" in texts else list(new.values())
    if new:
        methods = list(dict.fromkeys([*methods, *new]))
        texts["methods"] = ",".join(map(quoted, methods))
    # What the file says of a method that is now left out goes with it.
    names = {*methods, *(plugins.method_name(spec, {}) for spec in methods)}
    for key in below.keys() - above.keys() if "methods" in above else ():
        family, _, name = key.partition(".")
        name = texts.get(key, "") if key == "reference" else name.partition(".")[0]
        if family in ("method", "variants", "labels", "reference") and name not in names:
            texts.pop(key, None)
    return texts


def _locate(spec: str, config_dir: str | None) -> Path:
    if spec.endswith((".yaml", ".yml")):
        places = [Path(spec).expanduser()]
    else:
        folders = [Path(each, "experiment").expanduser() for each in (config_dir, CONF) if each]
        places = [folder / f"{spec}.yaml" for folder in (*folders, Path())]
    if not (path := next((each for each in places if each.is_file()), None)):
        known = suggest(spec, shipped("experiment", config_dir))
        raise InputError(f"Unknown experiment {spec!r}, and there is no file {places[-1]}. {known}")
    if path != places[-1]:
        warn_if_hidden(spec, places[-1])
    return path

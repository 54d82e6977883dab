"""Reads conf/ through Hydra, as plain dictionaries."""

from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simstudy.checks import suggest
from simstudy.cli.help import CONF
from simstudy.errors import InputError

_UNREADABLE = (HydraException, OmegaConfBaseException, yaml.YAMLError, OSError, UnicodeError)


def composed(name: str, *overrides: str) -> dict[str, Any]:
    return deepcopy(_composed(name, overrides))


@cache
def _composed(name: str, overrides: tuple[str, ...]) -> Any:
    try:
        with initialize_config_dir(str(CONF.absolute()), version_base=None):
            return OmegaConf.to_container(compose(name, list(overrides)), resolve=True)
    except _UNREADABLE as error:
        raise InputError(f"A file in {CONF} cannot be read: {error}") from None


def own_file(path: Path) -> dict[str, Any]:
    """A user's YAML file of settings."""
    try:
        content: Any = OmegaConf.to_container(OmegaConf.load(path.expanduser()), resolve=True)
    except _UNREADABLE as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form key: value.")
    return content


def refuse_unknown(keys: Iterable[str], valid: Iterable[str], place: str = "") -> None:
    valid = list(valid)
    for key in keys:
        if key not in valid:
            raise InputError(f"Unknown key {key!r}{place}. {suggest(str(key), valid)}")

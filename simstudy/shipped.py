"""Reads conf/ through Hydra, and a user's YAML files, as plain dictionaries."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

from simstudy.errors import InputError

_PACKAGE = Path(__file__).parent
# A wheel has conf/ inside the package, and a checkout has it beside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def shipped(group: str, config_dir: str | None = None) -> list[str]:
    """The names in a folder of conf/, and in that of the user's `config_dir`."""
    if config_dir and not Path(config_dir).expanduser().is_dir():
        raise InputError(f"The config folder {config_dir} does not exist. Check its path.")
    folders = (Path(each, group).expanduser() for each in (CONF, config_dir) if each)
    return sorted({path.stem for folder in folders for path in folder.glob("*.yaml")})


def warn_if_hidden(name: str, path: Path) -> None:
    if path.is_file():
        logging.getLogger("simstudy").warning(
            f"{name} is a built-in name, so your {path} is not used. To use it, rename it."
        )


def composed(group: str, name: str, config_dir: str | None = None) -> dict[str, Any]:
    """A config file, with those that its defaults list names. The user's own comes first."""
    folder = Path(config_dir or CONF).expanduser()
    if config_dir and (folder / group / f"{name}.yaml").is_file():
        return _compose(folder, f"{group}/{name}").get(group, {})
    return deepcopy(_compose_once(CONF, f"{group}/{name}").get(group, {}))


def _compose(folder: Path, name: str) -> Any:
    from hydra import compose, initialize_config_dir  # late, so that help is instant
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.override_parser.types import Quote, QuotedString
    from omegaconf import OmegaConf

    ours = QuotedString(f"file://{CONF.absolute()}", Quote.single).with_quotes()
    callers = GlobalHydra.instance().hydra  # if the caller is a Hydra application
    GlobalHydra.instance().clear()
    try:
        with (
            _reading(folder / f"{name}.yaml"),
            warnings.catch_warnings(action="ignore"),  # of a defaults list without _self_
            initialize_config_dir(str(folder.absolute()), version_base=None),
        ):
            found = compose(name, [f"hydra.searchpath=[{ours}]"])
            return OmegaConf.to_container(found, resolve=True)
    finally:
        if callers:
            GlobalHydra.instance().initialize(callers)


_compose_once = cache(_compose)


def read_yaml(path: Path) -> dict[str, Any]:
    from omegaconf import OmegaConf

    with _reading(path):
        content: Any = OmegaConf.to_container(OmegaConf.load(path.expanduser()), resolve=True)
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form key: value.")
    return content


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError, OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None

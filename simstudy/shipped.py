"""Reads the config files that are shipped in conf/, and a user's own YAML files, as plain dicts."""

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
# These methods join a study only if it names them, so the default set of `compare` stays the same.
_BY_NAME_ONLY = [CONF / "method" / f"{name}.yaml" for name in ("kendall", "huber", "ando_bai")]


def shipped(group: str, config_dir: str | None = None) -> list[str]:
    """Return the names in a folder of conf/, such as "method", and in that of `config_dir`.

    For "method" these are the default set of `compare`. `known_methods` has the others too.
    """
    folders = [CONF / group]
    if config_dir:
        if not Path(config_dir).expanduser().is_dir():
            raise InputError(f"The config folder {config_dir} does not exist. Check its path.")
        folders.append(Path(config_dir, group).expanduser())
    paths = [path for folder in folders for path in folder.glob("*.yaml")]
    return sorted({path.stem for path in paths if path not in _BY_NAME_ONLY})


def known_methods(config_dir: str | None = None) -> list[str]:
    """Return the name of every method that has a config file, in the default set or not."""
    by_name_only = [path.stem for path in _BY_NAME_ONLY if path.is_file()]
    return sorted({*shipped("method", config_dir), *by_name_only})


@cache
def built_in_methods() -> dict[str, dict[str, Any]]:
    """Return the content of each file in conf/method that names a target, by the method's name."""
    files = {path.stem: read_yaml(path) for path in (CONF / "method").glob("*.yaml")}
    return {name: content for name, content in files.items() if "target" in content}


def warn_if_hidden(name: str, path: Path) -> None:
    """Warn if the user has a file that a built-in name hides."""
    if path.is_file():
        logging.getLogger("simstudy").warning(
            f"{name} is a built-in name, so your {path} is not used. To use it, rename it."
        )


def users_config_file(group: str, name: str, config_dir: str | None) -> Path | None:
    """Return the file of this name in the user's config folder, or None if there is none."""
    path = Path(config_dir or "", group, f"{name}.yaml").expanduser()
    return path if config_dir and path.is_file() else None


def composed(group: str, name: str, config_dir: str | None = None) -> dict[str, Any]:
    """Return a config file over those that its `defaults` name. The user's own hides ours."""
    if users_file := users_config_file(group, name, config_dir):
        return _compose(users_file.parents[1], f"{group}/{name}").get(group, {})
    return deepcopy(_compose_once(CONF, f"{group}/{name}").get(group, {}))


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys of one file, with every ${...} in it resolved."""
    from omegaconf import OmegaConf  # late, so that help is instant

    with _reading(path):
        content: Any = OmegaConf.to_container(OmegaConf.load(path.expanduser()), resolve=True)
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold lines of the form key: value.")
    return content


def _compose(folder: Path, name: str) -> Any:
    """Have Hydra compose a config from a folder, with conf/ on its search path."""
    from hydra import compose, initialize_config_dir
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.override_parser.types import Quote, QuotedString
    from omegaconf import OmegaConf

    our_folder = QuotedString(f"file://{CONF.absolute()}", Quote.single).with_quotes()
    callers_hydra = GlobalHydra.instance().hydra  # there is one if a Hydra application calls us
    GlobalHydra.instance().clear()
    try:
        with (
            _reading(folder / f"{name}.yaml"),
            warnings.catch_warnings(action="ignore"),  # of a defaults list without _self_
            initialize_config_dir(str(folder.absolute()), version_base=None),
        ):
            config = compose(name, [f"hydra.searchpath=[{our_folder}]"])
            return OmegaConf.to_container(config, resolve=True)
    finally:
        if callers_hydra:
            GlobalHydra.instance().initialize(callers_hydra)


_compose_once = cache(_compose)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn any fault of a YAML file into a message that names it."""
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError, OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None

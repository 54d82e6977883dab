"""Reads conf/ through Hydra, and a user's YAML files, as plain dictionaries."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

from simstudy.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel has conf/ inside the package, and a checkout has it beside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def shipped(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def composed(group: str, name: str) -> dict[str, Any]:
    """A file of conf/, with those that its defaults list names."""
    return deepcopy(_composed(f"{group}/{name}").get(group, {}))


@cache
def _composed(name: str) -> Any:
    from hydra import compose, initialize_config_dir  # late, so that help is instant
    from omegaconf import OmegaConf

    with _reading(CONF / name), initialize_config_dir(str(CONF.absolute()), version_base=None):
        return OmegaConf.to_container(compose(name), resolve=True)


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

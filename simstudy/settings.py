"""Declares typed settings. Each is written once, with its default, its help and its check.

    @dataclass(frozen=True)
    class Config(Settings):
        digits: int = setting(4, "decimals", check_integer, 0, 12)

`Config(digits=13)` then raises an `InputError`, and `--help` lists the key with its default.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from simstudy.checks import suggest
from simstudy.errors import InputError


def setting(
    default: Any, help: str = "", check: Callable[..., Any] | None = None, *bounds: Any
) -> Any:
    """Return the dataclass field for a key that a user may set. A dict's default must be empty.

    `check(name, value, *bounds)` refuses a bad value, and returns a good one in its standard form.
    """
    metadata = {"help": help, "check": check, "bounds": bounds}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """A dataclass that checks its settings when it is made. None passes where it is the default."""

    def __post_init__(self) -> None:
        for key in fields(self):
            value = getattr(self, key.name)
            check = key.metadata.get("check")
            is_left_unset = value is None and key.default is None
            if check and not is_left_unset:
                checked = check(key.name, value, *key.metadata["bounds"])
                object.__setattr__(self, key.name, checked)  # since the dataclass is frozen


def keys_of(settings: type[Settings]) -> list[str]:
    """Return the names that a user may set, which are those declared with `setting`."""
    return [key.name for key in fields(settings) if key.metadata]


def refuse_unknown(keys: Iterable[str], valid: Iterable[str], where: str = "") -> None:
    """Raise an error for the first key that is not valid. `where` is such as " in mine.yaml"."""
    valid = list(valid)
    for key in keys:
        if key not in valid:
            raise InputError(f"Unknown key {key!r}{where}. {suggest(str(key), valid)}")


def as_typed(value: Any) -> str:
    """Return a value as a user would type it on the command line, such as "[1,null,true]"."""
    if isinstance(value, list | tuple):
        members = [as_typed(member) for member in value]
        return "[" + ",".join(members) + "]"
    if isinstance(value, Mapping):
        entries = [f"{key}:{as_typed(member)}" for key, member in value.items()]
        return "{" + ",".join(entries) + "}"
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value)

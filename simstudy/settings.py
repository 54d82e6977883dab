"""Typed settings. Each is declared once, with its default, its help and its check."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from simstudy.checks import suggest
from simstudy.errors import InputError


def setting(
    default: Any,
    help: str = "",
    check: Callable[..., Any] | None = None,
    *bounds: Any,
    **kinds: Any,
) -> Any:
    """A dataclass field. `check(name, value, *bounds, **kinds)` returns the value in one form."""
    metadata = {"help": help, "check": check and (lambda *given: check(*given, *bounds, **kinds))}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """Checks its fields when it is made. None passes where it is the default."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value, check = getattr(self, each.name), each.metadata.get("check")
            if check and not (value is None and each.default is None):
                object.__setattr__(self, each.name, check(each.name, value))


def keys_of(settings: type[Settings]) -> list[str]:
    """Those that a user sets by name."""
    return [each.name for each in fields(settings) if each.metadata]


def refuse_unknown(keys: Iterable[str], valid: Iterable[str], place: str = "") -> None:
    valid = list(valid)
    for key in keys:
        if key not in valid:
            raise InputError(f"Unknown key {key!r}{place}. {suggest(str(key), valid)}")


def as_typed(value: Any) -> str:
    """A value as one would type it on the command line."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{as_typed(each)}" for key, each in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

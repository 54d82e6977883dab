"""The options that settle how a table is read. docs/fit.md describes each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simstudy.checks import flag, one_of

Names = str | Sequence[str] | None
FREQUENCIES = ("yearly", "half-yearly", "quarterly", "monthly", "weekly", "daily")


@dataclass(frozen=True)
class ReadOptions:
    time: Names = None
    row: Names = None
    col: Names = None
    value: Names = None
    where: Mapping[str, Any] = field(default_factory=dict)
    exclude: Mapping[str, Any] = field(default_factory=dict)
    start: str | None = None
    end: str | None = None
    frequency: str | None = None
    day_first: bool | None = None
    skipped: str | None = None
    duplicates: str | None = None
    decimal: str | None = None
    missing: Names = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {
            "frequency": FREQUENCIES,
            "skipped": ("ignore", "gap"),
            "duplicates": ("first", "last", "mean"),
            "decimal": ("point", "comma"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                one_of(f"value of {name}:", getattr(self, name), allowed)
        if self.day_first is not None:
            flag("day_first", self.day_first)


def as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, list | tuple | set) else [names]

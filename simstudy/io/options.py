"""The options that settle how a table is read. docs/fit.md describes each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simstudy.checks import check_choice, check_flag
from simstudy.settings import Settings, setting

Names = str | Sequence[str] | None
Filters = Mapping[str, Any]
FREQUENCIES = ("yearly", "half-yearly", "quarterly", "monthly", "weekly", "daily")


@dataclass(frozen=True)
class ReadOptions(Settings):
    time: Names = setting(None, "column names; null: found where that is clear")
    row: Names = setting(None)
    col: Names = setting(None)
    value: Names = setting(None)
    where: Filters = setting({}, "where.COLUMN=a,b keeps those lines; where.row goes by label")
    exclude: Filters = setting({}, "exclude.COLUMN=a,b drops them")
    start: str | None = setting(None, "the first period to keep")
    end: str | None = setting(None)
    frequency: str | None = setting(
        None, "which to keep of mixed ones: yearly, quarterly, ...", check_choice, FREQUENCIES
    )
    day_first: bool | None = setting(None, "true if 01/02/2020 is 1 February", check_flag)
    skipped: str | None = setting(
        None, "ignore skipped periods, or count each as a gap", check_choice, ("ignore", "gap")
    )
    duplicates: str | None = setting(
        None, "first, last or mean", check_choice, ("first", "last", "mean")
    )
    decimal: str | None = setting(None, "point or comma", check_choice, ("point", "comma"))
    missing: Names = setting(None, "further spellings of a gap, such as -999")
    encoding: str | None = setting(None)
    sheet: str | None = setting(None)


def as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, list | tuple | set) else [names]

"""Declares the options that settle how a table is read, and spells them for messages."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simstudy.checks import check_choice, check_flag
from simstudy.settings import Settings, setting
from simstudy.shell import quote_for_shell

Names = str | Sequence[str] | None  # one name or several; `as_list` gives a list of either
Filters = Mapping[str, Any]  # a label or a list of labels, by the name of their column
FREQUENCIES = ("yearly", "half-yearly", "quarterly", "monthly", "weekly", "daily", "numbered")
_OPTIONS_THAT_LIST_NAMES = ("time", "row", "col", "value", "where", "exclude", "missing", "flags")


@dataclass(frozen=True)
class ReadOptions(Settings):
    """The options of `read_panel`, each with its default, its line of help and its check.

    docs/reference/data-formats.md describes them in full.
    """

    time: Names = setting(None, "column names; null: found where that is clear")
    row: Names = setting(None)
    col: Names = setting(None)
    value: Names = setting(None)
    split: str | None = setting(None, "what parts two keys in one label: _, ., space, ...")
    where: Filters = setting({}, "where.COLUMN=a,b keeps those lines; where.row goes by label")
    exclude: Filters = setting({}, "exclude.COLUMN=a,b drops them")
    start: str | None = setting(None, "the first period to keep")
    end: str | None = setting(None)
    frequency: str | None = setting(
        None, "which to keep of mixed ones: yearly, quarterly, ...", check_choice, FREQUENCIES
    )
    day_first: bool | None = setting(None, "true if 01/02/2020 is 1 February", check_flag)
    serial_dates: bool | None = setting(None, "true if 43831 is 1 January 2020", check_flag)
    skipped: str | None = setting(
        None, "ignore skipped periods, or count each as a gap", check_choice, ("ignore", "gap")
    )
    duplicates: str | None = setting(
        None, "first, last or mean", check_choice, ("first", "last", "mean")
    )
    decimal: str | None = setting(None, "point or comma", check_choice, ("point", "comma"))
    missing: Names = setting(None, "further spellings of a gap, such as -999")
    flags: Names = setting(None, "marks beside a value that leave it as it is, such as * or %")
    brackets: str | None = setting(
        None, "negative, or ignore, for (1.5)", check_choice, ("negative", "ignore")
    )
    encoding: str | None = setting(None)
    member: str | None = setting(None, "the file within a zip archive; or all")
    sheet: str | None = setting(None, "a name or number, if the workbook has several; or all")
    table: str | None = setting(None, "a name or number, if the file has several; or all")


def remedy(key: str, *names: Any) -> str:
    """Return the option `key=NAME,NAME` as it must be typed in this machine's shell.

    An error message offers it as the remedy for what it complains of.
    """
    texts = [str(name) for name in names]
    family = key.partition(".")[0]  # where.COUNTRY is of the family where
    if family in _OPTIONS_THAT_LIST_NAMES:
        texts = [_as_one_name(text) for text in texts]
    return quote_for_shell(f"{key}={','.join(texts)}")


def _as_one_name(name: str) -> str:
    """Quote a name that would otherwise be cut or changed when a list of names is parsed.

    These quotes stand within the shell's, so they are of the other kind where the name allows.
    Windows PowerShell would drop double quotes within double quotes.
    """
    if set(name).isdisjoint(",'\"["):
        return name
    usual_quote, other_quote = ("'", '"') if sys.platform == "win32" else ('"', "'")
    for quote in (usual_quote, other_quote):
        if quote not in name:
            return f"{quote}{name}{quote}"
    return shlex.quote(name)  # in pieces, each within the kind of quote that it lacks


def as_list(names: Any) -> list[Any]:
    """Return the value of an option that takes no name, one name or several, as a list."""
    if names is None:
        return []
    if isinstance(names, list | tuple | set):
        return list(names)
    return [names]


def first_name(names: Any) -> Any:
    """Return the first name in the value of such an option, or None if it has none."""
    listed = as_list(names)
    return listed[0] if listed else None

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

    docs/reference/keys.md lists them, and data-formats.md beside it gives the rules of reading.
    """

    time: Names = setting(
        None,
        "The column of the file, or the axis of an array, that holds the time. `time=year,month` "
        "joins several columns.",
    )
    row: Names = setting(
        None,
        "The column or axis whose labels, such as countries, become the panel's rows. Several are "
        "joined.",
    )
    col: Names = setting(
        None,
        "The column or axis whose labels, such as indicators, become the panel's columns. "
        "`col=age,sex` joins two.",
    )
    value: Names = setting(
        None, "The columns that hold the values, or the name of the array that does."
    )
    split: str | None = setting(
        None,
        "The separator within headings that hold two labels: `split=_` for `FR_GDP`, or "
        "`split=space`.",
    )
    where: Filters = setting(
        {},
        "`where.country=FR,DE` keeps only the lines with those labels in that column. `where.row` "
        "and `where.col` go by the panel's own labels, in any layout.",
    )
    exclude: Filters = setting(
        {},
        "`exclude.country=FR,DE` drops the lines with those labels in that column. It takes the "
        "same names as `where`.",
    )
    start: str | None = setting(None, "The first period to keep.")
    end: str | None = setting(None, "The last period to keep.")
    frequency: str | None = setting(
        None,
        "Which periods to keep if the file mixes frequencies: `yearly`, `half-yearly`, "
        "`quarterly`, `monthly`, `weekly`, `daily` or `numbered`.",
        check_choice,
        FREQUENCIES,
    )
    day_first: bool | None = setting(
        None, "`true` if 01/02/2020 is 1 February, or `false` if it is 2 January.", check_flag
    )
    serial_dates: bool | None = setting(
        None,
        "`true` if dates are counts of days, as in Excel, where 43831 is 1 January 2020.",
        check_flag,
    )
    skipped: str | None = setting(
        None,
        "What to do if the file skips periods. `skipped=ignore` takes the others as consecutive, "
        "as for holidays. `skipped=gap` counts them as missing, which `gaps=model` and "
        "`gaps=interpolate` imply.",
        check_choice,
        ("ignore", "gap"),
    )
    duplicates: str | None = setting(
        None,
        "Which value to take if a series has several in one period: `first`, `last` or `mean`.",
        check_choice,
        ("first", "last", "mean"),
    )
    decimal: str | None = setting(
        None,
        "The decimal mark, `point` or `comma`. It is needed if all the values look like 1,234.",
        check_choice,
        ("point", "comma"),
    )
    missing: Names = setting(None, "Further spellings of a missing value, such as `missing=-999`.")
    flags: Names = setting(None, "Marks to ignore beside a value, such as `*` or `%`.")
    brackets: str | None = setting(
        None,
        "What brackets around a value mean: `negative` if (1.5) is -1.5, or `ignore` if it is 1.5.",
        check_choice,
        ("negative", "ignore"),
    )
    encoding: str | None = setting(
        None,
        "The encoding of a text file, such as `cp1250` or `shift_jis`. UTF-8, UTF-16 and "
        "Windows-1252 are recognised without it.",
    )
    member: str | None = setting(
        None,
        "The file to read within a zip archive, by name or number. `member=all` joins them all.",
    )
    sheet: str | None = setting(
        None, "The sheet to read in a workbook, by name or number. `sheet=all` joins them all."
    )
    table: str | None = setting(
        None,
        "The titled table or R object to read if a file holds several, by name or number. "
        "`table=all` joins them all.",
    )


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

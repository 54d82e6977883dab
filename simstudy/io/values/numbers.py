"""Reads the texts of a table's values as floats.

A text becomes a number or a gap. If its meaning is in doubt, the error names its line and the
option that settles it. `NumberReader.read` does this for all of a table's values at once. `is_gap`,
`is_number` and `numeric_share` judge a few cells, to help find where the values are.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.panel import WARNING

_GAP_WORDS = {"na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}  # in upper case too
_GAP_SIGNS = {"", ":", ".", "..", "...", "…", "-", "–", "—"}
_GAPS = _GAP_WORDS | _GAP_SIGNS

# Eurostat writes flags after a value, as in "19.3 bp", in the order of the alphabet.
_EUROSTAT_FLAGS = re.compile("b?c?d?e?f?n?p?r?s?u?z?")
_EUROSTAT_GAP = ":"
_FLAGGED_GAP = re.compile(": +[a-z]{1,3}")
_BILLIONS = {"bn"}
# Units that Eurostat's flags can spell.
_BASIS_POINTS = {"bp", "bps"}
_SECONDS_AND_NANOSECONDS = {"s", "ns"}
_POSSIBLE_UNITS = {"s", "ns", "ps", "fs", "cr", "bu"}  # with crores and bushels
_POSSIBLE_UNITS_IF_ON_ALL = {"c", "d", "f"}  # cents, days, degrees

_TYPOGRAPHIC_MINUS = "−"
_SPACES_AND_APOSTROPHES = " \u00a0\u202f\u2009'’"
_MOST_TEXTS_SEARCHED = 200  # for the marks and words that an error lists
_MOST_WORDS_SUGGESTED = 5


class _Notation(NamedTuple):
    """A way to write numbers: 1,234.5 or 1.234,5."""

    decimal_mark: str
    thousands_separators: str

    def pattern(self) -> str:
        """Return the regular expression of a number in this notation."""
        in_thousands = rf"[1-9]\d{{0,2}}(?:[{self.thousands_separators}]\d{{3}})+"
        from_whole_part = rf"(?:{in_thousands}|\d+)(?:[{self.decimal_mark}]\d*)?"
        from_decimal_mark = rf"[{self.decimal_mark}]\d+"
        exponent = r"(?:[eE][-+]?\d+)?"
        return f"[-+]?(?:{from_whole_part}|{from_decimal_mark}){exponent}"


_NOTATIONS = {  # by the value of the option `decimal`
    "point": _Notation(".", "," + _SPACES_AND_APOSTROPHES),
    "comma": _Notation(",", "." + _SPACES_AND_APOSTROPHES),
}

_PLAIN_NUMBER = re.compile(r"-?[0-9]+[.,]?[0-9]*")
# A number in either notation, with whatever may stand round it: "(2.5)", "$ 3", "4-", "5 kg".
_MARKED_NUMBER = re.compile(
    r"\(?(?P<mark_before>[$€£¥<>~]?) ?"
    f"(?:{_NOTATIONS['point'].pattern()}|{_NOTATIONS['comma'].pattern()})"
    r"\)?-?(?P<mark_after> ?[%*†€kMB]+| +[^\W\d]{1,8})?"
)
# "5.8p", "r 5.8", "5.8 (e)" or "5.8 [x]". Labels look like this too, so it serves only for advice.
_FOOTNOTE = r"[^\W\d_]{1,3}|\([^\W_]{1,3}\)|\[[^\]]{1,8}\]|[#‡§¹²³]+"
_NUMBER_WITH_A_FOOTNOTE = re.compile(
    rf"(?P<mark_before>{_FOOTNOTE})? ?[-+−]?\d(?:[\d.,]*\d)? ?(?P<mark_after>{_FOOTNOTE})?"
)


def is_gap(cell: Any) -> bool:
    """Return whether a cell is one of the usual spellings of a missing value."""
    text = str(cell)
    return text.casefold() in _GAPS or _FLAGGED_GAP.fullmatch(text) is not None


def is_number(cell: Any) -> bool:
    """Return whether a cell is a number, even one with a flag, a unit or brackets.

    A column of such cells is thus taken for values. A flag or unit that we cannot interpret then
    gives an error, where otherwise the column would be left out as text.
    """
    return _match_marked_number(str(cell)) is not None


def numeric_share(cells: Iterable[Any], options: ReadOptions) -> float | None:
    """Return the share of numbers among the cells that are not gaps, or None if all are gaps."""
    named_gaps = {str(gap) for gap in as_list(options.missing)}
    texts = [text for text in map(str, cells) if text not in named_gaps]
    not_plain = list(filterfalse(_PLAIN_NUMBER.fullmatch, texts))  # seldom more than a few
    n_plain = len(texts) - len(not_plain)
    others = [text for text in not_plain if not is_gap(text)]
    if not n_plain and not others:
        return None
    return (n_plain + sum(map(is_number, others))) / (n_plain + len(others))


class NumberReader:
    """Reads the values of one table.

    `delimiter` is that of the table's file. What is ignored is recorded in `notes`. `line` takes
    the position of a cell among those that are read, and returns words such as "Line 7".
    """

    def __init__(
        self, options: ReadOptions, delimiter: str, notes: list[str], line: Callable[[int], str]
    ) -> None:
        self._options = options
        self._has_semicolons = delimiter == ";"  # usual where the decimal mark is a comma
        self._notes = notes
        self._line = line

    def read(self, cells: pa.Array, is_from_eurostat: bool) -> np.ndarray:
        """Return the cells as floats, with NaN for gaps. One decimal mark must fit them all.

        `is_from_eurostat` says that the table has the layout of Eurostat's files.
        """
        texts = self._gaps_to_null(cells)
        if self._options.decimal != "comma" and not self._has_semicolons:
            with suppress(pa.ArrowInvalid):  # most files need no more than this
                return _to_floats(texts)

        has_eurostat_gaps = pc.any(pc.starts_with(cells, _EUROSTAT_GAP)).as_py()
        texts = self._remove_flags(texts, is_from_eurostat or has_eurostat_gaps)
        texts = self._gaps_to_null(texts)  # a gap may have had a flag
        texts = self._remove_brackets(texts)
        texts = _with_plain_minus(texts)

        notation = self._choose_notation(texts, cells)
        texts = pc.replace_substring_regex(texts, f"^[+]|[{notation.thousands_separators}]", "")
        texts = pc.replace_substring(texts, notation.decimal_mark, ".")
        return _to_floats(texts)

    def _gaps_to_null(self, texts: pa.Array) -> pa.Array:
        """Replace the usual spellings of a gap, and those in `missing=`, by null. Ignore case."""
        named_gaps = {str(gap).lower() for gap in as_list(self._options.missing)}
        if all(gap.isascii() for gap in named_gaps - _GAPS):
            lower_case = pc.ascii_lower(texts)  # the faster of the two
        else:
            lower_case = pc.utf8_lower(texts)
        is_missing = pc.is_in(lower_case, pa.array(_GAPS | named_gaps, texts.type))
        return pc.if_else(is_missing, pa.scalar(None, texts.type), texts)

    def _remove_flags(self, texts: pa.Array, is_from_eurostat: bool) -> pa.Array:
        """Remove Eurostat's flags after a value, and those in `flags=` on either side of it."""
        patterns = []
        eurostat_flags = "|".join(self._eurostat_flags_in(texts, is_from_eurostat))
        if eurostat_flags:
            patterns.append(f" +({eurostat_flags})$")
        named_flags = "|".join(re.escape(str(flag)) for flag in as_list(self._options.flags))
        if named_flags:
            patterns.append(f"^({named_flags}) *| *({named_flags})$")
        if not patterns:
            return texts

        any_flag = "|".join(patterns)
        is_flagged = _matches(texts, any_flag)
        if not is_flagged.any():
            return texts
        example = texts[int(is_flagged.argmax())].as_py()
        self._notes.append(f"Ignored the flags after {is_flagged.sum()} values, as in {example!r}.")
        return pc.replace_substring_regex(texts, any_flag, "")

    def _eurostat_flags_in(self, texts: pa.Array, is_from_eurostat: bool) -> set[str]:
        """Return the letters after the values that are taken for Eurostat's flags.

        "bn" is always a unit. In a table that is not known to be from Eurostat, so are "bp", "s"
        beside "ns", and an ending that all the values share. Others that may be draw a warning.
        """
        endings = pc.extract_regex(texts, " (?P<letters>[a-z]{1,3})$").flatten()[0].drop_null()
        distinct_endings = set(endings.unique().to_pylist()) - _BILLIONS
        flags = {ending for ending in distinct_endings if _EUROSTAT_FLAGS.fullmatch(ending)}
        if is_from_eurostat:
            return flags

        every_value_has_an_ending = len(endings) == len(texts.drop_null())
        if every_value_has_an_ending and len(flags) == 1:
            return set()
        flags -= _BASIS_POINTS
        if flags >= _SECONDS_AND_NANOSECONDS:
            flags -= _SECONDS_AND_NANOSECONDS

        doubtful = flags & _POSSIBLE_UNITS
        if every_value_has_an_ending:
            doubtful |= flags & _POSSIBLE_UNITS_IF_ON_ALL
        named = as_list(self._options.flags)
        if unnamed := sorted(doubtful.difference(named)):
            self._notes.append(
                f"{WARNING}Ignored {first_few(map(repr, unnamed))} after some values. If that is a "
                "unit, put all of a series' values in one unit. If it leaves the value as it is, "
                f"add {remedy('flags', *named, *unnamed)}."
            )
        return flags

    def _remove_brackets(self, texts: pa.Array) -> pa.Array:
        """Write "(1.5)" as "-1.5" or "1.5", if the option `brackets` says which."""
        if not self._options.brackets:
            return texts
        replacement = r"-\1" if self._options.brackets == "negative" else r"\1"
        return pc.replace_substring_regex(texts, r"^\( *(.*?) *\)$", replacement)

    def _choose_notation(self, texts: pa.Array, cells: pa.Array) -> _Notation:
        """Return the notation that `decimal=` names, or else the one that fits the most texts.

        It must fit them all. An error quotes from `cells`, which are the texts as first written.
        """
        fits = {}
        for name, notation in _NOTATIONS.items():
            fits[name] = _matches(texts, f"^{notation.pattern()}$")
        decimal = self._options.decimal
        if not decimal:
            decimal = "comma" if fits["comma"].sum() > fits["point"].sum() else "point"

        is_present = texts.is_valid().to_numpy(zero_copy_only=False)
        is_unfit = is_present & ~fits[decimal]
        if is_unfit.any():
            raise self._not_a_number(cells, is_unfit, decimal, fits)
        if not self._options.decimal and np.array_equal(fits["point"], fits["comma"]):
            self._refuse_doubtful_marks(texts, cells)
        return _NOTATIONS[decimal]

    def _refuse_doubtful_marks(self, texts: pa.Array, cells: pa.Array) -> None:
        """Refuse a text such as "1,234", given that both notations fit every text.

        The point in "1.234" is taken for a decimal mark, except in a file with semicolons.
        """
        doubtful_mark = "[.,]" if self._has_semicolons else ","
        is_doubtful = _matches(texts, doubtful_mark)
        if is_doubtful.any():
            position = int(is_doubtful.argmax())
            raise InputError(
                f"{self._line(position)}: {cells[position].as_py()!r} may have a decimal mark or "
                "a thousands separator, and no other value settles it. Set decimal=point or "
                "decimal=comma."
            )

    def _not_a_number(
        self, cells: pa.Array, is_unfit: np.ndarray, decimal: str, fits: dict[str, np.ndarray]
    ) -> InputError:
        """Return the error for the first cell that does not fit the notation `decimal`."""
        position = int(is_unfit.argmax())
        text = cells[position].as_py()
        other_decimal = "comma" if decimal == "point" else "point"
        if not fits[other_decimal][position]:
            unfit_texts = cells.filter(pa.array(is_unfit)).unique()[:_MOST_TEXTS_SEARCHED]
            advice = _advice_on_text(text, unfit_texts.to_pylist(), self._options)
        elif self._options.decimal:
            advice = f"Set decimal={other_decimal}."
        else:
            advice = "Correct it, as the others have that mark."
        decimal_mark = _NOTATIONS[decimal].decimal_mark
        return InputError(
            f"{self._line(position)}: {text!r} is not a number with {decimal_mark!r} as the "
            f"decimal mark ({is_unfit.sum()} such in all). {advice}"
        )


def _with_plain_minus(texts: pa.Array) -> pa.Array:
    """Write "−2.5", and the "2.5-" of ledgers, as "-2.5"."""
    texts = pc.replace_substring(texts, _TYPOGRAPHIC_MINUS, "-")
    return pc.replace_substring_regex(texts, r"^(\d.*)-$", r"-\1")


def _advice_on_text(text: str, unfit_texts: list[str], options: ReadOptions) -> str:
    """Say what to do about a text that fits neither notation, and about the others like it."""
    is_bracketed = text.startswith("(") and text.endswith(")")
    if is_bracketed and is_number(text) and not options.brackets:
        return "Set brackets=negative if they mark a negative number, or else brackets=ignore."

    if _marks_beside(text):
        marks: set[str] = set()
        for unfit_text in unfit_texts:
            marks |= _marks_beside(unfit_text)
        flags_option = remedy("flags", *as_list(options.flags), *sorted(marks))
        return (
            "If that is a unit, put all of a series' values in one unit. If it leaves the value "
            f"as it is, add {flags_option}."
        )

    words = [unfit_text for unfit_text in unfit_texts if not is_number(unfit_text)]
    new_gaps = words[:_MOST_WORDS_SUGGESTED] or [text]
    missing_option = remedy("missing", *as_list(options.missing), *new_gaps)
    return f"Correct it or, if it marks a gap, add {missing_option}."


def _marks_beside(text: str) -> set[str]:
    """Return the marks on either side of a number: "$" and "k" for "$3 k"."""
    match = _match_marked_number(text) or _NUMBER_WITH_A_FOOTNOTE.fullmatch(text)
    if match is None:
        return set()
    return {mark.strip() for mark in match.group("mark_before", "mark_after") if mark}


def _match_marked_number(text: str) -> re.Match[str] | None:
    return _MARKED_NUMBER.fullmatch(text.replace(_TYPOGRAPHIC_MINUS, "-"))


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    """Return whether the regular expression is found in each text. It is never found in null."""
    return pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _to_floats(texts: pa.Array) -> np.ndarray:
    """Convert plain numbers such as "-1.5e3", and null to NaN. Others raise `pa.ArrowInvalid`."""
    return pc.cast(texts, pa.float64()).to_numpy(zero_copy_only=False)

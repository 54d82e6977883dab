"""Value cells, to floats."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import InputError
from simstudy.io.options import ReadOptions, as_list, remedy

_GAPS = {"", *"na n/a n.a. #n/a nan null none : . .. ... … - – —".split()}  # noqa: SIM905
# Eurostat's flags, as in "19.3 b", which it lists in the order of the alphabet.
_FLAG = re.compile("b?c?d?e?f?n?p?r?s?u?z?")
_SPACES = " \u00a0\u202f\u2009'’"
_STYLES = {"point": (".", ","), "comma": (",", ".")}


def _pattern(point: str, group: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+)"
    return rf"[-+]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?"


_ANY_STYLE = "|".join(_pattern(*marks) for marks in _STYLES.values())
_MARKED = re.compile(rf"\(?([$€£¥<>~]?) ?(?:{_ANY_STYLE})\)?-?( ?[%*†€kMB]+| +[^\W\d]{{1,8}})?")


def is_gap(cell: Any) -> bool:
    return str(cell).casefold() in _GAPS or bool(re.fullmatch(": +[a-z]{1,3}", str(cell)))


def is_number(cell: Any) -> bool:
    """Even with a flag, a unit or brackets, which must then be settled and not be overlooked."""
    return bool(_MARKED.fullmatch(str(cell).replace("−", "-")))


def numeric_share(cells: Iterable[Any], options: ReadOptions) -> float | None:
    """Among the cells that are not gaps, or None if all are."""
    own = set(map(str, as_list(options.missing)))
    found = [is_number(cell) for cell in cells if not is_gap(cell) and str(cell) not in own]
    return float(np.mean(found)) if found else None


class Numbers:
    """Reads one table's texts. `line` names the line of the text at a position."""

    def __init__(
        self, options: ReadOptions, delimiter: str, notes: list[str], line: Callable[[int], str]
    ) -> None:
        self._options, self._delimiter, self._notes, self._line = options, delimiter, notes, line

    def read(self, cells: pa.Array, is_eurostats: bool) -> np.ndarray:
        """One decimal mark must fit them all."""
        if self._options.decimal != "comma" and self._delimiter != ";":
            with suppress(pa.ArrowInvalid):  # most files need no more than this
                return pc.cast(self._without_gaps(cells), pa.float64()).to_numpy(
                    zero_copy_only=False
                )
        is_eurostats = is_eurostats or pc.any(pc.equal(cells, ":")).as_py()
        texts = self._without_gaps(self._without_flags(self._without_gaps(cells), is_eurostats))
        if self._options.brackets:
            sign = "-" * (self._options.brackets == "negative")
            texts = pc.replace_substring_regex(texts, r"^\( *(.*?) *\)$", rf"{sign}\1")
        texts = pc.replace_substring(texts, "−", "-")
        texts = pc.replace_substring_regex(texts, r"^(\d.*)-$", r"-\1")  # as ledgers write it
        fits = {style: _matches(texts, f"^{_pattern(*marks)}$") for style, marks in _STYLES.items()}
        present = texts.is_valid().to_numpy(zero_copy_only=False)
        style = self._options.decimal or max(fits, key=lambda style: fits[style].sum())
        if (unfit := present & ~fits[style]).any():
            raise self._not_a_number(cells, unfit, style, fits)
        # Both may fit, as with 1,234. A point is taken as decimal, but not beside semicolons.
        doubtful = _matches(texts, "[.,]" if self._delimiter == ";" else ",")
        if not self._options.decimal and doubtful.any() and (fits["point"] == fits["comma"]).all():
            place = int(doubtful.argmax())
            raise InputError(
                f"{self._line(place)}: {cells[place].as_py()!r} may have a decimal mark or a "
                "thousands "
                "separator, and no other value settles it. Set decimal=point or decimal=comma."
            )
        point, group = _STYLES[style]
        plain = pc.replace_substring_regex(texts, f"^[+]|[{group}{_SPACES}]", "")
        return pc.cast(pc.replace_substring(plain, point, "."), pa.float64()).to_numpy(
            zero_copy_only=False
        )

    def _without_gaps(self, texts: pa.Array) -> pa.Array:
        gaps = _GAPS | {str(each).lower() for each in as_list(self._options.missing)}
        lower = pc.ascii_lower if all(map(str.isascii, gaps - _GAPS)) else pc.utf8_lower
        is_missing = pc.is_in(lower(texts), pa.array(gaps, texts.type))
        return pc.if_else(is_missing, pa.scalar(None, texts.type), texts)

    def _without_flags(self, texts: pa.Array, is_eurostats: bool) -> pa.Array:
        endings = pc.extract_regex(texts, " (?P<flag>[a-z]{1,3})$").flatten()[0].drop_null()
        flags = {each for each in endings.unique().to_pylist() if _FLAG.fullmatch(each)} - {"bn"}
        if not is_eurostats:  # these are units too, and so is what follows every value
            is_on_all = len(endings) == len(texts.drop_null()) and len(flags) == 1
            flags = set() if is_on_all else flags - {"bp", "bps"}
        own = "|".join(re.escape(str(each)) for each in as_list(self._options.flags))
        patterns = [f" +({'|'.join(flags)})$"] * bool(flags) + [f"^({own}) *| *({own})$"] * bool(
            own
        )
        if not patterns or not (flagged := _matches(texts, "|".join(patterns))).any():
            return texts
        example = texts[int(flagged.argmax())].as_py()
        self._notes.append(f"Ignored the flags after {flagged.sum()} values, as in {example!r}.")
        return pc.replace_substring_regex(texts, "|".join(patterns), "")

    def _not_a_number(
        self, cells: pa.Array, unfit: np.ndarray, style: str, fits: dict[str, np.ndarray]
    ) -> InputError:
        place, options = int(unfit.argmax()), self._options
        text, kinds = cells[place].as_py(), cells.filter(pa.array(unfit)).unique()[:200].to_pylist()
        marked = _MARKED.fullmatch(text.replace("−", "-"))
        if any(each[place] for each in fits.values()):
            cure = "Correct it, as the others have that mark."
            if options.decimal:
                cure = f"Set decimal={'comma' if style == 'point' else 'point'}."
        elif marked and text[0] + text[-1] == "()" and not options.brackets:
            cure = "Set brackets=negative if they mark a negative number, or else brackets=ignore."
        elif marked and any(marked.groups()):
            found = (_MARKED.fullmatch(each.replace("−", "-")) for each in kinds)
            marks = {mark.strip() for each in found if each for mark in each.groups() if mark}
            cure = (
                "If that is a unit, put all of a series' values in one unit. If it leaves the "
                "value "
                f"as it is, add {remedy('flags', *as_list(options.flags), *sorted(marks))}."
            )
        else:
            words = [each for each in kinds if not is_number(each)][:5] or [text]
            gaps = remedy("missing", *as_list(options.missing), *words)
            cure = f"Correct it or, if it marks a gap, add {gaps}."
        return InputError(
            f"{self._line(place)}: {text!r} is not a number with {_STYLES[style][0]!r} as the "
            f"decimal mark ({unfit.sum()} such in all). {cure}"
        )


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).fill_null(False).to_numpy(zero_copy_only=False)

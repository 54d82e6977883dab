"""Finds the labels of one side of the panel, its rows or its columns, and sorts them.

Since the labels are sorted, the panel does not depend on the order of the table's lines.
"""

import re
import unicodedata
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.io.layout.keys import Key
from simstudy.io.layout.layouts import Layout

_DIGITS = re.compile(r"([0-9]{1,30})")


def sorted_side(
    layout: Layout, keys: list[str], is_kept: np.ndarray | None, notes: list[str]
) -> Key:
    """Return the sorted labels that these keys give, and the index of each cell's among them.

    If `is_kept` marks only some cells, the labels are theirs, and the other cells' indices mean
    nothing.
    """
    for name in keys:
        _refuse_empty_label(layout, name)
    codes, labels = layout.labels(keys)
    if is_kept is None:
        kept_codes = np.arange(len(labels))
    else:
        kept_codes = np.unique(np.broadcast_to(codes, is_kept.shape)[is_kept])

    sorted_codes = sorted(kept_codes, key=lambda code: _natural_order(labels[code]))
    sorted_labels = [labels[code] for code in sorted_codes]
    _note_lookalikes(sorted_labels, notes)

    index_by_code = np.zeros(len(labels), int)
    index_by_code[sorted_codes] = np.arange(len(sorted_codes))
    return Key(index_by_code[codes], sorted_labels)


def _refuse_empty_label(layout: Layout, name: str) -> None:
    key = layout.key(name)
    if "" in key.levels:
        line = layout.name_line(layout.axis(name), key.first_position(key.levels.index("")))
        raise InputError(
            f"{line} has no label in the column {name!r}. Fill it in, or remove the line."
        )


def _natural_order(label: Any) -> tuple[list[Any], str]:
    """Return a sort key by which item2 comes before Item10. Case only breaks ties."""
    pieces: list[Any] = _DIGITS.split(str(label).casefold())  # text, digits, text, ...
    pieces[1::2] = [int(digits) for digits in pieces[1::2]]
    return pieces, str(label)


def _note_lookalikes(labels: list[Any], notes: list[str]) -> None:
    """Add a note for each label that may be a mistyping of an earlier one, as "us." is of "US"."""
    first_by_plain_form: dict[str, str] = {}
    for label in labels:
        text = str(label)
        first = first_by_plain_form.setdefault(_plain_form(text), text)
        if first != text:
            notes.append(
                f"{first!r} and {text!r} differ only in case, spacing, a full stop or encoding, "
                "and are kept apart."
            )


def _plain_form(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(folded.rstrip(".").split())

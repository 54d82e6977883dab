"""Finds two keys behind a series' number, when only that number tells the lines apart.

An agency's table often has such a number beside the labels, say of a region and an indicator. The
labels lose the search for keys if one of them stands for two series, as "other" may under two
parents. Statistics Canada then has a column of coordinates, such as 3.12, whose parts number the
labels of each key.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import first_few
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.key_search import best_keys
from simstudy.io.layout.keys import Key, combine_codes, determines, key_of
from simstudy.io.layout.layouts import DOWN, Layout
from simstudy.io.layout.roles import Roles, names_without_role
from simstudy.io.options import remedy

_LEAST_SHARE_FILLED = 0.5
_MOST_SHARE_IN_DOUBT = 2 / 3  # of the series, that may have a label which stands for several


class _NearKeys(NamedTuple):
    """Columns that would tell the series apart, but for some labels in one of them."""

    names: list[str]
    at_fault: str
    doubled_labels: list[Any]


def use_keys_behind_id(layout: Layout, roles: Roles, notes: list[str]) -> bool:
    """Give the roles two such keys in place of their only one, and return whether there are any.

    If nothing in the table tells the doubled labels apart, the user is asked.
    """
    if len(roles.guessed_keys) != 1 or roles.row + roles.col != roles.guessed_keys:
        return False
    [id_name] = roles.guessed_keys
    descriptions = _descriptions_of_series(layout, id_name, names_without_role(layout, roles, DOWN))
    near_keys = _find_near_keys(descriptions, n_series=len(layout.key(id_name).levels))
    if near_keys is None:
        return False

    row, *others = near_keys.names
    doubled = first_few(map(repr, near_keys.doubled_labels))
    problem = f"In {near_keys.at_fault!r}, {doubled} stands for more than one series."
    numbers = _numbers_of_labels(descriptions, near_keys)
    if numbers is None:
        exclude = remedy(f"exclude.{near_keys.at_fault}", *near_keys.doubled_labels)
        raise LayoutError(
            f"{problem} Only {id_name!r} tells them apart. Give each a label of its own, or leave "
            f"them out with {remedy('row', row)} {remedy('col', *others)} {exclude}."
        )

    codes, levels = descriptions[near_keys.at_fault]
    labels = []
    for code, number in zip(codes, numbers, strict=True):
        is_doubled = levels[code] in near_keys.doubled_labels
        labels.append(f"{levels[code]} | {number}" if is_doubled else levels[code])
    layout.add_key(DOWN, near_keys.at_fault, Key(layout.key(id_name).codes, labels))
    notes.append(f"{problem} Each got its number from the series' coordinates.")

    roles.row, roles.col, roles.guessed_keys = [row], others, near_keys.names
    for name in near_keys.names:
        del layout.left_out[name]
    layout.left_out[id_name] = "a series' number"
    return True


def _descriptions_of_series(layout: Layout, id_name: str, names: list[str]) -> dict[str, Key]:
    """Return the columns that have one label for each series, with a code for each series."""
    ids = layout.key(id_name)
    _, first_lines = np.unique(ids.codes, return_index=True)
    descriptions = {}
    for name in [*names, id_name]:
        key = layout.key(name)
        if "" not in key.levels and determines(ids.codes, key.codes):
            descriptions[name] = Key(key.codes[first_lines], key.levels)
    return descriptions


def _find_near_keys(descriptions: dict[str, Key], n_series: int) -> _NearKeys | None:
    """Return the shared labels that best tell the series apart, if they nearly make a matrix."""
    shared = {name: key for name, key in descriptions.items() if 1 < len(key.levels) < n_series}
    zeros = np.zeros(n_series, int)
    names = best_keys(zeros, zeros, shared).sets[0]
    if len(names) < 2:
        return None

    rows = shared[names[0]].codes
    columns = combine_codes(*[shared[name].codes for name in names[1:]])
    entries = combine_codes(rows, columns)
    is_doubled = np.bincount(entries)[entries] > 1
    share_filled = (entries.max() + 1) / (rows.max() + 1) / (columns.max() + 1)
    if share_filled < _LEAST_SHARE_FILLED or not is_doubled.any():
        return None

    # The fault lies with the key in which the fewest series have the labels of the doubled ones.
    share_in_doubt = {}
    for name in names:
        codes = shared[name].codes
        share_in_doubt[name] = np.isin(codes, codes[is_doubled]).mean()
    at_fault = min(names, key=share_in_doubt.__getitem__)
    if share_in_doubt[at_fault] > _MOST_SHARE_IN_DOUBT:
        return None
    codes, levels = shared[at_fault]
    return _NearKeys(names, at_fault, [levels[code] for code in np.unique(codes[is_doubled])])


def _numbers_of_labels(descriptions: dict[str, Key], near_keys: _NearKeys) -> list[str] | None:
    """Return for each series the part of its coordinates that numbers the key at fault, if any."""
    key_codes = [descriptions[name].codes for name in near_keys.names]
    labels = descriptions[near_keys.at_fault].codes
    for codes, levels in descriptions.values():
        parts = pd.Series([str(levels[code]) for code in codes]).str.split(".", expand=True)
        if parts.shape[1] < 2:
            continue
        for _, part in parts.items():
            part_codes = key_of(part).codes
            tells_all_apart = combine_codes(part_codes, *key_codes).max() + 1 == len(codes)
            is_shared = 2 * (part_codes.max() + 1) <= len(codes)
            if tells_all_apart and is_shared and determines(part_codes, labels):
                return list(part)
    return None

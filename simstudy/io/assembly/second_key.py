"""Makes two keys of one, by splitting labels such as gold_close into a row and a column."""

import numpy as np

from simstudy.checks import first_few
from simstudy.io.cells import as_label
from simstudy.io.giving_up import LayoutError
from simstudy.io.layout.keys import Key
from simstudy.io.layout.layouts import HEADINGS, Layout
from simstudy.io.layout.roles import Roles
from simstudy.io.layout.series_ids import use_keys_behind_id
from simstudy.io.layout.splits import split_advice, split_labels


def split_a_key(
    layout: Layout, roles: Roles, separator: str | None, n_periods: int, notes: list[str]
) -> None:
    """Split the headings, if they are a key, or else the first key.

    The second parts of its labels become the panel's columns. The first parts, with any other keys,
    become its rows. A label that has no two parts is left out. If no split makes a
    grid, the key may be a series' number with two keys behind it.
    """
    keys = roles.row + roles.col
    if not keys:
        raise LayoutError("There is only one series, which makes no matrix. Add the others.")
    name = HEADINGS if HEADINGS in keys else keys[0]
    axis = layout.axis(name)
    key = layout.key(name)
    labels = [str(as_label(level)) for level in key.levels]
    pairs = split_labels(labels, separator, notes)
    if pairs is None:
        if use_keys_behind_id(layout, roles, notes):
            return
        raise _one_variable_error(layout, keys, labels, n_periods)

    first_name = f"first part of {name}"
    second_name = f"second part of {name}"
    layout.add_key(axis, first_name, Key(key.codes, [pair and pair[0] for pair in pairs]))
    layout.add_key(axis, second_name, Key(key.codes, [pair and pair[1] for pair in pairs]))
    roles.row = [other for other in keys if other != name] + [first_name]
    roles.col = [second_name]

    for label, pair in zip(labels, pairs, strict=True):
        if pair is None:
            layout.left_out[label] = "a label that split= does not part"
    is_parted = np.array([pair is not None for pair in pairs])
    layout.keep(axis, is_parted[key.codes])


def _one_variable_error(
    layout: Layout, keys: list[str], labels: list[str], n_periods: int
) -> LayoutError:
    n_series = len(layout.labels(keys).levels)
    left_out = "".join(f" {note}" for note in layout.describe_left_out())
    return LayoutError(
        f"Read {n_periods} periods of {n_series} series, but they differ in only one variable "
        f"({first_few(keys)}), and one indicator makes no matrix. Biclustering needs two, such as "
        f"country × indicator: add more indicators.{split_advice(labels)}{left_out}"
    )

"""A table in any layout, as keys down its side, keys across its top, and the cells between."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.io.cells import as_cell, as_label
from simstudy.io.layout.tables import UNNAMED, Table
from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.periods.spellings import is_period
from simstudy.io.values.numbers import numeric_share

DOWN, ACROSS = 0, 1
HEADINGS = "the headings"


class Key(NamedTuple):
    """A column of labels. Each is looked at once, however often it stands."""

    codes: np.ndarray
    levels: list[Any]


def key_of(column: pd.Series) -> Key:
    try:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # cells that hold lists
        return key_of(column.map(str))
    cells = [as_cell(each) for each in distinct]
    merged, _ = pd.factorize(np.array(list(map(str, cells)), object))  # 7 and "7" are one label
    return Key(merged[codes], [cells[each] for each in np.unique(merged, return_index=True)[1]])


def combined(keys: Sequence[Key]) -> Key:
    """Its levels are tuples. Keys that run in different directions broadcast."""
    if len(keys) == 1:
        return Key(keys[0].codes, [(level,) for level in keys[0].levels])
    codes, levels = np.zeros((), int), [()]
    for key in keys:
        pairs = codes * len(key.levels) + key.codes
        flat, distinct = pd.factorize(pairs.ravel())
        earlier, own = np.divmod(distinct, len(key.levels))
        levels = [(*levels[a], key.levels[b]) for a, b in zip(earlier, own, strict=True)]  # type: ignore[misc]
        codes = flat.reshape(pairs.shape)
    return Key(codes, levels)


def sample_of(column: pd.Series) -> list[Any]:
    """Some of the distinct cells, from all over. A column that seems to have few is seen whole."""
    step = (5**0.5 - 1) / 2  # which no period of the lines keeps time with
    places = np.unique((np.arange(500) * step % 1 * len(column)).astype(int))
    spread = key_of(column if len(column) <= 500 else column.iloc[places]).levels
    return spread if len(spread) > 2 or len(column) <= 500 else key_of(column).levels[:500]


class Layout:
    """`frames[DOWN]` has a line for each line of `cells`, and `frames[ACROSS]` for each column.

    In a long table `cells` is empty until `take_values` has said which columns they are.
    """

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, body = table, table.body
        self.time = table.time  # where the layout itself settles it
        self.aliases = {"index": UNNAMED} if UNNAMED in list(body.columns) else {}
        self.left_out: dict[str, str] = {}
        self.is_eurostats = False
        self._keys: dict[str, Key] = {}
        headings, is_cell = pd.DataFrame(), np.zeros(body.shape[1], bool)
        if table.levels:
            is_cell = np.array([isinstance(each, tuple) for each in body.columns])
            headings = self._of_levels(list(body.columns[is_cell]), list(body.columns[~is_cell]))
        elif not (self.time or _names_a_column(body, options.time)):
            is_cell = _periods_across(body)
            if is_cell.any():
                headings = pd.DataFrame({"time": body.columns[is_cell]}, dtype=object)
                self.time = "time"
        lines = body.loc[:, ~is_cell] if is_cell.any() else body
        if self.time in headings:
            lines = self._beside_periods(
                lines, list(body.columns).index(headings["time"][0]), options
            )
        if lines.columns.has_duplicates:
            raise InputError(
                f"The heading {lines.columns[lines.columns.duplicated()][0]!r} stands twice. "
                "Rename "
                "one; in a two-level header, give every column both labels."
            )
        self.frames, self.cells = [lines, headings], body.loc[:, is_cell]

    @property
    def names(self) -> list[str]:
        return [*self.frames[DOWN].columns, *self.frames[ACROSS].columns]

    def axis(self, name: str) -> int:
        return DOWN if name in self.frames[DOWN] else ACROSS

    def key(self, name: str) -> Key:
        if name not in self._keys:
            self._keys[name] = key_of(self.frames[self.axis(name)][name])
        return self._keys[name]

    def labels(self, names: Sequence[str]) -> Key:
        """Joined, with codes that broadcast against the cells."""
        shapes = ((-1, 1), (1, -1))
        keys = [self.key(name) for name in names]
        codes, levels = combined(
            [
                key._replace(codes=key.codes.reshape(shapes[self.axis(name)]))
                for name, key in zip(names, keys, strict=True)
            ]
        )
        labels = [[as_label(part) for part in each] for each in levels]
        return Key(
            codes, [each[0] if len(each) == 1 else " | ".join(map(str, each)) for each in labels]
        )

    def line(self, axis: int, position: int) -> str:
        return self.table.line(self.frames[DOWN].index[position]) if axis == DOWN else "The header"

    def find(self, name: Any, option: str) -> str:
        typed = " ".join(str(name).split())
        known = self.aliases | {each: each for each in self.names}
        fits = [each for each in known if each.casefold() == typed.casefold()]
        if not fits:
            raise InputError(f"{option}: there is no column {name!r}. {suggest(typed, known)}")
        return known[typed if typed in fits else fits[0]]

    def named(self, role: str, names: Any) -> list[str]:
        whole = ",".join(map(str, as_list(names)))  # a heading may itself hold a comma
        return [
            self.find(each, f"{role}={whole}")
            for each in ([whole] if whole in self.names else as_list(names))
        ]

    def keep(self, axis: int, kept: np.ndarray) -> None:
        if not kept.all():
            self.frames[axis] = self.frames[axis][kept]
            self.cells = self.cells[kept] if axis == DOWN else self.cells.loc[:, kept]
            self._keys.clear()

    def add(self, axis: int, name: str, key: Key) -> None:
        cells = np.array([*key.levels, None], object)[key.codes]
        self.frames[axis] = self.frames[axis].assign(
            **{name: pd.Series(cells, self.frames[axis].index, object)}
        )
        self._keys.pop(name, None)

    def describe_left_out(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(repr(name))
        return [f"Left out {', '.join(names)}: {reason}." for reason, names in by_reason.items()]

    def take_values(self, names: list[str]) -> None:
        self.cells = self.frames[DOWN][names]
        self.frames[ACROSS] = pd.DataFrame({HEADINGS: names}, dtype=object)

    def _of_levels(self, headings: list[tuple], others: list[str]) -> pd.DataFrame:
        given = self.table.levels
        stand_ins = ["row", "col", *(f"level {place + 1}" for place in range(2, len(given)))]
        names = [
            name
            if name and name not in others and given.count(name) == 1 and name.casefold() != "time"
            else stand_in
            for name, stand_in in zip(given, stand_ins, strict=False)
        ]
        self.aliases |= dict(zip(stand_ins, names, strict=False))
        return pd.DataFrame(headings, columns=names, dtype=object)

    def _beside_periods(
        self, keys: pd.DataFrame, first_period: int, options: ReadOptions
    ) -> pd.DataFrame:
        for name in keys.columns[first_period:]:
            if (
                name != self.table.part_key
                and (numeric_share(sample_of(keys[name]), options) or 0) > 0.5
            ):
                self.left_out[name] = "numbers after the periods, such as a total"
        keys = keys.drop(columns=list(self.left_out)).rename(columns={"time": "time key"})
        if not keys.shape[1]:
            return keys
        # Eurostat packs its keys into one column, headed unit,sex,geo\time.
        names, packed, _ = keys.columns[0].partition("\\")
        parts = [str(cell).split(",") for cell in keys.iloc[:, 0]]
        if not (packed or "," in names) or any(len(part) != names.count(",") + 1 for part in parts):
            return keys
        self.is_eurostats = True
        return pd.concat(
            [pd.DataFrame(parts, keys.index, names.split(","), object), keys.iloc[:, 1:]], axis=1
        )


def _names_a_column(body: pd.DataFrame, names: Any) -> bool:
    folded = {each.casefold() for each in body.columns}
    return any(str(each).casefold() in folded for each in as_list(names))


def _periods_across(body: pd.DataFrame) -> np.ndarray:
    found = np.array([is_period(name) for name in body.columns])
    places = np.flatnonzero(found)
    if not 3 <= len(places) < len(found):
        return found & False
    if len(strays := body.columns[places[0] : places[-1]][~found[places[0] : places[-1]]]):
        raise InputError(
            f"In the header, {strays[0]!r} stands among the periods but is not one. Correct or "
            "remove that column. If the others are no periods either, name the column that is, as "
            f"with {remedy('time', body.columns[0])}."
        )
    return found

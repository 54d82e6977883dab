"""Searches for the keys: the fewest columns that, with the time, tell the lines apart.

A set of columns sorts the lines into series. If there are n lines, S series, T periods, and D
distinct pairs of a series and a period, then

    doubles = n − D       lines that repeat the series and period of another line
    gaps    = S T − D     pairs of a series and a period that have no line
    cost    = 10 doubles + gaps

The search starts from the empty set and adds one column at a time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simstudy.io.layout.keys import Key, combine_codes, determines

_COST_OF_A_DOUBLE = 10  # in gaps
_MOST_SETS_EXTENDED = 40  # at each size, which keeps a table with many dummy variables fast

KeySet = tuple[str, ...]  # headings, in the table's order


class BestKeys(NamedTuple):
    """The sets of columns that best tell the lines apart."""

    sets: list[list[str]]  # all that have the least cost, the likeliest first
    cost: int


class _Misfit(NamedTuple):
    """How far a set of keys is from giving each entry of the panel exactly one line."""

    doubles: int
    gaps: int

    @property
    def cost(self) -> int:
        return _COST_OF_A_DOUBLE * self.doubles + self.gaps


def best_keys(
    time: np.ndarray, known_series: np.ndarray, candidates: Mapping[str, Key]
) -> BestKeys:
    """Return the sets of candidates that have the least cost. None has a column to spare.

    `time` gives each line's period, and `known_series` its series by the keys that are settled.
    Several sets can be equally good, such as a series' number and the pair of its labels. Single
    columns then come first, and after that the sets with fewer combinations of labels.
    """
    search = _Search(time, known_series, candidates)
    sets = search.sets_worth_trying()
    least_cost = search.least_cost(sets)
    best_sets = [list(keys) for keys in sets if search.misfit(keys).cost == least_cost]

    def rank(keys: list[str]) -> tuple[bool, int]:
        n_combinations = math.prod(len(candidates[name].levels) for name in keys)
        return len(keys) > 1, n_combinations

    return BestKeys(sorted(best_sets, key=rank), least_cost)


class _Search:
    """One search, which remembers the misfit of each set that it has tried."""

    def __init__(
        self, time: np.ndarray, known_series: np.ndarray, candidates: Mapping[str, Key]
    ) -> None:
        self._time = time
        self._n_periods = np.count_nonzero(np.bincount(time))
        self._known_series = known_series
        self._candidates = candidates
        self._names = _without_equivalents(candidates)
        self._misfits: dict[KeySet, _Misfit] = {}

    def misfit(self, keys: KeySet) -> _Misfit:
        if keys not in self._misfits:
            key_codes = [self._candidates[name].codes for name in keys]
            series = combine_codes(self._known_series, *key_codes)
            n_series = series.max() + 1
            n_pairs = combine_codes(series, self._time).max() + 1
            doubles = len(self._time) - n_pairs
            gaps = n_series * self._n_periods - n_pairs
            self._misfits[keys] = _Misfit(doubles, gaps)
        return self._misfits[keys]

    def least_cost(self, sets: list[KeySet]) -> int:
        return min(self.misfit(keys).cost for keys in sets)

    def sets_worth_trying(self) -> list[KeySet]:
        """Return sets of no column, then of one, and so on, each without a column to spare."""
        sets: list[KeySet] = [()]
        newest: list[KeySet] = [()]
        while newest:
            promising = self._most_promising(newest, self.least_cost(sets))
            larger = self._with_one_more_column(promising)
            newest = [keys for keys in larger if self._needs_every_column(keys)]
            sets += newest
        return sets

    def _most_promising(self, sets: list[KeySet], cost_to_beat: int) -> list[KeySet]:
        """Return the sets that a further column could make the best, those with fewest gaps first.

        A further column can remove doubles, but never gaps.
        """
        with_doubles = [keys for keys in sets if self.misfit(keys).doubles]
        with_doubles.sort(key=lambda keys: (self.misfit(keys).gaps, self.misfit(keys).doubles))
        first_sets = with_doubles[:_MOST_SETS_EXTENDED]
        return [keys for keys in first_sets if self.misfit(keys).gaps <= cost_to_beat]

    def _with_one_more_column(self, sets: list[KeySet]) -> list[KeySet]:
        """Return every set that is one of these with a column added, in the table's order."""
        larger_sets = set()
        for keys in sets:
            for name in self._names:
                if name not in keys:
                    larger_sets.add(tuple(sorted([*keys, name], key=self._names.index)))
        return sorted(larger_sets, key=lambda keys: [self._names.index(name) for name in keys])

    def _needs_every_column(self, keys: KeySet) -> bool:
        """Return whether there are more doubles without any one of the columns."""
        for i in range(len(keys)):
            other_keys = keys[:i] + keys[i + 1 :]
            if self.misfit(other_keys).doubles <= self.misfit(keys).doubles:
                return False
        return True


def _without_equivalents(candidates: Mapping[str, Key]) -> list[str]:
    """Return the headings, with only one of any columns that sort the lines alike.

    Of a country's code and its name, say, the first that has no empty cell is kept.
    """
    complete_first = sorted(candidates, key=lambda name: "" in candidates[name].levels)
    kept: list[str] = []
    for name in complete_first:
        if not any(_are_equivalent(candidates[other], candidates[name]) for other in kept):
            kept.append(name)
    return [name for name in candidates if name in kept]


def _are_equivalent(first: Key, second: Key) -> bool:
    return len(first.levels) == len(second.levels) and determines(first.codes, second.codes)

"""Which columns are keys: the fewest that, with the time, tell the lines apart."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.io.layout.layouts import Key

# A column is worth having if it parts one doubled line for every ten gaps that it opens.
_GAPS_FOR_A_DOUBLE = 10
_DENSE = 4  # up to this many codes a line, counting them is quicker than hashing
_BEAM = 40  # sets that are extended at each size, which keeps a table of many dummies quick


class _Trial(NamedTuple):
    doubles: int
    gaps: int


def grouped(*codes: np.ndarray) -> np.ndarray:
    """A code for each combination that occurs."""
    whole = codes[0]
    for each in codes[1:]:
        whole = whole * (each.max() + 1) + each
        if whole.max() > _DENSE * len(whole):
            whole = pd.factorize(whole)[0]
        elif not (occurs := np.bincount(whole) > 0).all():
            whole = (np.cumsum(occurs) - 1)[whole]
    return whole


def determines(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether lines alike in the first are alike in the second."""
    some = np.empty(first.max() + 1, second.dtype)
    some[first] = second
    return bool((some[first] == second).all())


def best_keys(
    time: np.ndarray, named: np.ndarray, candidates: Mapping[str, Key]
) -> tuple[list[list[str]], int]:
    """The sets that leave the fewest doubled lines and gaps, besides `named`; and their cost.

    None has a column to spare. Several are returned if they do equally well, as a series' number
    and the pair of its labels do.
    """
    names, periods = _without_twins(candidates), np.count_nonzero(np.bincount(time))
    trials: dict[tuple[str, ...], _Trial] = {}

    def tried(keys: tuple[str, ...]) -> _Trial:
        if keys not in trials:
            series = grouped(named, *(candidates[name].codes for name in keys))
            distinct = grouped(series, time).max() + 1
            trials[keys] = _Trial(len(time) - distinct, (series.max() + 1) * periods - distinct)
        return trials[keys]

    def cost(keys: tuple[str, ...]) -> int:
        return _GAPS_FOR_A_DOUBLE * tried(keys).doubles + tried(keys).gaps

    found: list[tuple[str, ...]] = [()]
    growing = list(found)
    while growing:
        larger = {
            tuple(each for each in names if each in keys or each == name)
            for keys in growing
            if tried(keys).doubles and tried(keys).gaps <= min(map(cost, found))
            for name in names
            if name not in keys
        }
        useful = [
            keys
            for keys in sorted(larger, key=lambda keys: [names.index(each) for each in keys])
            if all(
                tried(keys[:i] + keys[i + 1 :]).doubles > tried(keys).doubles
                for i in range(len(keys))
            )
        ]
        found += useful
        growing = sorted(
            (keys for keys in useful if tried(keys).doubles), key=lambda keys: tried(keys)[::-1]
        )[:_BEAM]
    least = min(map(cost, found))
    best = [list(keys) for keys in found if cost(keys) == least]
    best.sort(
        key=lambda keys: (len(keys) > 1, math.prod(len(candidates[each].levels) for each in keys)),
    )
    return best, least


def _without_twins(candidates: Mapping[str, Key]) -> list[str]:
    """Of a code and its name, the first that has no blank."""
    kept: list[str] = []
    for name in sorted(candidates, key=lambda name: "" in candidates[name].levels):
        key = candidates[name]
        if not any(
            len(other.levels) == len(key.levels) and determines(other.codes, key.codes)
            for other in map(candidates.__getitem__, kept)
        ):
            kept.append(name)
    return [name for name in candidates if name in kept]

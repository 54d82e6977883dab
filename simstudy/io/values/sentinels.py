"""Deals with sentinels: numbers such as -999 that a file has in place of a gap.

Those that the user names in `missing=` become gaps. Any other number that looks like a sentinel
is kept as data, with a warning.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.io.options import ReadOptions, as_list, remedy
from simstudy.io.panel import WARNING, Panel

_SHORTEST_SENTINELS = ("-99", "999", "-888", "-777")
_MOST_WHOLE_DIGITS = 9
_MOST_DECIMALS = 4
_DEEP = -90  # below this, a usual sentinel is suspected on less evidence
# What gridded data have for a gap, and keep when they are exported to a table.
_FILL_VALUES = (
    -32768,
    -32767,
    -2147483647,
    -2147483648,
    1e20,
    1e30,
    1e36,
    -1e30,
    -1e34,
    9.96921e36,
    9.969209968386869e36,
)
_HUGE = 1e19  # above this too
_POWERS_OF_TEN = 10.0 ** np.arange(_MOST_WHOLE_DIGITS + 1)


def _usual_sentinels() -> np.ndarray:
    """Return the numbers that repeat the digit of a shortest sentinel at least as often as it.

    The decimal point may follow any digit, so -99 gives -9.9, -99, -99.9, -999, and so on.
    """
    sentinels = []
    for shortest in _SHORTEST_SENTINELS:
        digits = shortest.removeprefix("-")
        sign = shortest.removesuffix(digits)
        digit = digits[0]
        for n_whole in range(1, _MOST_WHOLE_DIGITS + 1):
            for n_decimals in range(_MOST_DECIMALS + 1):
                if n_whole + n_decimals >= len(digits):
                    sentinels.append(float(f"{sign}{digit * n_whole}.{digit * n_decimals}"))
    return np.array(sentinels)


def _with_single_precision(numbers: np.ndarray) -> np.ndarray:
    """Return the numbers, and what single precision makes of them, unless that is a round number.

    Stata's and NetCDF's files often hold single precision, in which 9999.9999 is a plain 10000.
    """
    with np.errstate(over="ignore"):
        in_single = numbers.astype(np.float32).astype(float)
    becomes_round = (in_single != numbers) & np.isin(np.abs(in_single), _POWERS_OF_TEN)
    return np.concatenate([numbers, in_single[~becomes_round]])


_USUAL_SENTINELS = _with_single_precision(np.concatenate([_usual_sentinels(), _FILL_VALUES]))
_SMALLER_THAN_ANY_SENTINEL = 7  # in absolute value


def with_named_gaps(values: np.ndarray, options: ReadOptions) -> np.ndarray:
    """Return the values with NaN in place of the numbers that `missing=` names."""
    named_gaps = [str(gap) for gap in as_list(options.missing)]
    if not named_gaps:
        return values
    sentinels = np.asarray(pd.to_numeric(named_gaps, errors="coerce"), float)  # NaN for a word
    return np.where(_are_among(values, _with_single_precision(sentinels)), np.nan, values)


def with_sentinels_noted(panel: Panel, options: ReadOptions) -> Panel:
    """Return the panel, with a warning among its notes if some values seem to be sentinels."""
    count_by_suspect = _count_suspects(panel.values)
    if not count_by_suspect:
        return panel
    spellings = [_spell(suspect) for suspect in count_by_suspect]
    missing_option = remedy("missing", *as_list(options.missing), *spellings)
    note = (
        f"{WARNING}{' or '.join(spellings)} stands {sum(count_by_suspect.values())} time(s), far "
        f"from the other values, and was kept as data. If it marks a gap, add {missing_option}."
    )
    return replace(panel, notes=(*panel.notes, note))


def _count_suspects(values: np.ndarray) -> dict[float, int]:
    """Return the numbers that seem to be sentinels, with their counts, the commonest first.

    Let the other values of a series range over [low, high], and let width = high − low. A usual
    sentinel x in that series is

        far    if x < low − width or x > high + width, or the series has no other values;
        deep   if x < low and x < −90.

    It is a suspect if it is far or deep at least twice in the panel. Deep counts because a steep
    fall may bring real values near -99.99. A number below −90 or a huge one need only be far once.
    """
    is_candidate = np.abs(values) > _SMALLER_THAN_ANY_SENTINEL  # spares most values the search
    is_candidate[is_candidate] = _are_among(values[is_candidate], _USUAL_SENTINELS)

    has_candidate = is_candidate.any(axis=0)
    series = values[:, has_candidate]  # a column for each
    is_candidate = is_candidate[:, has_candidate]

    is_other = ~is_candidate & ~np.isnan(series)
    low = series.min(axis=0, where=is_other, initial=np.inf)
    high = series.max(axis=0, where=is_other, initial=-np.inf)
    width = np.where(is_other.any(axis=0), high - low, 0)
    is_far = is_candidate & ((series < low - width) | (series > high + width))
    is_deep = is_candidate & (series < low) & (series < _DEEP)

    far_and_extreme = series[is_far & ((series < _DEEP) | (series > _HUGE))]
    counts = pd.Series(series[is_far | is_deep]).value_counts()
    return {value: n for value, n in counts.items() if n > 1 or value in far_and_extreme}


def _spell(sentinel: float) -> str:
    """Write a sentinel as it was typed: -99.9, where single precision has made it -99.90000153."""
    if not 1e7 <= abs(sentinel) < _HUGE:  # single precision holds 7 digits
        return f"{np.float32(sentinel):.7g}"
    return f"{sentinel:.15g}"


def _are_among(values: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return whether each value is one of the numbers. NaN matches nothing."""
    is_wanted = pd.Series(values.ravel()).isin(numbers[~np.isnan(numbers)])
    return is_wanted.to_numpy().reshape(values.shape)

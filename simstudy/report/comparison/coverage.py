"""Keeps what a zip plot and a table's notes need to know of each method's intervals."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from simstudy.report.study.performance import contain, has_own_intervals, intervals_about_the_truth

_MOST_KEPT = 400  # a panel has no room to show more lines


class RankedIntervals(NamedTuple):
    """A method's intervals less the truth, from the best centred to the one that misses most."""

    centiles: np.ndarray  # of each one's rank, between 0 and 100
    lows: np.ndarray
    highs: np.ndarray
    covers: np.ndarray  # whether each contains the truth
    are_own: bool  # whether the method gave them, or else only standard errors


def ranked_intervals(estimates: pd.DataFrame, level: float) -> RankedIntervals | None:
    """Rank a method's intervals by their centre's distance from the truth, in half-widths.

    For b ± z s that is the order of |b − θ| / s. Of many intervals, some at evenly spaced ranks
    are kept.
    """
    intervals = intervals_about_the_truth(estimates, level)
    if intervals.empty:
        return None
    lows, highs = intervals["low"].to_numpy(), intervals["high"].to_numpy()
    covers = contain(intervals, 0).to_numpy()
    with np.errstate(all="ignore"):
        distances = np.abs(lows + highs) / (highs - lows)
    # An interval with an infinite end has no centre, and is ranked by its other end.
    nearer_ends = np.minimum(np.abs(lows), np.abs(highs))
    distances = np.where(np.isnan(distances), np.where(covers, -1, 1) * nearer_ends, distances)
    by_rank = np.lexsort((distances, ~covers))  # the last key counts first

    count = len(by_rank)
    n_kept = min(count, _MOST_KEPT)
    shares = (np.arange(n_kept) + 0.5) / n_kept
    kept = by_rank[(shares * count).astype(int)]
    are_own = has_own_intervals(estimates)
    return RankedIntervals(100 * shares, lows[kept], highs[kept], covers[kept], are_own)

"""Intervals, paired differences, and which methods a table sets in bold."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from simstudy.scoring.metrics import METRICS


class Difference(NamedTuple):
    difference: float
    mcse: float
    low: float
    high: float
    pairs: int


def paired_difference(first: pd.Series, second: pd.Series) -> Difference:
    """With its 95% t interval, over the replications in which both have a value."""
    each = (first - second).dropna()
    mean, error = float(each.mean()), float(each.std() / np.sqrt(max(len(each), 1)))
    margin = float(stdtrit(len(each) - 1, 0.975) * error)
    return Difference(mean, error, mean - margin, mean + margin, len(each))


def interval(metric: str, sample: pd.Series) -> tuple[float, float]:
    """At 95%: Wilson's for a rate, and otherwise Student's, cut to the metric's possible values."""
    sample = sample.dropna()
    if len(sample) < 2:
        return np.nan, np.nan
    if metric in METRICS:
        is_rate, span = METRICS[metric].is_rate, METRICS[metric].span
    else:  # a plug-in is judged by its values
        is_rate = sample.isin([0, 1]).all()
        span = (0, 1) if sample.between(0, 1).all() else (-np.inf, np.inf)
    if is_rate:
        n, share, z = len(sample), sample.mean(), ndtri(0.975)
        margin = z * np.sqrt(share * (1 - share) / n + (z / 2 / n) ** 2)
        ends = (share + z**2 / 2 / n + np.array([-margin, margin])) / (1 + z**2 / n)
    else:
        ends = np.array(paired_difference(sample, 0 * sample)[2:4])
    low, high = np.clip(ends, *span)
    return min(low, sample.mean()), max(high, sample.mean())


def best_and_its_equals(samples: Mapping[str, pd.Series], goal: str | None) -> set[str]:
    """On common draws: the best mean, and each whose paired interval against it includes 0.

    A method that lacks draws may have skipped the hard ones. It takes part only if it would still
    be best with the worst value seen in their place.
    """
    frame = pd.DataFrame({name: own for name, own in samples.items() if own.count() > 1})
    if goal is None or frame.shape[1] < 2:
        return set()
    losses = frame.dropna(how="all") * (1 if goal == "min" else -1)
    at_worst = losses.fillna(losses.max(axis=None)).mean()
    losses = losses.loc[:, losses.notna().all() | (at_worst == at_worst.min())].dropna()
    if len(losses) < 2:
        return set()
    best = losses[losses.mean().idxmin()]
    gaps = {str(name): paired_difference(own, best) for name, own in losses.items()}
    # Two ways to one estimate differ by rounding, which is no ground to prefer either.
    rounding = 1e-9 * best.abs().mean()
    return {name for name, gap in gaps.items() if gap.low <= rounding}

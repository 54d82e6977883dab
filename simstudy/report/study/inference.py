"""Computes intervals and paired differences, and decides which methods a table sets in bold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Goal

_UPPER_TAIL = 0.975  # of a two-sided 95% interval
LEAST_SHARE_FOR_BOLD = 0.9  # of the draws, on which a method must have a value
_ROUNDING = 1e-9  # a relative difference this small is rounding, and counts as a tie


@dataclass(frozen=True)
class Mean:
    """A sample's mean. If a value is infinite, so is the mean, and it has no spread."""

    mean: float
    sd: float
    mcse: float  # the Monte-Carlo standard error, sd / √count
    count: int


class Difference(NamedTuple):
    """A mean difference with its 95% interval."""

    difference: float
    mcse: float
    low: float
    high: float
    pairs: int


def mean_of(sample: pd.Series) -> Mean:
    """Return the mean of the values that a sample has. NaN stands for no value."""
    values = sample.dropna().to_numpy(float)
    count = len(values)
    with np.errstate(invalid="ignore"):  # the mean of +∞ and −∞ is NaN
        mean = float(values.mean()) if count else math.nan
    if count < 2 or not math.isfinite(mean):
        return Mean(mean, math.nan, math.nan, count)
    is_constant = values.min() == values.max()  # the rounding of the mean would leave a tiny sd
    sd = 0.0 if is_constant else float(values.std(ddof=1))
    return Mean(mean, sd, sd / math.sqrt(count), count)


def paired_difference(first: pd.Series, second: pd.Series) -> Difference:
    """Return first − second over the replications in which both have a value."""
    first, second = first.dropna().align(second.dropna(), join="inner")
    differences = first - second
    if differences.isna().any():  # ∞ − ∞, which must not be left out as if it were lacking
        return Difference(math.nan, math.nan, math.nan, math.nan, len(differences))
    estimate = mean_of(differences)
    return Difference(estimate.mean, estimate.mcse, *_students_interval(estimate), estimate.count)


def interval(metric: str, sample: pd.Series) -> tuple[float, float]:
    """Return a mean's 95% interval: Wilson's for a rate, and otherwise Student's.

    It is cut to the values that the metric can take. A user's metric declares no range, so it is
    taken for a rate if all its values are 0 or 1, and for a share if all lie between them.
    """
    sample = sample.dropna()
    if metric in METRICS:
        is_rate, span = METRICS[metric].is_rate, METRICS[metric].span
    else:
        is_rate = bool(sample.isin([0, 1]).all())
        span = (0, 1) if sample.between(0, 1).all() else (-math.inf, math.inf)
    return interval_within(span, mean_of(sample), is_rate)


def interval_within(
    span: tuple[float, float], estimate: Mean, is_rate: bool
) -> tuple[float, float]:
    """Return an estimate's 95% interval, cut to the span of its possible values."""
    if math.isnan(estimate.mcse):
        return math.nan, math.nan
    least, most = span
    low, high = _wilsons_interval(estimate) if is_rate else _students_interval(estimate)
    # Rounding must not leave the mean outside its own interval.
    return min(max(low, least), estimate.mean), max(min(high, most), estimate.mean)


def best_and_its_equals(samples: Mapping[str, pd.Series], goal: Goal) -> set[str]:
    """Return the method with the best mean, and each whose paired interval against it includes 0.

    The samples are indexed by replication, and only the draws that all contenders share count.
    """
    values = pd.DataFrame({name: sample for name, sample in samples.items() if sample.count() > 1})
    if goal is None or values.shape[1] < 2:
        return set()
    values = values.dropna(how="all")
    if not isinstance(goal, str):
        return _nearest_and_its_equals(values - goal)
    losses = values * (1 if goal == "min" else -1)
    if (losses == -math.inf).any(axis=None):  # no mean can be said to beat that, or to equal it
        return set()
    losses = losses[_contenders(losses, _largest_finite(losses))].dropna()
    if len(losses) < 2 or losses.empty:
        return set()

    best = losses[losses.mean().idxmin()]
    return {str(name) for name in losses if _may_be_no_larger(losses[name], best)}


def _nearest_and_its_equals(deviations: pd.DataFrame) -> set[str]:
    """Return the method whose mean deviation from a target is nearest 0, and its equals.

    Two means are equally near if they are equal, or if they are opposite. So a method is worse
    only if its paired intervals against the best, and against the best's mirror image, exclude 0.
    """
    deviations = deviations.replace(-math.inf, math.inf)  # which is as far from the target
    contenders = _contenders(_as_losses(deviations), _largest_finite(deviations.abs()))
    losses = _as_losses(deviations[contenders].dropna())
    if len(losses) < 2 or losses.empty:
        return set()

    best = losses[losses.mean().idxmin()]
    equals = set()
    for name in losses:
        if _may_be_no_larger(losses[name], best) or _may_be_no_larger(losses[name], -best):
            equals.add(str(name))
    return equals


def _as_losses(deviations: pd.DataFrame) -> pd.DataFrame:
    """Change the sign of each method's deviations whose mean is negative."""
    return deviations * np.where(deviations.mean() < 0, -1, 1)


def _may_be_no_larger(losses: pd.Series, best: pd.Series) -> bool:
    return paired_difference(losses, best).low <= _ROUNDING * best.abs().mean()


def _largest_finite(values: pd.DataFrame) -> float:
    return values[np.isfinite(values)].max(axis=None)


def _contenders(losses: pd.DataFrame, worst_loss: float) -> list[str]:
    """Return the methods that are eligible for bold.

    A method with an infinite loss is not. A method that lacks some draws might have skipped the
    hard ones. It is eligible only if it has 90% of the draws, and is still the best when each
    lacking value is replaced by `worst_loss`, the worst finite one of any method.
    """
    means_at_worst = losses.fillna(worst_loss).mean()
    contenders = []
    for name in losses.columns:
        share = losses[name].notna().mean()
        is_best_at_worst = means_at_worst[name] == means_at_worst.min()
        has_enough = share == 1 or (share >= LEAST_SHARE_FOR_BOLD and is_best_at_worst)
        if has_enough and math.isfinite(means_at_worst[name]):
            contenders.append(name)
    return contenders


def _students_interval(estimate: Mean) -> tuple[float, float]:
    """Return mean ± t · mcse, where t has count − 1 degrees of freedom."""
    margin = float(stdtrit(estimate.count - 1, _UPPER_TAIL) * estimate.mcse)
    return estimate.mean - margin, estimate.mean + margin


def _wilsons_interval(estimate: Mean) -> tuple[float, float]:
    """Return (p + z²/2n ± z √(p(1 − p)/n + z²/4n²)) / (1 + z²/n), for a share p of n."""
    p, n, z = estimate.mean, estimate.count, float(ndtri(_UPPER_TAIL))
    centre = p + z**2 / (2 * n)
    margin = z * math.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))
    shrinkage = 1 + z**2 / n
    return (centre - margin) / shrinkage, (centre + margin) / shrinkage

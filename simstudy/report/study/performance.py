"""Computes the performance measures of an estimator, each with its Monte-Carlo standard error.

The formulas are those of Morris, White and Crowther (2019), Statistics in Medicine 38, 2074–2102.
Replication i has the estimate b_i of θ_i, the error e_i = b_i − θ_i and the standard error s_i.
With n replications, S = sd(e), M = √mean(s²) and V = var(s²), where sd and var divide by n − 1.

`estimates` is always one method's frame for one estimand. It is indexed by replication, and has
the columns `estimate`, `true`, `se`, `low` and `high`, in which NaN stands for no value.
Only the ends of an interval may be infinite.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simstudy.report.study.inference import Mean, mean_of

_ROUNDING = 1e-14  # a correlation this near to 1 is that of one estimator and its multiple


class Performance(NamedTuple):
    """A measure's value, and a term for each replication behind it.

    The mean of the terms is the value. So two methods can be paired by replication, as they are for
    any other metric. The terms of a measure that is not a mean are those of the delta method: its
    value plus each replication's first-order effect on it.
    """

    figures: Mean
    terms: pd.Series


def performance_of(
    measure: str, estimates: pd.DataFrame, reference: pd.DataFrame, level: float
) -> Performance:
    """Return one measure of a method, from the replications that have what that measure needs."""
    errors = errors_of(estimates)
    with np.errstate(all="ignore"):  # a square may be infinite, and a spread may be 0
        match measure:
            case "bias":
                return _mean(errors)
            case "empse":
                return empirical_se(errors)
            case "mse":
                return _mean(errors**2)
            case "rmse":
                return root_mean_square(errors)
            case "relprec":
                return gain_in_precision(errors, errors_of(reference))
            case "modelse":
                return root_mean_square(estimates["se"].dropna())
            case "relerror":
                return relative_error_of_se(errors, estimates["se"].dropna())
            case "cover":
                return _share(contain(intervals_about_the_truth(estimates, level), 0))
            case "becover":
                return bias_eliminated_coverage(errors, intervals_about_the_truth(estimates, level))
            case "power":
                return _share(rejects_zero(estimates, level))
    raise ValueError(f"There is no measure {measure!r}.")


# Errors and intervals


def errors_of(estimates: pd.DataFrame) -> pd.Series:
    """Return the estimate less the truth, for each replication that has an estimate."""
    return (estimates["estimate"] - estimates["true"]).dropna()


def has_own_intervals(estimates: pd.DataFrame) -> bool:
    """Return whether a method gave an interval in any replication. If so, none is made for it."""
    return bool(estimates["low"].notna().any())


def intervals_about_the_truth(estimates: pd.DataFrame, level: float) -> pd.DataFrame:
    """Return the `low` and `high` ends less the truth: the method's own, or else of b ± z s."""
    if has_own_intervals(estimates):
        return estimates[["low", "high"]].sub(estimates["true"], axis=0).dropna()
    errors, margins = errors_of(estimates), _z(level) * estimates["se"]
    return pd.DataFrame({"low": errors - margins, "high": errors + margins}).dropna()


def contain(intervals: pd.DataFrame, value: float) -> pd.Series:
    """Return whether each interval contains a value. Its ends belong to it."""
    return (intervals["low"] <= value) & (value <= intervals["high"])


def rejects_zero(estimates: pd.DataFrame, level: float) -> pd.Series:
    """Return whether 0 lies outside the method's own interval, or else whether |b| ≥ z s."""
    if has_own_intervals(estimates):
        return ~contain(estimates[["low", "high"]].dropna(), 0)
    complete = estimates[["estimate", "se"]].dropna()
    return complete["estimate"].abs() >= _z(level) * complete["se"]


def _z(level: float) -> float:
    """Return the normal quantile of a two-sided interval: 1.96 for the level 0.95."""
    return float(ndtri((1 + level) / 2))


# The measures that are not plain means


def empirical_se(errors: pd.Series) -> Performance:
    """Return S, with the standard error S / √(2(n − 1))."""
    n = len(errors)
    if n < 2:
        return _without_standard_error(math.nan, errors.index)
    S = _spread(errors)
    if not np.isfinite(S):
        return _without_standard_error(math.inf, errors.index)
    return _linearised(S, S / np.sqrt(2 * (n - 1)), S * _effects_on_log_spread(errors))


def root_mean_square(values: pd.Series) -> Performance:
    """Return R = √mean(x²), with the delta method's standard error sd(x²) / (2R √n).

    For the errors this is the RMSE, and for the standard errors it is M.
    """
    mean_square = mean_of(values**2)
    R = math.sqrt(mean_square.mean)
    if math.isnan(mean_square.mcse):
        return _without_standard_error(R, values.index)
    if R == 0:
        return _linearised(0, 0, 0 * values)
    return _linearised(R, mean_square.mcse / (2 * R), (values**2 - mean_square.mean) / (2 * R))


def gain_in_precision(errors: pd.Series, of_reference: pd.Series) -> Performance:
    """Return 100 (S₀²/S² − 1) on the draws that a method shares with the reference.

    Its standard error is 200 (S₀²/S²) √((1 − ρ²)/(n − 1)), where ρ is the errors' correlation.
    """
    errors, of_reference = errors.align(of_reference, join="inner")
    n = len(errors)
    if n < 2:
        return _without_standard_error(math.nan, errors.index)
    if errors.equals(of_reference):
        return _linearised(0, 0, pd.Series(0.0, errors.index))
    ratio = (_spread(of_reference) / _spread(errors)) ** 2
    if not 0 < ratio < math.inf:
        return _without_standard_error(100 * (ratio - 1), errors.index)
    rho = np.corrcoef(errors, of_reference)[0, 1]
    unexplained = 1 - rho**2 if 1 - rho**2 > _ROUNDING else 0
    mcse = 200 * ratio * np.sqrt(unexplained / (n - 1))
    effects = 200 * ratio * (_effects_on_log_spread(of_reference) - _effects_on_log_spread(errors))
    return _linearised(100 * (ratio - 1), mcse, effects)


def relative_error_of_se(errors: pd.Series, standard_errors: pd.Series) -> Performance:
    """Return 100 (M/S − 1) on the draws that have a standard error.

    Its standard error is 100 (M/S) √(V/(4n M⁴) + 1/(2(n − 1))).
    """
    errors, standard_errors = errors.align(standard_errors, join="inner")
    n = len(errors)
    if n < 2:
        return _without_standard_error(math.nan, errors.index)
    variances = standard_errors**2
    M, V = np.sqrt(variances.mean()), variances.var(ddof=1)
    ratio = M / _spread(errors)
    if not 0 < ratio < math.inf:
        return _without_standard_error(100 * (ratio - 1), errors.index)
    mcse = 100 * ratio * np.sqrt(V / (4 * n * M**4) + 1 / (2 * (n - 1)))
    effects_on_log_M = (variances / M**2 - 1) / 2
    effects = 100 * ratio * (effects_on_log_M - _effects_on_log_spread(errors))
    return _linearised(100 * (ratio - 1), mcse, effects)


def bias_eliminated_coverage(errors: pd.Series, intervals: pd.DataFrame) -> Performance:
    """Return the share of the intervals that contain the truth plus the bias of their estimates."""
    errors, intervals = errors.align(intervals, join="inner", axis=0)
    return _share(contain(intervals, errors.mean()))


# What they share


def _mean(terms: pd.Series) -> Performance:
    return Performance(mean_of(terms), terms)


def _share(outcomes: pd.Series) -> Performance:
    """Return the share P of true outcomes, with the standard error √(P(1 − P)/n)."""
    terms = outcomes.astype(float)
    share = mean_of(terms)
    if share.count < 2:
        return Performance(share, terms)
    mcse = math.sqrt(share.mean * (1 - share.mean) / share.count)
    return Performance(Mean(share.mean, share.sd, mcse, share.count), terms)


def _linearised(value: float, mcse: float, effects: pd.Series) -> Performance:
    """Return a measure that is not a mean, and so has no `sd`. The effects have mean 0."""
    return Performance(Mean(float(value), math.nan, float(mcse), len(effects)), value + effects)


def _without_standard_error(value: float, replications: pd.Index) -> Performance:
    """Return a measure that is infinite or undefined, or that rests on a single replication."""
    return _linearised(value, math.nan, pd.Series(0.0, replications))


def _spread(errors: pd.Series) -> np.float64:
    """Return S. It is exactly 0 if all the errors are equal."""
    if errors.min() == errors.max():  # the rounding of their mean would leave a tiny spread
        return np.float64(0)
    return np.float64(errors.std(ddof=1))


def _effects_on_log_spread(errors: pd.Series) -> pd.Series:
    """Return each replication's first-order effect on log S: (d²/mean(d²) − 1)/2, for d = e − ē."""
    if _spread(errors) == 0:
        return 0 * errors
    squares = (errors - errors.mean()) ** 2
    return (squares / squares.mean() - 1) / 2

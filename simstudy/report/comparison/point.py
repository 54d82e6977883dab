"""Computes all that a comparison shows of one experiment at one lag.

These summaries take far less memory than the replications, so a comparison can let go of each
experiment's replications before it reads the next. The lag l0 is the engine's "tuning value".
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.comparison.coverage import RankedIntervals, ranked_intervals
from simstudy.report.comparison.quantities import Quantity, quantities_of
from simstudy.report.study.estimands import (
    MEASURES,
    USUAL_LEVEL,
    Estimates,
    estimates_of,
    measures_by_method,
)
from simstudy.report.study.inference import (
    Difference,
    Mean,
    best_and_its_equals,
    interval,
    interval_within,
    paired_difference,
)
from simstudy.report.study.models import is_users_model
from simstudy.report.study.performance import performance_of
from simstudy.report.study.summary import design_columns, run_columns, summarise, values_of
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

# For each method, a row for each `rep` and a column for each metric. A measure has its terms there.
Values = dict[str, pd.DataFrame]
_WHISKER_REACH = 1.5  # in interquartile ranges


class Box(NamedTuple):
    """The figures of a box plot."""

    low_whisker: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high_whisker: float
    outliers: np.ndarray


@dataclass(frozen=True)
class GridPoint:
    """The figures of one experiment at one lag."""

    experiment: Experiment
    l0: int
    reference: str  # the method that the differences are from
    quantities: dict[str, Quantity]  # by metric
    # A row for each method and metric, also of the metrics that are shown only on request. It has
    # the columns of `summarise`, and then `best` (set in bold), `low` and `high` (the 95%
    # interval), and `stale` (how many replications are stored only from code that has changed).
    rows: pd.DataFrame
    differences: pd.DataFrame  # a row for each other method and compared metric that has pairs
    boxes: dict[tuple[str, str], Box]  # by metric and method, where there are values, all finite
    intervals: dict[tuple[str, str], RankedIntervals]  # by estimand and method, where there are any

    @property
    def methods(self) -> list[str]:
        """Return the methods' names, in the order of the tables."""
        return [method.name for method in self.experiment.methods]

    @property
    def metrics(self) -> list[str]:
        """Return the metrics that are compared."""
        return [metric for metric, quantity in self.quantities.items() if quantity.is_compared]

    @property
    def coordinates(self) -> dict[str, Any]:
        """Return its value of each key that may vary within a grid."""
        if is_users_model(self.experiment):
            return dict(self.experiment.chosen)
        design = design_of(self.experiment)
        return {**self.experiment.chosen, "sizes": (design.p1, design.q1), "l0": self.l0}

    @property
    def summary(self) -> pd.DataFrame:
        """Return the rows of the compared metrics, which exclude the time that a fit takes."""
        return self.rows[self.rows["metric"].isin(self.metrics)]

    @property
    def timing(self) -> pd.DataFrame:
        """Return one row for each method, with its seconds per fit and its counts of outcomes."""
        return self.rows[self.rows["metric"] == "seconds"].drop(columns="best")

    def with_quantities(self, quantities: Mapping[str, Quantity]) -> "GridPoint":
        """Add blank rows for the metrics that only other points have, as when every fit failed."""
        blank = {"mean": np.nan, "sd": np.nan, "mcse": np.nan, "low": np.nan, "high": np.nan}
        frames = [self.rows]
        for metric in quantities:
            if metric not in self.quantities:
                frames.append(self.timing.assign(metric=metric, count=0, best=False, **blank))
        rows = pd.concat(frames, ignore_index=True)
        return replace(self, quantities=dict(quantities), rows=rows)

    def with_methods(self, names: Collection[str]) -> "GridPoint":
        """Return the point with only these of its methods."""
        methods = tuple(method for method in self.experiment.methods if method.name in names)
        return replace(
            self,
            experiment=replace(self.experiment, methods=methods),
            rows=self.rows[self.rows["method"].isin(names)],
            differences=self.differences[self.differences["method"].isin(names)],
        )


def rows_at(points: list[GridPoint], positions: Sequence[float]) -> pd.DataFrame:
    """Return the points' rows, with a column for where a picture draws each."""
    return pd.concat(
        point.rows.assign(position=position)
        for point, position in zip(points, positions, strict=True)
    )


def compare_methods(
    results: Results, l0: int, reference: str | None, level: float = USUAL_LEVEL
) -> GridPoint:
    """Compare an experiment's methods at one lag. By default the reference is the first."""
    experiment = results.experiment
    reference = reference or experiment.methods[0].name
    measures = measures_by_method(results, l0, level, reference)
    quantities = quantities_of(results, measures[reference], level)

    values, estimates = {}, {}
    for method in measures:
        terms = {metric: performance.terms for metric, performance in measures[method].items()}
        values[method] = values_of(results, method, l0, quantities).assign(**terms)
        estimates[method] = estimates_of(results, method, l0)

    at_this_lag = replace(results, experiment=replace(experiment, tunings=(l0,)))
    # The compared metrics come first, and `summarise` puts each measure in its place among them.
    metrics = sorted(quantities, key=lambda metric: not quantities[metric].is_compared)
    summary = summarise(at_this_lag, metrics, {l0: measures})
    differences = _differences(values, estimates, quantities, reference, level)
    return GridPoint(
        experiment,
        l0,
        reference,
        quantities,
        rows=_with_inference(summary, values, quantities, results.stale_by_method),
        differences=_rows_of_differences(differences, experiment, l0, reference),
        boxes=_boxes(values),
        intervals=_intervals(estimates, level),
    )


def _with_inference(
    summary: pd.DataFrame,
    values: Values,
    quantities: Mapping[str, Quantity],
    stale_by_method: Mapping[str, int],
) -> pd.DataFrame:
    """Add to a summary who is best, the 95% intervals and the stale counts."""
    best_methods = {}
    for metric, quantity in quantities.items():
        samples = {method: of_method[metric] for method, of_method in values.items()}
        best_methods[metric] = best_and_its_equals(samples, quantity.goal)

    further_columns = []
    for row in summary.to_dict("records"):
        method, metric = row["method"], row["metric"]
        if measure := quantities[metric].measure:
            estimate = Mean(row["mean"], row["sd"], row["mcse"], row["count"])
            low, high = interval_within(MEASURES[measure].span, estimate, MEASURES[measure].is_rate)
        else:
            low, high = interval(metric, values[method][metric])
        is_best = method in best_methods[metric]
        stale = stale_by_method.get(method, 0)
        further_columns.append({"best": is_best, "low": low, "high": high, "stale": stale})
    return summary.join(pd.DataFrame(further_columns))


def _differences(
    values: Values,
    estimates: Mapping[str, Estimates],
    quantities: Mapping[str, Quantity],
    reference: str,
    level: float,
) -> dict[tuple[str, str], Difference]:
    """Return each other method's metrics less the reference's, over the draws that they share."""
    differences = {}
    for method in values:
        if method == reference:
            continue
        for metric, quantity in quantities.items():
            # The gain in precision is itself a comparison with the reference.
            if not quantity.is_compared or quantity.measure == "relprec":
                continue
            pair = [values[name][metric].dropna() for name in (method, reference)]
            common = pair[0].index.intersection(pair[1].index)
            has_unshared_draws = 0 < len(common) < max(len(pair[0]), len(pair[1]))
            if quantity.estimand and quantity.measure and has_unshared_draws:
                # A measure's terms depend on all its draws, so it is computed again on these.
                both = [estimates[name][quantity.estimand] for name in (method, reference)]
                shared = [of_method.loc[common] for of_method in both]
                pair = [performance_of(quantity.measure, e, e, level).terms for e in shared]
            differences[method, metric] = paired_difference(*pair)
    return differences


def _rows_of_differences(
    differences: Mapping[tuple[str, str], Difference],
    experiment: Experiment,
    l0: int,
    reference: str,
) -> pd.DataFrame:
    """Return the rows of differences.csv, for those differences that have pairs."""
    first_columns, last_columns = design_columns(experiment, l0), run_columns(experiment)

    def row(method: str, metric: str, difference: Difference) -> dict[str, Any]:
        subject = {"method": method, "reference": reference, "metric": metric}
        return first_columns | subject | difference._asdict() | last_columns

    # A row without pairs is dropped only at the end, so that even an empty frame has its columns.
    rows = [row(reference, "", Difference(np.nan, np.nan, np.nan, np.nan, pairs=0))]
    for (method, metric), difference in differences.items():
        rows.append(row(method, metric, difference))
    frame = pd.DataFrame(rows)
    return frame[frame["pairs"] > 0]


def _intervals(
    estimates: Mapping[str, Estimates], level: float
) -> dict[tuple[str, str], RankedIntervals]:
    intervals = {}
    for method, of_method in estimates.items():
        for estimand in of_method:
            if ranked := ranked_intervals(of_method[estimand], level):
                intervals[estimand, method] = ranked
    return intervals


def _boxes(values: Values) -> dict[tuple[str, str], Box]:
    boxes = {}
    for method, of_method in values.items():
        for metric in of_method.columns:
            sample = of_method[metric].dropna().to_numpy()
            if len(sample) and np.isfinite(sample).all():
                boxes[metric, method] = tukeys_box(sample)
    return boxes


def tukeys_box(sample: np.ndarray) -> Box:
    """Return the quartiles Q1, Q2 and Q3 of a sample, with Tukey's whiskers and the outliers.

    The whiskers end at the least and the greatest value in [Q1 − 1.5 IQR, Q3 + 1.5 IQR], where
    IQR = Q3 − Q1. The quartiles are interpolated linearly, as R and NumPy do by default.
    """
    lower_quartile, median, upper_quartile = np.percentile(sample, [25, 50, 75])
    reach = _WHISKER_REACH * (upper_quartile - lower_quartile)
    is_outlier = (sample < lower_quartile - reach) | (sample > upper_quartile + reach)
    others = sample[~is_outlier]
    return Box(
        others.min(), lower_quartile, median, upper_quartile, others.max(), sample[is_outlier]
    )

"""Computes all that a comparison shows of one experiment at one lag.

These summaries take far less memory than the replications, so a comparison can let go of each
experiment's replications before it reads the next. The lag l0 is the engine's "tuning value".
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.study.inference import best_and_its_equals, interval, paired_difference
from simstudy.report.study.summary import design_columns, run_columns, summarise, values_of
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

Goals = dict[str, str | None]  # for each metric "min", "max", or None if neither is better
Values = dict[str, pd.DataFrame]  # for each method, a row for each `rep` and a column for a metric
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
    metrics: list[str]  # those that are compared: most of the built-in ones, and then the user's
    # A row for each method and metric, also of the metrics that are shown only on request. It has
    # the columns of `summarise`, and then `best` (set in bold), `low` and `high` (the 95%
    # interval), and `stale` (how many replications are stored only from code that has changed).
    rows: pd.DataFrame
    differences: pd.DataFrame  # a row for each other method and compared metric that has pairs
    boxes: dict[tuple[str, str], Box]  # by metric and method, where there are values, all finite

    @property
    def labels(self) -> dict[str, str]:
        """Return what tables call each method, under its name."""
        return {method.name: method.label for method in self.experiment.methods}

    @property
    def coordinates(self) -> dict[str, Any]:
        """Return its value of each key that may vary within a grid."""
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


def compare_methods(results: Results, l0: int, reference: str | None) -> GridPoint:
    """Compare an experiment's methods at one lag. By default the reference is the first."""
    experiment = results.experiment
    reference = reference or experiment.methods[0].name
    built_in = [name for name, metric in METRICS.items() if metric.compared]
    compared = list(dict.fromkeys([*built_in, *results.goals]))

    known_goals = results.goals | {name: metric.goal for name, metric in METRICS.items()}
    goals = {name: known_goals[name] for name in [*compared, *METRICS]}
    values = {}
    for method in experiment.methods:
        values[method.name] = values_of(results, method.name, l0, goals)

    return GridPoint(
        experiment,
        l0,
        reference,
        metrics=compared,
        rows=_rows(results, l0, values, goals),
        differences=_differences(experiment, l0, values, compared, reference),
        boxes=_boxes(values),
    )


def _rows(results: Results, l0: int, values: Values, goals: Goals) -> pd.DataFrame:
    """Return the summary at one lag, with who is best, the 95% intervals and the stale counts."""
    best_methods = {}
    for metric, goal in goals.items():
        samples = {method: of_method[metric] for method, of_method in values.items()}
        best_methods[metric] = best_and_its_equals(samples, goal)

    at_this_lag = replace(results.experiment, tunings=(l0,))
    summary = summarise(replace(results, experiment=at_this_lag), goals)
    further_columns = []
    for method, metric in zip(summary["method"], summary["metric"], strict=True):
        is_best = method in best_methods[metric]
        low, high = interval(metric, values[method][metric])
        stale = results.stale_by_method.get(method, 0)
        further_columns.append({"best": is_best, "low": low, "high": high, "stale": stale})
    return summary.join(pd.DataFrame(further_columns))


def _differences(
    experiment: Experiment, l0: int, values: Values, metrics: list[str], reference: str
) -> pd.DataFrame:
    """Return each other method's mean less the reference's, over the draws that they share."""
    first_columns, last_columns = design_columns(experiment), run_columns(experiment)
    rows = []
    for method in values:
        for metric in metrics:
            subject = {"l0": l0, "method": method, "reference": reference, "metric": metric}
            difference = paired_difference(values[method][metric], values[reference][metric])
            rows.append(first_columns | subject | difference._asdict() | last_columns)
    # Rows are dropped only here, so that the frame has its columns even if none is left.
    frame = pd.DataFrame(rows)
    return frame[(frame["method"] != reference) & (frame["pairs"] > 0)]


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

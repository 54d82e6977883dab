"""Several methods on the same draws: means, paired differences, failures and times."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simstudy.report import comparison_pictures as pictures
from simstudy.report.summary import (
    circumstances,
    describe,
    merge_csv,
    merge_provenance,
    metric_name,
    provenance,
    summarise,
    values_of,
)
from simstudy.report.table import Row, Table, write_document, write_tables
from simstudy.report.text import Text, figure, slug, with_spread
from simstudy.scoring.metrics import METRICS
from simstudy.study.results import Results

_DIGITS = 4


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


def best_and_its_equals(samples: dict[str, pd.Series], goal: str | None) -> set[str]:
    """The best mean, and each method whose paired interval against it includes 0."""
    means = pd.Series(
        {name: sample.mean() for name, sample in samples.items() if sample.count() > 1}
    )
    if goal is None or len(means) < 2:
        return set()
    best = samples[str(means.idxmin() if goal == "min" else means.idxmax())]
    gaps = {name: paired_difference(samples[name], best) for name in means.index}
    return {name for name, gap in gaps.items() if gap.low <= 0 <= gap.high}


def write_comparison(outcomes: Iterable[Results], folder: Path, reference: str | None) -> str:
    """Writes the tables, CSV files and figures, and returns the terminal's view."""
    frames: dict[str, list[pd.DataFrame]] = {"summary": [], "differences": [], "timing": []}
    tables: dict[str, list[Table]] = {}
    records: dict[str, list[dict[str, Any]]] = {}
    spreads: dict[str, list[pictures.Spread]] = {}
    labels: dict[str, str] = {}
    for results in outcomes:
        scenario = results.experiment.scenario
        labels |= {method.name: method.label for method in results.experiment.methods}
        for l0 in results.experiment.lags:
            comparison = _Comparison(results, l0, reference)
            for name, parts in frames.items():
                parts.append(getattr(comparison, name))
            tables.setdefault(scenario, []).extend(comparison.tables())
            spreads.setdefault(scenario, []).append(
                pictures.spread(f"{results.experiment.title}, l0={l0}", comparison.values)
            )
        records.setdefault(scenario, []).append(provenance(results))
    whole = {
        name: merge_csv(folder / f"{name}.csv", pd.concat(parts), records)
        for name, parts in frames.items()
    }
    for scenario, own in tables.items():
        name = slug(scenario)
        write_tables(folder, f"compare_{name}", own)
        rows = whole["summary"][whole["summary"]["scenario"] == scenario]
        pictures.draw_errors(rows, labels, folder / f"errors_{name}")
        pictures.draw_distributions(spreads[scenario], labels, folder / f"distributions_{name}")
    pictures.draw_overview(whole["summary"], labels, folder / "overview")
    merge_provenance(folder, records)
    write_document(folder)
    view = "\n".join(table.terminal() for own in tables.values() for table in own)
    return view + "A star stands for bold."


class _Comparison:
    """One design at one lag."""

    def __init__(self, results: Results, l0: int, reference: str | None) -> None:
        self.experiment = experiment = results.experiment
        self.l0, self.reference = l0, reference or experiment.methods[0].name
        self.goals = {
            name: each.goal for name, each in METRICS.items() if each.compared
        } | results.goals
        self.values = {
            each.name: values_of(results, each.name, l0, self.goals) for each in experiment.methods
        }
        at_lag = replace(results, experiment=replace(experiment, lags=(l0,)))
        summary = summarise(at_lag, [*self.goals, "seconds"])
        # Times differ from run to run, so they stay out of the files that do not.
        self.timing = summary[summary["metric"] == "seconds"]
        self.summary = summary[summary["metric"] != "seconds"]
        best = {
            metric: best_and_its_equals(
                {name: own[metric] for name, own in self.values.items()}, goal
            )
            for metric, goal in self.goals.items()
        }
        pairs = list(zip(self.summary["method"], self.summary["metric"], strict=True))
        self.summary = self.summary.assign(
            best=[method in best[metric] for method, metric in pairs]
        )
        differences = pd.DataFrame(
            [
                describe(experiment)
                | {"l0": l0, "method": method, "reference": self.reference, "metric": metric}
                | paired_difference(
                    self.values[method][metric], self.values[self.reference][metric]
                )._asdict()
                | circumstances(experiment)
                for method, metric in pairs
            ]
        )
        self.differences = differences[
            (differences["method"] != self.reference) & (differences["pairs"] > 0)
        ]

    def tables(self) -> list[Table]:
        setting = (
            f"{self.experiment.title}, l0={self.l0}; {self.experiment.reps} replications, seed "
            f"{self.experiment.stream.seed}"
        )
        cells = self.summary.set_index(["metric", "method"]).to_dict("index")
        names = [method.name for method in self.experiment.methods]

        def mean(cell: Any) -> Text:
            fewer = f" [{cell['count']}]" if 0 < cell["count"] < cell["reps"] else ""
            return Text(with_spread(cell["mean"], cell["mcse"], _DIGITS) + fewer, bold=cell["best"])

        given = self.summary["metric"][self.summary["count"] > 0].unique()
        means: list[Row] = [
            [metric_name(metric), *(mean(cells[metric, name]) for name in names)]
            for metric in self.goals
            if metric in given
        ]
        tallies: list[Row] = [
            ["failed", *map(str, self.timing["failed"])],
            ["warned", *map(str, self.timing["warned"])],
            ["seconds per fit", *(figure(seconds) for seconds in self.timing["mean"])],
        ]
        notes = [
            "Bold marks the best, and all whose paired 95% interval against it includes 0. A blank "
            "is a metric that the method cannot give. Brackets count the values where there are "
            "fewer than replications."
        ]
        header = ["Metric", *(method.label for method in self.experiment.methods)]
        first = Table(
            f"Means (Monte-Carlo standard errors). {setting}.", header, [means, tallies], notes
        )
        return [first, self._differences_table(setting)] if len(self.differences) else [first]

    def _differences_table(self, setting: str) -> Table:
        cells = self.differences.set_index(["metric", "method"]).to_dict("index")
        labels = {method.name: method.label for method in self.experiment.methods}
        names = list(self.differences["method"].unique())

        def show(metric: str, name: str) -> list[Text]:
            if (metric, name) not in cells:
                return [Text(""), Text("")]
            mean, low, high = (
                figure(cells[metric, name][key], _DIGITS) for key in ("difference", "low", "high")
            )
            return [
                Text(mean, f"${mean}$"),
                Text(f"[{low}, {high}]", rf"\scriptsize$[{low},{high}]$") if low else Text(""),
            ]

        lines: list[Row] = []
        for metric in (each for each in self.goals if each in set(self.differences["metric"])):
            means, intervals = zip(*(show(metric, name) for name in names), strict=True)
            lines += [[metric_name(metric), *means], ["", *intervals]]
        caption = (
            f"Paired differences from {labels[self.reference]}, with 95% intervals. {setting}."
        )
        return Table(caption, ["Metric", *(labels[name] for name in names)], [lines])

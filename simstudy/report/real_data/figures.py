"""Computes the numbers that a comparison shows of one real panel, and of several panels' sides.

A *side* is the rows or the columns of a panel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.dgp.real_panel import RealPanel, count_groups
from simstudy.report.study.inference import interval, paired_difference
from simstudy.report.study.summary import run_columns, summarise, values_of
from simstudy.scoring.outputs import COLUMN, ROW, Side
from simstudy.scoring.real_data import BETWEEN_HALVES, COUNT, GAVE_UP, WAS_TOLD, WITH_GROUPS
from simstudy.study.plan import Experiment, Goal
from simstudy.study.store.results import Results

GOALS: dict[str, Goal] = {
    **dict.fromkeys(COUNT.values()),
    **dict.fromkeys(WITH_GROUPS.values(), "max"),
    **dict.fromkeys(BETWEEN_HALVES.values()),
    "seconds": None,
}
_ROUNDING = 1e-9  # a difference this small counts as a tie


def panel_of(experiment: Experiment) -> RealPanel:
    """Return the panel of an experiment on real data."""
    mechanism = experiment.stream.mechanism
    assert isinstance(mechanism, RealPanel)
    return mechanism


@dataclass(frozen=True)
class PanelFigures:
    """The figures of all the methods on one panel, at one lag."""

    experiment: Experiment
    l0: int
    rows: pd.DataFrame  # one for each method and metric, with the columns of summary.csv
    differences: pd.DataFrame  # from the reference, over the shuffles
    told: list[str]  # the methods that were told the numbers of known groups
    gave_up: list[str]  # those that could not count the factors in some shuffle

    def of(self, metric: str, method: str) -> dict[Any, Any] | None:
        """Return one of its rows, or None if it has no such metric."""
        is_wanted = (self.rows["metric"] == metric) & (self.rows["method"] == method)
        return next(iter(self.rows[is_wanted].to_dict("records")), None)

    def groups_of(self, side: Side) -> np.ndarray | None:
        """Return each member's known group, or None if this side has no groups."""
        return getattr(panel_of(self.experiment).panel, f"{side.name}_labels")


class PanelSide(NamedTuple):
    """One side of one panel."""

    figures: PanelFigures
    side: Side

    @property
    def n_groups(self) -> int | None:
        return count_groups(self.figures.groups_of(self.side))


def figures_of(results: Results, l0: int, reference: str) -> PanelFigures:
    """Return a panel's figures, each of which is a mean over the shuffles."""
    experiment = results.experiment
    goals = GOALS | results.goals
    values = {}
    for method in experiment.methods:
        values[method.name] = values_of(results, method.name, l0, [*goals, WAS_TOLD, GAVE_UP])

    best = {}
    for metric, goal in goals.items():
        means = {method: of_method[metric].mean() for method, of_method in values.items()}
        best[metric] = best_among(means, goal)

    at_this_lag = replace(results, experiment=replace(experiment, tunings=(l0,)))
    summary = summarise(at_this_lag, goals)
    first_columns = {"scenario": experiment.scenario, "l0": l0}
    rows, differences = [], []
    for row in summary.loc[:, "method":].to_dict("records"):
        method, metric = row["method"], row["metric"]
        sample = values[method][metric]
        low, high = interval(metric, sample)
        stale = results.stale_by_method.get(method, 0)
        marks = {"best": method in best[metric], "low": low, "high": high, "stale": stale}
        rows.append(first_columns | row | marks)

        subject = {"method": method, "reference": reference, "metric": metric}
        difference = paired_difference(sample, values[reference][metric])
        differences.append(first_columns | subject | difference._asdict() | run_columns(experiment))

    told = [method for method, of_method in values.items() if of_method[WAS_TOLD].notna().any()]
    gave_up = [method for method, of_method in values.items() if of_method[GAVE_UP].notna().any()]
    return PanelFigures(experiment, l0, pd.DataFrame(rows), _compared(differences), told, gave_up)


def best_among(means: dict[str, float], goal: Goal) -> set[str]:
    """Return the methods whose value is best. One alone has no rival, and so is not called best."""
    if goal is None:
        return set()
    losses = {}
    for method, mean in means.items():
        if math.isnan(mean):
            continue
        if isinstance(goal, str):
            losses[method] = mean if goal == "min" else -mean
        else:
            losses[method] = abs(mean - goal)
    if len(losses) < 2:
        return set()
    return {method for method, loss in losses.items() if loss <= min(losses.values()) + _ROUNDING}


def sides_of(panels: Sequence[PanelFigures]) -> list[PanelSide]:
    """Return the sides that have known groups, and both sides of a panel that has none."""
    sides = []
    for figures in panels:
        both = [PanelSide(figures, side) for side in (ROW, COLUMN)]
        sides += [side for side in both if side.n_groups] or both
    return sides


def indices_by_side(panels: Sequence[PanelFigures]) -> pd.DataFrame:
    """Return the ARIs with the known groups: a row for each side, and a column for each method."""
    lines = []
    for panel_side in sides_of(panels):
        if panel_side.n_groups:
            rows = panel_side.figures.rows
            of_side = rows[rows["metric"] == WITH_GROUPS[panel_side.side]]
            lines.append(dict(zip(of_side["method"], of_side["mean"], strict=True)))
    methods = [method.name for method in panels[0].experiment.methods]
    return pd.DataFrame(lines, columns=methods, dtype=float)


def differences_over_sides(
    panels: Sequence[PanelFigures], name: str, reference: str
) -> pd.DataFrame:
    """Return each other method's ARI less the reference's, on the sides where both have one."""
    indices = indices_by_side(panels)
    first_columns = {"scenario": name, "l0": panels[0].l0}
    rows = []
    for method in indices.columns:
        subject = {"method": method, "reference": reference, "metric": "ari"}
        difference = paired_difference(indices[method], indices[reference])
        last_columns = run_columns(panels[0].experiment)
        rows.append(first_columns | subject | difference._asdict() | last_columns)
    return _compared(rows)


def _compared(differences: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the differences that have pairs, without the times and the reference's own."""
    frame = pd.DataFrame(differences)
    is_of_another = frame["method"] != frame["reference"]
    return frame[is_of_another & (frame["pairs"] > 0) & (frame["metric"] != "seconds")]

"""Sets each printed number of Tables 1 to 6 beside ours, and judges whether the two agree.

A figure may be judged under several *readings* of the paper, for which
docs/explanation/reproduction.md gives the evidence. A *cell* is one printed figure under one
reading.

    stated     as the paper describes its study, with the labels of Tables 1 and 2 corrected
    inferred   the same, but at the shorter T that parts of Tables 3 and 4 fit
    literal    Tables 1 and 2 under their printed labels
    rescored   the accuracies over all replications, also those with a wrong number of clusters
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.dgp.mechanism import FactorMechanism, design_of
from simstudy.errors import InputError
from simstudy.paper.oecd import shipped_table
from simstudy.paper.rescoring import ACCURACIES, unscored_fits, with_all_accuracies
from simstudy.paper.tables import PAPER_METRICS, PAPER_REPS
from simstudy.report.study.summary import summarise
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

_READING_TITLES = {
    "stated": "At the stated T",
    "inferred": "At the inferred T, an explanation found afterwards",
    "literal": "Tables 1 and 2 under their literal labels",
    "rescored": "All accuracies counted, a second explanation found afterwards",
}
ROUNDING = 0.0005  # the paper prints three decimals
STANDARD_ERRORS = 3
CELL_COLUMNS = ["scenario", "p1", "q1", "l0", "metric", "T"]  # shared with our summary
# For a block of Tables 1 and 2, the metric that its figures fit, and the one that its label names.
_LITERAL_METRICS = {
    "row_total_hit": "global_sum_hit",
    "r0_hit": "k_hit",
    "col_total_hit": "local_sum_hit",
}


def printed_figures() -> pd.DataFrame:
    """Return a row for each of the 480 figures in Tables 1 to 6."""
    return shipped_table("tables_1_to_6.csv")


# What to compute


def experiments_needed(requested: list[Experiment]) -> list[Experiment]:
    """Return the requested experiments at the printed lags, and then those at an inferred T."""
    by_size = {}
    for experiment in requested:
        design = design_of(experiment)
        by_size[experiment.scenario, design.p1, design.q1] = experiment

    needed = []
    by_design = _cells_within(requested).groupby(["scenario", "p1", "q1", "T"], sort=False)
    for (scenario, p1, q1, T), cells in by_design:
        experiment = _with_length(by_size[scenario, p1, q1], int(T))
        lags = sorted(set(cells["l0"].tolist()))
        needed.append(replace(experiment, tunings=tuple(lags)))
    return needed


def is_rescored(experiment: Experiment, requested: list[Experiment]) -> bool:
    """Return whether the rescored reading uses an experiment. It uses none at an inferred T."""
    return any(experiment.stream.key == other.stream.key for other in requested)


def _with_length(experiment: Experiment, T: int) -> Experiment:
    """Return the same experiment on series of T periods."""
    design = replace(design_of(experiment), T=T)
    mechanism = FactorMechanism(design, experiment.stream.mechanism.arguments)
    stream = replace(experiment.stream, mechanism=mechanism)
    return replace(experiment, stream=stream, chosen={**experiment.chosen, "scenario.T": T})


def _cells_within(requested: list[Experiment]) -> pd.DataFrame:
    """Return a row for each cell that these experiments cover, with the T at which to judge it."""
    printed = printed_figures().rename(columns={"mean": "printed", "sd": "printed_sd"})
    stated = printed.merge(_designs_and_lags(requested))
    if stated.empty:
        raise InputError(
            "The paper prints no figure for this. It has scenario=I,II, l0 from 1 to 5 and "
            "sizes=[[10,10],[10,15],[20,20],[25,20]]."
        )
    fits_another_T = stated["T_inferred"] != stated["T_stated"]
    inferred = stated.assign(T=stated["T"].mask(fits_another_T, stated["T_inferred"]))
    literal = stated[stated["table"] <= 2].replace({"metric": _LITERAL_METRICS})
    rescored = stated[stated["metric"].isin(ACCURACIES)]
    return pd.concat(
        [
            stated.assign(reading="stated"),
            inferred.assign(reading="inferred"),
            literal.assign(reading="literal"),
            rescored.assign(reading="rescored"),
        ]
    )


def _designs_and_lags(requested: list[Experiment]) -> pd.DataFrame:
    """Return a row for each experiment and lag. Refuse two of ours for one printed figure."""
    rows = []
    for experiment in requested:
        design = design_of(experiment)
        for l0 in experiment.tunings:
            rows.append((experiment.scenario, design.p1, design.q1, l0, design.T))
    frame = pd.DataFrame(rows, columns=["scenario", "p1", "q1", "l0", "T"])

    has_sweep = frame.duplicated(["scenario", "p1", "q1", "l0"]).any()
    has_several_methods = any(len(experiment.methods) > 1 for experiment in requested)
    if has_sweep or has_several_methods:
        raise InputError(
            "The audit takes one method and one value of each key but scenario, sizes and l0."
        )
    return frame


# The verdicts


def audit_cells(all_results: Iterable[Results], requested: list[Experiment]) -> pd.DataFrame:
    """Return every cell with its verdict, given the results of `experiments_needed(requested)`.

    A design has no rescored cells while any of its fits is unscored, since those are the worst.
    """
    summaries, rescored_summaries = [], []
    for results in all_results:
        summaries.append(summarise(results, PAPER_METRICS))
        if is_rescored(results.experiment, requested) and unscored_fits(results).empty:
            rescored_summaries.append(summarise(with_all_accuracies(results), ACCURACIES))

    cells = _cells_within(requested)
    are_rescored = cells["reading"] == "rescored"
    judged = [judge(cells[~are_rescored], pd.concat(summaries))]
    if rescored_summaries:
        judged.append(judge(cells[are_rescored], pd.concat(rescored_summaries)))
    return pd.concat(judged, ignore_index=True)


def judge(cells: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Add to each cell our figure, the difference, its standard error, and the verdict.

    The two studies are independent, so the difference ours − printed has the standard error

        se = √(s² / N + mcse²),

    where mcse is our own Monte-Carlo standard error. The paper's variance s² is the square of its
    printed standard deviation, or f (1 − f) for a frequency f, which is printed without one.
    N = 500 · count / completed, where `count` of our `completed` replications have a value. An
    accuracy leaves out some replications, and as the paper does not say how many, we take the same
    share as in our study.

    A few replications often miss a rare event, and then show too little variance, or none. So se
    is at least that of Student's test, which pools the variances of the two studies:

        se² ≥ (N s² + count · sd²) / (N + count) · (1 / N + 1 / count) = s² / count + sd² / N.

    If both studies have 500 replications, the two formulas are the same.

    A cell agrees if |ours − printed| ≤ 0.0005 + 3 se. With fewer than two values it has no result.
    """
    audit = cells.merge(summary.rename(columns={"mean": "ours"}), on=CELL_COLUMNS)
    binomial_variance = audit["printed"] * (1 - audit["printed"])
    papers_variance = (audit["printed_sd"] ** 2).fillna(binomial_variance)
    papers_count = PAPER_REPS * audit["count"] / audit["completed"]
    audit["difference"] = audit["ours"] - audit["printed"]
    unpooled = papers_variance / papers_count + audit["mcse"] ** 2
    our_variance = audit["count"] * audit["mcse"] ** 2
    pooled = papers_variance / audit["count"] + our_variance / papers_count
    audit["se"] = np.sqrt(np.maximum(unpooled, pooled))

    agrees = audit["difference"].abs() <= ROUNDING + STANDARD_ERRORS * audit["se"]
    audit["verdict"] = np.where(agrees, "agrees", "differs")
    audit.loc[audit["se"].isna(), "verdict"] = "no result"
    return audit


def reading_title(cells: pd.DataFrame) -> str:
    """Return the title of some cells of one reading. It names any T that the user has set."""
    reading = cells["reading"].iloc[0]
    at_given_T = cells
    if reading == "inferred":
        at_given_T = cells[cells["T_inferred"] == cells["T_stated"]]
    changed = at_given_T.loc[at_given_T["T"] != at_given_T["T_stated"], "T"]
    if changed.empty:
        return _READING_TITLES[reading]
    given = f"T={','.join(map(str, sorted(set(changed))))} in place of the stated T"
    if reading == "stated":
        return f"At {given}"
    if reading == "inferred":
        return f"{_READING_TITLES[reading]}, and elsewhere at {given}"
    return f"{_READING_TITLES[reading]}, at {given}"


def agreeing_share(cells: pd.DataFrame) -> str:
    """Return how many of these cells agree, as in "78 of 80"."""
    return f"{(cells['verdict'] == 'agrees').sum()} of {len(cells)}"

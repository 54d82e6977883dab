"""Every printed figure of Tables 1 to 6 beside ours, with a verdict."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.dgp.mechanism import FactorMechanism, design_of
from simstudy.errors import InputError
from simstudy.files import write_file
from simstudy.paper.oecd import shipped_table
from simstudy.paper.rescoring import ACCURACIES, rescored
from simstudy.paper.tables import PAPER_METRICS, PAPER_REPS, departures, grid_table, replications
from simstudy.report.study.summary import merge_provenance, provenance, summarise
from simstudy.report.table import Table, write_document, write_tables
from simstudy.report.text import Text, csv_text, figure, with_spread
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

READINGS = {
    "stated": "At the stated T",
    "inferred": "At the inferred T, an explanation found afterwards",
    "literal": "Tables 1 and 2 under their literal labels",
    "rescored": "All accuracies counted, a second explanation found afterwards",
}
_ROUNDING, _STANDARD_ERRORS = 0.0005, 3
_LITERAL = {"row_total_hit": "global_sum_hit", "r0_hit": "k_hit", "col_total_hit": "local_sum_hit"}
_CELL = ["scenario", "p1", "q1", "l0", "metric", "T"]
_RULE = (
    f"A cell agrees when it is within {_ROUNDING} plus {_STANDARD_ERRORS} standard errors of the "
    "difference between the two studies."
)


def printed_figures() -> pd.DataFrame:
    return shipped_table("tables_1_to_6.csv")


def _cells(experiments: list[Experiment]) -> pd.DataFrame:
    """The printed cells within these experiments, once for each reading, with the T to run."""
    grid = pd.DataFrame(
        [
            (e.scenario, design_of(e).p1, design_of(e).q1, l0, design_of(e).T)
            for e in experiments
            for l0 in e.tunings
        ],
        columns=["scenario", "p1", "q1", "l0", "T"],
    )
    if grid.duplicated(["scenario", "p1", "q1", "l0"]).any() or any(
        len(e.methods) > 1 for e in experiments
    ):
        raise InputError(
            "The audit takes one method and one value of each key but scenario, sizes and l0."
        )
    stated = printed_figures().rename(columns={"mean": "printed", "sd": "printed_sd"}).merge(grid)
    if stated.empty:
        raise InputError(
            "The paper prints no figure for this. It has scenario=I,II, l0 from 1 to 5 and "
            "sizes=[[10,10],[10,15],[20,20],[25,20]]."
        )
    moved = stated["T_inferred"] != stated["T_stated"]
    inferred = stated.assign(T=stated["T"].mask(moved, stated["T_inferred"]))
    literal = stated[stated["table"] <= 2].replace({"metric": _LITERAL})
    parts = stated, inferred, literal, stated[stated["metric"].isin(list(ACCURACIES))]
    return pd.concat(part.assign(reading=name) for name, part in zip(READINGS, parts, strict=True))


def experiments_needed(experiments: list[Experiment]) -> list[Experiment]:
    """The study at the stated T, and at each inferred T the lags that need it."""
    by_size = {(e.scenario, design_of(e).p1, design_of(e).q1): e for e in experiments}
    needed = []
    for key, cells in _cells(experiments).groupby(["scenario", "p1", "q1", "T"], sort=False):
        base = by_size[key[:3]]
        T = int(cells["T"].iloc[0])
        mechanism = FactorMechanism(replace(design_of(base), T=T), base.stream.mechanism.arguments)
        stream = replace(base.stream, mechanism=mechanism)
        lags, chosen = tuple(sorted(set(cells["l0"].tolist()))), {**base.chosen, "scenario.T": T}
        needed.append(replace(base, stream=stream, tunings=lags, chosen=chosen))
    return needed


def judge(cells: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Adds our figure, the standard error of the difference, and the verdict."""
    audit = cells.merge(summary.rename(columns={"mean": "ours"}), on=_CELL)
    # A frequency is printed with no standard deviation, but implies one.
    implied = (audit["printed"] * (1 - audit["printed"])).where(audit["printed_sd"].isna())
    variance = (audit["printed_sd"] ** 2).fillna(implied)
    # The paper does not say how many replications are behind an accuracy; we take our own share.
    their_count = PAPER_REPS * audit["count"] / audit["completed"]
    audit["difference"] = audit["ours"] - audit["printed"]
    audit["se"] = np.sqrt(variance / their_count + audit["mcse"] ** 2)
    agrees = audit["difference"].abs() <= _ROUNDING + _STANDARD_ERRORS * audit["se"]
    audit["verdict"] = np.select([audit["se"].isna(), agrees], ["no result", "agrees"], "differs")
    return audit


def write_audit(outcomes: Iterable[Results], experiments: list[Experiment], folder: Path) -> str:
    from simstudy.paper.audit_picture import draw_audit

    cells = _cells(experiments)
    is_rescored = cells["reading"] == "rescored"
    # A plug-in is run only in the workers, where it is watched.
    to_rescore = [each.stream.key for each in experiments if not each.evaluations()[0].plug_ins]
    summaries, rescorings, records = [], [], []
    for each in outcomes:
        summaries.append(summarise(each, PAPER_METRICS))
        records.append(provenance(each))
        if each.experiment.stream.key in to_rescore:
            rescorings.append(summarise(rescored(each), ACCURACIES))
    audit = judge(cells[~is_rescored], pd.concat(summaries))
    if rescorings:
        audit = pd.concat([audit, judge(cells[is_rescored], pd.concat(rescorings))])
    method = audit["method"].iloc[0]
    setting = f"Ours: {replications(audit)}, seed {audit['seed'].iloc[0]}.{departures(audit)}"
    setting += "" if method == "paper" else f" Method {method}, not the paper's."
    counts = _counts(audit, setting)
    shown = (audit["reading"] != "inferred") | audit["table"].isin(
        audit["table"][audit["T_inferred"] != audit["T_stated"]]
    )
    details = [
        _detail(rows, setting) for _, rows in audit[shown].groupby(["reading", "table"], sort=False)
    ]
    write_tables(folder, "audit", [counts, *details])
    columns = [
        "reading",
        "table",
        "printed_label",
        *_CELL,
        "printed",
        "ours",
        "difference",
        "se",
        "verdict",
        "count",
        "printed_sd",
        "sd",
    ]
    write_file(folder / "audit.csv", csv_text(audit[columns]))
    draw_audit(audit, READINGS, setting, folder / "audit")
    merge_provenance(folder, {"audit": records})
    write_document(folder)
    return counts.terminal() + "audit.md and audit.csv have every cell, and audit.png shows them."


def _counts(audit: pd.DataFrame, setting: str) -> Table:
    numbers = sorted(set(audit["table"]))

    def agreeing(rows: pd.DataFrame) -> str:
        return f"{(rows['verdict'] == 'agrees').sum()} of {len(rows)}" if len(rows) else ""

    lines = [
        [
            READINGS[str(reading)],
            *(agreeing(rows[rows["table"] == number]) for number in numbers),
            agreeing(rows),
        ]
        for reading, rows in audit.groupby("reading", sort=False)
    ]
    caveat = (
        "The first two lines use the corrected labels of Tables 1 and 2. An explanation that was "
        "chosen after seeing the misfit does not confirm itself."
    )
    header = ["Reading", *(f"Table {number}" for number in numbers), "All"]
    return Table(
        f"Audit: the printed figures that agree with ours. {setting}",
        header,
        [lines],
        [_RULE, caveat],
    )


def _detail(rows: pd.DataFrame, setting: str) -> Table:
    first = rows.iloc[0]
    with_sds = first["reading"] == "rescored"

    def show(row: Any) -> Text:
        moved = f" T={row['T']}" if row["T"] != row["T_stated"] else ""
        if row["verdict"] == "no result":
            printed, ours = figure(row["printed"]), "none"
        elif with_sds:
            printed = with_spread(row["printed"], row["printed_sd"])
            ours = with_spread(row["ours"], row["sd"])
        else:
            printed = figure(row["printed"])
            ours = f"{figure(row['ours'])} ({figure(row['se'], 4)})"
        return Text(f"{printed} / {ours}{moved}", bold=row["verdict"] == "differs")

    caption = (
        f"Audit of the paper's Table {first['table']}. {READINGS[first['reading']]}. {setting}"
    )
    key = (
        "Each cell is printed / ours (standard error of the difference), in bold where they differ."
    )
    if with_sds:
        key = (
            "Each cell is printed / ours, with standard deviations, in bold where the means "
            "differ. All replications count, and only as many of the labels found as there are "
            "true clusters, taken at random, are matched."
        )
    return grid_table(caption, "", rows, list(rows["metric"].unique()), show, [key])

"""Lays out Tables 1 to 6 as the paper does, and writes the files of the verb `run`."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simstudy.report.study.files import Provenance, provenance, update_csv, update_provenance
from simstudy.report.study.summary import summarise
from simstudy.report.study.wording import (
    GENERATOR,
    changes_in,
    count_range,
    key_name,
    metric_name,
    source_of_data,
    value_name,
)
from simstudy.report.table import Row, Spanner, Table, write_document, write_tables
from simstudy.report.text import Text, decimal, mean_with_sd, slug
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.registry import TABLES
from simstudy.study.store.results import Results

PAPER_REPS = 500
PAPER_METRICS = [name for name, metric in METRICS.items() if metric.scorer == TABLES]
_PAPER_SIZES = {(10, 10), (10, 15), (20, 20), (25, 20)}
_PAPER_LAGS = {1, 2, 3, 4, 5}
# The rows of a summary that agree in these columns go into one table of each kind.
_FIXED_IN_A_TABLE = ["scenario", "changes", "seed", "reps", "method"]


class TableKind(NamedTuple):
    """One of the paper's three kinds of table."""

    name: str  # for a file
    numbers: dict[str, int]  # in the paper, by scenario
    heading: str  # of the first column
    subject: str  # with which the caption begins
    metrics: tuple[str, ...]
    note: str


FACTORS = TableKind(
    name="factors",
    numbers={"I": 1, "II": 2},
    heading="Factor number results",
    subject="Relative frequencies of estimating the numbers of factors rightly",
    metrics=("k0_hit", "row_total_hit", "r0_hit", "col_total_hit"),
    note="The row labels are corrected: the paper labels the last three blocks k0+r0, k and k+r, "
    "but its figures match the labels given here.",
)
LOADINGS = TableKind(
    name="loadings",
    numbers={"I": 3, "II": 4},
    heading="Estimation errors",
    subject="Means and standard deviations (in parentheses) of the loading-space errors",
    metrics=("dist_R", "dist_C", "dist_Gamma", "dist_Lambda"),
    note="The numbers of factors are given.",
)
CLUSTERS = TableKind(
    name="clusters",
    numbers={"I": 5, "II": 6},
    heading="Clustering results",
    subject="Means and standard deviations (in parentheses) of the cluster numbers and accuracies",
    metrics=("m_hat", "n_hat", "row_accuracy", "col_accuracy"),
    note="The numbers of factors are given. Accuracy is over the replications with the right "
    "number of clusters, which summary.csv counts.",
)


def study_tables(all_results: Iterable[Results]) -> list[Table]:
    """Return the three kinds of table, for each scenario and method."""
    summary = pd.concat(_summary_of(results) for results in all_results)
    tables = []
    for tables_of_file in _tables_by_file(summary).values():
        tables += tables_of_file
    return tables


def write_study(all_results: Iterable[Results], folder: Path) -> str:
    """Write the tables, the summary and the provenance, and return the tables for the terminal."""
    summaries = []
    by_scenario: dict[str, list[Provenance]] = {}
    for results in all_results:
        summaries.append(_summary_of(results))
        by_scenario.setdefault(results.experiment.scenario, []).append(provenance(results))
    summary = pd.concat(summaries)

    texts = []
    for name, tables in _tables_by_file(summary).items():
        write_tables(folder, name, tables)
        texts += [table.terminal() for table in tables]
    update_csv(folder / "summary.csv", summary, scenarios=list(by_scenario))
    update_provenance(folder, by_scenario)
    write_document(folder)
    return "\n".join(texts)


def _summary_of(results: Results) -> pd.DataFrame:
    """Summarise the paper's metrics and the user's. Only summary.csv shows the user's."""
    return summarise(results, [*PAPER_METRICS, *results.goals])


def _tables_by_file(summary: pd.DataFrame) -> dict[str, list[Table]]:
    """Return the tables under the names of their files. A sweep puts several in one file."""
    by_file: dict[str, list[Table]] = {}
    for kind in (FACTORS, LOADINGS, CLUSTERS):
        for _, rows in summary.groupby(_FIXED_IN_A_TABLE, sort=False):
            scenario, method = rows["scenario"].iloc[0], rows["method"].iloc[0]
            number = kind.numbers.get(scenario) if method == "paper" else None
            name = f"table{number}" if number else slug(f"{scenario}_{method}_{kind.name}")
            by_file.setdefault(name, []).append(_table(kind, rows, number))
    return by_file


def _table(kind: TableKind, rows: pd.DataFrame, number: int | None) -> Table:
    """Lay out one method on one scenario. `number` is None if the paper has no such table."""
    first = rows.iloc[0]
    generator = changes_in(first["changes"]).get(GENERATOR)
    caption = _caption(kind, rows, generator)
    if number:
        caption += departures_from_the_paper(rows)
    else:
        changes = f"; {first['changes']}" if first["changes"] else ""
        caption += f" Not a table of the paper: method {first['method']}{changes}."

    table = table_by_lag_and_size(
        rows,
        kind.metrics,
        make_cell=lambda row: _cell(kind, row),
        caption=caption,
        heading=kind.heading,
        notes=_notes(kind, rows, generator),
    )
    table.number = number
    return table


def _caption(kind: TableKind, rows: pd.DataFrame, generator: str | None) -> Text:
    scenario, T, m, n = rows.iloc[0][["scenario", "T", "m", "n"]]
    opening = f"{kind.subject}, for {source_of_data(scenario, generator)} ("
    if generator:  # which is free to ignore T, m and n
        opening += "given "
    dimensions = Text(f"T={T}, m={m}, n={n}", f"$T={T}$, $m={m}$, $n={n}$")
    return Text(opening) + dimensions + f") with {completed_replications(rows)}."


def _notes(kind: TableKind, rows: pd.DataFrame, generator: str | None) -> list[str]:
    first = rows.iloc[0]
    notes = [kind.note]
    if generator and kind is not FACTORS:
        notes.append("A method is given only those numbers that the draw's loadings show.")
    notes.append(f"Seed {first['seed']}.")
    if (rows["completed"] < rows["reps"]).any():
        notes.append(
            "A count in brackets marks a cell with failed or missing replications, of "
            f"{first['reps']}."
        )
    most_warned = rows["warned"].max()
    if most_warned:
        notes.append(f"Up to {most_warned} replications in a cell warned, and are included.")
    return notes


def _cell(kind: TableKind, row: dict[str, Any]) -> str:
    """Return a frequency or "mean(sd)", with the completed replications if some are lacking."""
    cell = decimal(row["mean"]) if kind is FACTORS else mean_with_sd(row["mean"], row["sd"])
    if row["completed"] < row["reps"]:
        cell += f" [{row['completed']}]"
    return cell.lstrip()


# What the audit's tables share with these


def table_by_lag_and_size(
    rows: pd.DataFrame,
    metrics: Sequence[str],
    make_cell: Callable[[dict[str, Any]], Text | str],
    caption: Text | str,
    heading: str,
    notes: Sequence[str],
) -> Table:
    """Lay out a block for each metric, with a line for each lag and a column for each size.

    `make_cell` turns one of the rows into its cell. A cell that has no row is left blank.
    """
    cells = {}
    for row in rows[rows["metric"].isin(metrics)].to_dict("records"):
        cells[row["metric"], row["l0"], (row["p1"], row["q1"])] = make_cell(row)
    lags = sorted(set(rows["l0"]))
    sizes = sorted(_sizes_in(rows))

    blocks = []
    for metric in metrics:
        lines: list[Row] = []
        for l0 in lags:
            name_said_once = metric_name(metric) if l0 == lags[0] else ""
            by_size = [cells.get((metric, l0, size), "") for size in sizes]
            lines.append([name_said_once, str(l0), *by_size])
        blocks.append(lines)

    header: Row = [heading, key_name("l0", {}), *(value_name("sizes", size) for size in sizes)]
    spanner = Spanner(key_name("sizes", {}), first_column=2)
    in_place_of_spanner = Text("Columns are (p1,q1).", tex="")
    return Table(caption, header, blocks, [in_place_of_spanner, *notes], spanner)


def completed_replications(rows: pd.DataFrame) -> str:
    """Return such as "480 to 500 replications"."""
    noun = "replication" if rows["completed"].max() == 1 else "replications"
    return f"{count_range(rows['completed'])} {noun}"


def departures_from_the_paper(rows: pd.DataFrame) -> str:
    """Return a sentence that keeps a quick or altered run from passing for the paper's, or ""."""
    departures = []
    if set(rows["completed"]) != {PAPER_REPS}:
        departures.append(f"{completed_replications(rows)} in place of {PAPER_REPS}")
    departures += sorted(set(rows["changes"]) - {""})
    if _sizes_in(rows) != _PAPER_SIZES:
        departures.append("other sizes")
    if set(rows["l0"]) != _PAPER_LAGS:
        departures.append("other lags")
    if not departures:
        return ""
    return f" Not the paper's full study: {'; '.join(departures)}."


def _sizes_in(rows: pd.DataFrame) -> set[tuple[int, int]]:
    return set(zip(rows["p1"], rows["q1"], strict=True))

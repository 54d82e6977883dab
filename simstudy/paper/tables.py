"""Tables 1 to 6, in the paper's layout."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simstudy.report.study.summary import (
    VARIANT,
    merge_csv,
    merge_provenance,
    metric_name,
    provenance,
    summarise,
)
from simstudy.report.study.wording import GENERATOR, changes_in, source_of_data
from simstudy.report.table import Row, Table, write_document, write_tables
from simstudy.report.text import Text, figure, slug, with_spread
from simstudy.scoring.metrics import METRICS
from simstudy.study.store.results import Results

PAPER_REPS = 500
PAPER_METRICS = [name for name, each in METRICS.items() if each.scorer == "tables"]
_PAPER_SIZES = {(10, 10), (10, 15), (20, 20), (25, 20)}
_PAPER_LAGS = {1, 2, 3, 4, 5}


class Kind(NamedTuple):
    name: str
    heading: str
    subject: str
    metrics: tuple[str, ...]
    note: str


KINDS = (
    Kind(
        "factors",
        "Factor number results",
        "Relative frequencies of estimating the numbers of factors rightly",
        ("k0_hit", "row_total_hit", "r0_hit", "col_total_hit"),
        "The row labels are corrected: the paper labels the last three blocks k0+r0, k and k+r, "
        "but its figures match the labels given here.",
    ),
    Kind(
        "loadings",
        "Estimation errors",
        "Means and standard deviations (in parentheses) of the loading-space errors",
        ("dist_R", "dist_C", "dist_Gamma", "dist_Lambda"),
        "The numbers of factors are given.",
    ),
    Kind(
        "clusters",
        "Clustering results",
        "Means and standard deviations (in parentheses) of the cluster numbers and accuracies",
        ("m_hat", "n_hat", "row_accuracy", "col_accuracy"),
        "The numbers of factors are given. Accuracy is over the replications with the right "
        "number of clusters, which summary.csv counts.",
    ),
)


def grid_table(
    caption: Text | str,
    heading: str,
    rows: pd.DataFrame,
    metrics: Sequence[str],
    show: Callable[[Any], Text | str],
    notes: Sequence[Text | str],
) -> Table:
    """A block for each metric, a line for each lag and a column for each size."""
    cells = {
        (row["metric"], row["l0"], row["p1"], row["q1"]): row for row in rows.to_dict("records")
    }
    lags, sizes = sorted({key[1] for key in cells}), sorted({key[2:] for key in cells})

    def line(metric: str, l0: int) -> Row:
        label = metric_name(metric) if l0 == lags[0] else ""
        keys = [(metric, l0, *size) for size in sizes]
        return [label, str(l0), *(show(cells[key]) if key in cells else "" for key in keys)]

    header: Row = [heading, Text("l0", "$l_0$"), *(f"({p1},{q1})" for p1, q1 in sizes)]
    blocks = [[line(metric, l0) for l0 in lags] for metric in metrics]
    columns = Text("Columns are (p1,q1).", "")
    return Table(caption, header, blocks, [columns, *notes], (Text("(p1,q1)", "$(p_1,q_1)$"), 2))


def replications(rows: pd.DataFrame) -> str:
    least, most = rows["completed"].min(), rows["completed"].max()
    count = f"{most}" if least == most else f"{least} to {most}"
    return f"{count} replication{'' if most == 1 else 's'}"


def departures(rows: pd.DataFrame) -> str:
    """A sentence that keeps a quick or altered run from passing for the paper's, or nothing."""
    found = sorted(set(rows["changes"]) - {""})
    if set(rows["completed"]) != {PAPER_REPS}:
        found.insert(0, f"{replications(rows)} in place of {PAPER_REPS}")
    if set(zip(rows["p1"], rows["q1"], strict=True)) != _PAPER_SIZES:
        found.append("other sizes")
    if set(rows["l0"]) != _PAPER_LAGS:
        found.append("other lags")
    return f" Not the paper's full study: {'; '.join(found)}." if found else ""


def study_tables(outcomes: Iterable[Results]) -> list[Table]:
    files = _files(pd.concat(map(_summary, outcomes)))
    return [table for tables in files.values() for table in tables]


def write_study(outcomes: Iterable[Results], folder: Path) -> str:
    """Writes the tables, the summary and the provenance, and returns the terminal's view."""
    summaries = []
    records: dict[str, list[dict[str, Any]]] = {}
    for results in outcomes:
        summaries.append(_summary(results))
        records.setdefault(results.experiment.scenario, []).append(provenance(results))
    summary = pd.concat(summaries)
    files = _files(summary)
    for name, tables in files.items():
        write_tables(folder, name, tables)
    merge_csv(folder / "summary.csv", summary, records)
    merge_provenance(folder, records)
    write_document(folder)
    return "\n".join(table.terminal() for tables in files.values() for table in tables)


def _summary(results: Results) -> pd.DataFrame:
    return summarise(results, [*PAPER_METRICS, *results.goals])


def _files(summary: pd.DataFrame) -> dict[str, list[Table]]:
    files: dict[str, list[Table]] = {}
    for place, kind in enumerate(KINDS):
        for (scenario, *_, method), rows in summary.groupby([*VARIANT, "method"], sort=False):
            table = _table(kind, rows, str(scenario), str(method))
            name = slug(f"{scenario}_{method}_{kind.name}")
            if method == "paper" and scenario in ("I", "II"):
                table.number = 2 * place + (1 if scenario == "I" else 2)
                name = f"table{table.number}"
            files.setdefault(name, []).append(table)
    return files


def _table(kind: Kind, rows: pd.DataFrame, scenario: str, method: str) -> Table:
    first = rows.iloc[0]
    generator = dict(changes_in(first["changes"])).get(GENERATOR)
    given = "given " if generator else ""
    caption = (
        Text(f"{kind.subject}, for {source_of_data(scenario, generator)} ({given}")
        + Text(
            f"T={first['T']}, m={first['m']}, n={first['n']}",
            f"$T={first['T']}$, $m={first['m']}$, $n={first['n']}$",
        )
        + f") with {replications(rows)}."
    )
    if method == "paper" and scenario in ("I", "II"):
        caption += departures(rows)
    else:
        changes = f"; {first['changes']}" if first["changes"] else ""
        caption += f" Not a table of the paper: method {method}{changes}."
    notes = [kind.note, f"Seed {first['seed']}."]
    if generator and kind.name != "factors":
        notes.insert(1, "A method is given only those numbers that the draw's loadings show.")
    if (rows["completed"] < rows["reps"]).any():
        notes.append(
            "A count in brackets marks a cell with failed or missing replications, of "
            f"{first['reps']}."
        )
    if rows["warned"].any():
        notes.append(
            f"Up to {rows['warned'].max()} replications in a cell warned, and are included."
        )

    def show(row: Any) -> str:
        shown = (
            figure(row["mean"]) if kind.name == "factors" else with_spread(row["mean"], row["sd"])
        )
        return (
            shown if row["completed"] == row["reps"] else f"{shown} [{row['completed']}]".lstrip()
        )

    return grid_table(caption, kind.heading, rows, kind.metrics, show, notes)

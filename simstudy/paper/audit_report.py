"""Lays out the audit's verdicts as tables, and writes its files."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.files import write_file
from simstudy.paper.audit import (
    CELL_COLUMNS,
    ROUNDING,
    STANDARD_ERRORS,
    agreeing_share,
    audit_cells,
    reading_title,
)
from simstudy.paper.tables import (
    completed_replications,
    departures_from_the_paper,
    table_by_lag_and_size,
)
from simstudy.report.study.files import Provenance, provenance, update_provenance
from simstudy.report.table import Row, Table, write_document, write_tables
from simstudy.report.text import Text, csv_text, decimal, mean_with_sd
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

_CSV_COLUMNS = [
    "reading",
    "table",
    "printed_label",
    *CELL_COLUMNS,
    "printed",
    "ours",
    "difference",
    "se",
    "verdict",
    "count",
    "printed_sd",
    "sd",
]
_NOTE_ON_VERDICTS = (
    f"A cell agrees when it is within {ROUNDING} plus {STANDARD_ERRORS} standard errors of the "
    "difference between the two studies."
)
_NOTE_ON_READINGS = (
    "The first two lines use the corrected labels of Tables 1 and 2. An explanation that was "
    "chosen after seeing the misfit does not confirm itself."
)
_NOTE_ON_CELLS = (
    "Each cell is printed / ours (standard error of the difference), in bold where they differ."
)
_NOTE_ON_RESCORED_CELLS = (
    "Each cell is printed / ours, with standard deviations, in bold where the means differ. All "
    "replications count, and only as many of the labels found as there are true clusters, taken "
    "at random, are matched."
)


def write_audit(all_results: Iterable[Results], requested: list[Experiment], folder: Path) -> str:
    """Write the audit's tables, CSV file and picture, and return its counts for the terminal."""
    from simstudy.paper.audit_picture import draw_audit  # matplotlib is slow to import

    records: list[Provenance] = []
    audit = audit_cells(_recording_provenance(all_results, records), requested)

    tables = audit_tables(audit)
    write_tables(folder, "audit", tables)
    write_file(folder / "audit.csv", csv_text(audit[_CSV_COLUMNS]))
    draw_audit(audit, _describe_our_study(audit), folder / "audit")
    update_provenance(folder, {"audit": records})
    write_document(folder)
    counts = tables[0].terminal()
    return counts + "audit.md and audit.csv have every cell, and audit.png shows them."


def _recording_provenance(
    all_results: Iterable[Results], records: list[Provenance]
) -> Iterator[Results]:
    """Pass the results on, and append their provenance to `records`. They are loaded only once."""
    for results in all_results:
        records.append(provenance(results))
        yield results


def audit_tables(audit: pd.DataFrame) -> list[Table]:
    """Return the counts of agreeing cells, and then each of the paper's tables in each reading."""
    our_study = _describe_our_study(audit)
    tables = [_table_of_counts(audit, our_study)]
    for (reading, _), cells in audit.groupby(["reading", "table"], sort=False):
        has_another_T = (cells["T_inferred"] != cells["T_stated"]).any()
        if reading != "inferred" or has_another_T:  # or else it would repeat the stated reading
            tables.append(_table_of_cells(cells, our_study))
    return tables


def _describe_our_study(audit: pd.DataFrame) -> str:
    """Return the sentences of a caption on our replications, and how we depart from the paper."""
    first = audit.iloc[0]
    description = f"Ours: {completed_replications(audit)}, seed {first['seed']}."
    description += departures_from_the_paper(audit)
    if first["method"] != "paper":
        description += f" Method {first['method']}, not the paper's."
    return description


def _table_of_counts(audit: pd.DataFrame, our_study: str) -> Table:
    """Lay out a line for each reading, and a column for each of the paper's tables."""
    numbers = sorted(set(audit["table"]))
    lines: list[Row] = []
    for _, cells in audit.groupby("reading", sort=False):
        line = [reading_title(cells)]
        for number in numbers:
            of_table = cells[cells["table"] == number]
            line.append("" if of_table.empty else agreeing_share(of_table))
        lines.append([*line, agreeing_share(cells)])
    return Table(
        caption=f"Audit: the printed figures that agree with ours. {our_study}",
        header=["Reading", *(f"Table {number}" for number in numbers), "All"],
        blocks=[lines],
        notes=[_NOTE_ON_VERDICTS, _NOTE_ON_READINGS],
    )


def _table_of_cells(cells: pd.DataFrame, our_study: str) -> Table:
    """Lay out one of the paper's tables under one reading, with our figure in each cell."""
    number, reading = cells["table"].iloc[0], cells["reading"].iloc[0]
    return table_by_lag_and_size(
        cells,
        metrics=list(cells["metric"].unique()),
        make_cell=_cell_text,
        caption=f"Audit of the paper's Table {number}. {reading_title(cells)}. {our_study}",
        heading="",
        notes=[_NOTE_ON_RESCORED_CELLS if reading == "rescored" else _NOTE_ON_CELLS],
    )


def _cell_text(cell: dict[str, Any]) -> Text:
    """Return "printed / ours", with our T if it is not the stated one."""
    if cell["verdict"] == "no result":
        printed, ours = decimal(cell["printed"]), "none"
    elif cell["reading"] == "rescored":
        printed = mean_with_sd(cell["printed"], cell["printed_sd"])
        ours = mean_with_sd(cell["ours"], cell["sd"])
    else:
        printed = decimal(cell["printed"])
        ours = f"{decimal(cell['ours'])} ({decimal(cell['se'], 4)})"
    text = f"{printed} / {ours}"
    if cell["T"] != cell["T_stated"]:
        text += f" T={cell['T']}"
    return Text(text, bold=cell["verdict"] == "differs")

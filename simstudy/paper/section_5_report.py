"""Writes the files of the paper's Section 5, and lays out Table 7 and its variants for them."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.analysis.validation import count_factors
from simstudy.files import write_file
from simstudy.paper.config import PAPER_LAG
from simstudy.paper.section_5 import Section5
from simstudy.paper.section_5_pictures import draw_cluster_eigenvalues, draw_group_shares
from simstudy.report.fit.files import describe_fit
from simstudy.report.fit.pictures import draw_ratios
from simstudy.report.fit.tables import membership_tables
from simstudy.report.table import Row, Table, write_document, write_tables
from simstudy.report.text import Text, csv_text

# Each of these maps a column of `Section5.errors` to its heading.
_NUMBERS = {
    "k0": Text("k0", "$k_0$"),
    "r0": Text("r0", "$r_0$"),
    "k": Text("k", "$k$"),
    "r": Text("r", "$r$"),
}
_PRINTED_METHODS = {"acce": "ACCE", "alpha_pca": "α-PCA", "pe": "PE", "paper": "Paper"}
_ALL_METHODS = _PRINTED_METHODS | {"refined": "Refined"}

_CREDIT = "Data: OECD, Main Economic Indicators; not the authors' own file."


def write_empirical(section: Section5, folder: Path) -> str:
    """Write every table and figure of Section 5, and return the tables of errors as text."""
    fit = section.fit
    tables_by_file = _error_tables(section)
    for name, tables in tables_by_file.items():
        write_tables(folder, name, tables)
    write_tables(folder, "empirical_clusters", membership_tables(fit))
    write_document(folder)

    errors = pd.concat(section.errors, names=["rivals_at"]).reset_index("rivals_at")
    write_file(folder / "table7.csv", csv_text(errors))
    record = describe_fit(fit) | {"l0": fit.model.l0}
    write_file(folder / "empirical.json", json.dumps(record, indent=1) + "\n")

    draw_ratios(fit.model, folder / "empirical_ratios")
    draw_cluster_eigenvalues(fit, folder / "empirical_eigenvalues")
    draw_group_shares(section.group_shares, folder / "empirical_groups")

    texts: list[str] = []
    for tables in tables_by_file.values():
        texts.extend(table.terminal() for table in tables)
    texts.append("A star stands for bold.")
    return "\n".join(texts)


def _error_tables(section: Section5) -> dict[str, list[Table]]:
    """Return Table 7 and its variants, under the names of their files."""
    l0 = section.fit.model.l0
    lag = f"l0={l0}"
    if l0 != PAPER_LAG:
        lag += f", where the paper has {PAPER_LAG}"
    title = f"Mean squared reconstruction error over the last {section.n_tested} quarters ({lag})"
    like_factors = (
        f"{title}, at like numbers of factors: "
        "the rivals have at most as many as the two-level methods."
    )
    like_loadings = (
        f"{title}, at like numbers of loading vectors: "
        "the rivals have ranks k0+k and r0+r, and so more factors."
    )
    errors = section.errors
    return {
        "table7": [_table_7(errors["global"], f"{title}.")],
        "table7_beside_printed": [
            _beside_printed(errors["global"], section.printed, f"{title}: printed / ours.")
        ],
        "table7_like_for_like": [
            _like_for_like(errors["like"], like_factors),
            _like_for_like(errors["total"], like_loadings),
        ],
    }


def _table_7(errors: pd.DataFrame, caption: str) -> Table:
    """Lay out our errors as the paper lays out its own."""
    header: Row = [*_NUMBERS.values(), *_PRINTED_METHODS.values()]
    lines: list[Row] = []
    for line in errors.to_dict("records"):
        lines.append([*_number_cells(line), *_error_cells(line, _PRINTED_METHODS)])
    note = (
        "The header is corrected: the paper's reads k0, k, r0, r. "
        "The rivals have ranks (k0, r0), and so fewer factors than the paper's method. "
        "Bold marks the least error."
    )
    return Table(caption, header, [lines], [note, _CREDIT], number=7, left_columns=0)


def _beside_printed(errors: pd.DataFrame, printed: pd.DataFrame, caption: str) -> Table:
    """Set each of the paper's errors beside ours."""
    header: Row = [*_NUMBERS.values(), *_PRINTED_METHODS.values()]
    methods = list(_PRINTED_METHODS)
    lines: list[Row] = []
    for ours, theirs in zip(errors.to_dict("records"), printed.to_dict("records"), strict=True):
        pairs = [f"{theirs[method]:.3f} / {ours[method]:.3f}" for method in methods]
        lines.append([*_number_cells(ours), *pairs])
    differences = (errors[methods] - printed[methods]).abs()
    note = f"The largest difference is {differences.max(axis=None):.3f}."
    return Table(caption, header, [lines], [note, _CREDIT], left_columns=0)


def _like_for_like(errors: pd.DataFrame, caption: str) -> Table:
    """Lay out the errors of all methods, with how many factors each kind of model has."""
    header: Row = [*_NUMBERS.values(), "Factors", "Rivals' factors", *_ALL_METHODS.values()]
    lines: list[Row] = []
    for line in errors.to_dict("records"):
        n_factors = count_factors((line["k0"], line["r0"]), (line["k"], line["r"]))
        row_rank, column_rank = line["rival_rows"], line["rival_columns"]
        sizes = [str(n_factors), f"{row_rank}×{column_rank} = {row_rank * column_rank}"]
        lines.append([*_number_cells(line), *sizes, *_error_cells(line, _ALL_METHODS)])
    note = "Factors is k0·r0 + k·r, for Paper and Refined. Bold marks the least error."
    return Table(caption, header, [lines], [note, _CREDIT], left_columns=0)


def _number_cells(line: dict[str, Any]) -> list[str]:
    """Return the cells for k0, r0, k and r."""
    return [str(line[name]) for name in _NUMBERS]


def _error_cells(line: dict[str, Any], methods: dict[str, str]) -> list[Text]:
    """Return a cell for each method's error, with the least in bold."""
    least = min(line[method] for method in methods)
    return [Text(f"{line[method]:.3f}", bold=line[method] == least) for method in methods]

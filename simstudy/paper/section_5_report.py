"""The tables and figures of the paper's Section 5."""

import json
from pathlib import Path

import pandas as pd

from simstudy.files import write_file
from simstudy.paper.config import PAPER_LAG
from simstudy.paper.section_5 import RIVALS, Section5
from simstudy.paper.section_5_pictures import _draw_eigenvalues, _draw_groups
from simstudy.report.fit import describe_fit
from simstudy.report.fit_pictures import draw_ratios
from simstudy.report.fit_tables import membership_tables
from simstudy.report.table import Row, Table, write_document, write_tables
from simstudy.report.text import Text, csv_text

_LABELS = {"acce": "ACCE", "alpha_pca": "α-PCA", "pe": "PE", "paper": "Paper", "refined": "Refined"}
_NUMBERS = {"k0": "$k_0$", "r0": "$r_0$", "k": "$k$", "r": "$r$"}
_PRINTED = (*RIVALS, "paper")
_CREDIT = "Data: OECD, Main Economic Indicators; not the authors' own file."


def write_empirical(section: Section5, folder: Path) -> str:
    """Writes everything, and returns the terminal's view."""
    l0 = section.fit.model.l0
    altered = "" if l0 == PAPER_LAG else f", where the paper has {PAPER_LAG}"
    setting = (
        f"Mean squared reconstruction error over the last {section.n_tested} quarters "
        f"(l0={l0}{altered})"
    )
    files = {
        "table7": [_table_7(section, setting)],
        "table7_beside_printed": [_beside_printed(section, setting)],
        "table7_like_for_like": [
            _like_for_like(
                section.errors["like"],
                f"{setting}, at like numbers of factors: the rivals have at most as many as the "
                "two-level methods.",
            ),
            _like_for_like(
                section.errors["total"],
                f"{setting}, at like numbers of loading vectors: the rivals have ranks k0+k and "
                "r0+r, and so more factors.",
            ),
        ],
    }
    for name, tables in files.items():
        write_tables(folder, name, tables)
    write_tables(folder, "empirical_clusters", membership_tables(section.fit))
    write_document(folder)
    errors = pd.concat(section.errors, names=["rivals_at"]).reset_index("rivals_at")
    write_file(folder / "table7.csv", csv_text(errors))
    write_file(
        folder / "empirical.json",
        json.dumps(describe_fit(section.fit) | {"l0": l0}, indent=1) + "\n",
    )
    draw_ratios(section.fit.model, folder / "empirical_ratios")
    _draw_eigenvalues(section, folder / "empirical_eigenvalues")
    _draw_groups(section, folder / "empirical_groups")
    return "\n".join(
        [
            *(table.terminal() for tables in files.values() for table in tables),
            "A star stands for bold.",
        ]
    )


def _header(methods: tuple[str, ...], *between: str) -> Row:
    return [
        *(Text(name, tex) for name, tex in _NUMBERS.items()),
        *between,
        *(_LABELS[name] for name in methods),
    ]


def _numbers(row: dict[str, float]) -> list[str]:
    return [str(row[name]) for name in _NUMBERS]


def _errors(row: dict[str, float], methods: tuple[str, ...]) -> list[Text]:
    least = min(row[name] for name in methods)
    return [Text(f"{row[name]:.3f}", bold=row[name] == least) for name in methods]


def _table_7(section: Section5, setting: str) -> Table:
    lines: list[Row] = [
        [*_numbers(row), *_errors(row, _PRINTED)]
        for row in section.errors["global"].to_dict("records")
    ]
    notes = [
        "The header is corrected: the paper's reads k0, k, r0, r. The rivals have ranks (k0, r0), "
        "and "
        "so fewer factors than the paper's method. Bold marks the least error.",
        _CREDIT,
    ]
    return Table(f"{setting}.", _header(_PRINTED), [lines], notes, number=7, left_columns=0)


def _beside_printed(section: Section5, setting: str) -> Table:
    ours = section.errors["global"]
    lines: list[Row] = [
        [*_numbers(row), *(f"{printed[name]:.3f} / {row[name]:.3f}" for name in _PRINTED)]
        for row, printed in zip(
            ours.to_dict("records"), section.printed.to_dict("records"), strict=True
        )
    ]
    gap = (ours[list(_PRINTED)] - section.printed[list(_PRINTED)]).abs().max(axis=None)
    notes = [f"The largest difference is {gap:.3f}.", _CREDIT]
    return Table(f"{setting}: printed / ours.", _header(_PRINTED), [lines], notes, left_columns=0)


def _like_for_like(errors: pd.DataFrame, caption: str) -> Table:
    methods = tuple(_LABELS)
    lines: list[Row] = [
        [
            *_numbers(row),
            str(row["k0"] * row["r0"] + row["k"] * row["r"]),
            f"{row['rival_rows']}×{row['rival_columns']} = "
            f"{row['rival_rows'] * row['rival_columns']}",
            *_errors(row, methods),
        ]
        for row in errors.to_dict("records")
    ]
    notes = ["Factors is k0·r0 + k·r, for Paper and Refined. Bold marks the least error.", _CREDIT]
    return Table(
        caption, _header(methods, "Factors", "Rivals' factors"), [lines], notes, left_columns=0
    )

"""Writes the folder of files that the `fit` command leaves.

docs/reference/fit-output.md lists them.
"""

import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy import __version__
from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.evidence import cluster_pvalues
from simstudy.estimators.inputs import SIDES
from simstudy.files import remove_file, write_file
from simstudy.report.fit.page import page_html
from simstudy.report.fit.pictures import draw_correlation, draw_ratios, draw_similarity
from simstudy.report.fit.tables import agreement_tables, membership_tables
from simstudy.report.table import write_document, write_tables
from simstudy.report.text import csv_text

# Not every fit has these, and one left by an earlier fit would pass for this one's.
_OPTIONAL_FILES = ("validation.csv", "row_crosstab.csv", "column_crosstab.csv")


def write_fit(
    fit: Biclustering, settings: dict[str, Any], folder: Path, command: str | None = None
) -> None:
    """Write a fit's figures, printed tables, page and pictures.

    `settings` go into fit.json, and the shell command that made the fit goes into the page.
    """
    frames = _csv_files(fit)
    for name, frame in frames.items():
        write_file(folder / name, csv_text(frame))
    for name in _OPTIONAL_FILES:
        if name not in frames:
            remove_file(folder / name)

    record = describe_fit(fit) | {"settings": settings}
    write_file(folder / "fit.json", json.dumps(record, indent=1, ensure_ascii=False) + "\n")
    write_file(folder / "clusters.xlsx", _workbook(fit.memberships))

    write_tables(folder, "clusters", membership_tables(fit) + agreement_tables(fit))
    write_document(folder)

    write_file(folder / "report.html", page_html(fit, command, settings.get("data")))

    draw_ratios(fit.model, folder / "eigenvalue_ratios")
    for side in SIDES:
        draw_similarity(fit, side, folder / f"{side}_similarity")
        draw_correlation(fit, side, folder / f"{side}_correlation")


def _csv_files(fit: Biclustering) -> dict[str, pd.DataFrame]:
    """Return the content of each CSV file that this fit has, under the file's name."""
    frames = {
        "row_clusters.csv": fit.row_clusters.reset_index(),
        "column_clusters.csv": fit.column_clusters.reset_index(),
        "row_loadings.csv": fit.row_loadings.reset_index(),
        "column_loadings.csv": fit.column_loadings.reset_index(),
        "factors.csv": fit.factors.reset_index(),
        "stability.csv": fit.memberships,
    }
    for side in SIDES:
        frames[f"{side}_levels.csv"] = fit.levels(side).reset_index()
    if fit.validation is not None:
        frames["validation.csv"] = fit.validation
    for side, agreement in fit.agreement.items():
        frames[f"{side}_crosstab.csv"] = agreement.crosstab.reset_index()
    return frames


def describe_fit(fit: Biclustering) -> dict[str, Any]:
    """Return what a fit found, as values that JSON can hold."""
    model, panel = fit.model, fit.panel
    record = {
        "shape": panel.shape,
        "n_global": model.n_global_,
        "n_local": model.n_local_,
        "n_clusters": model.n_clusters_,
        "method": fit.method,
        "period": [panel.periods[0], panel.periods[-1]],
        "row_clusters": fit.row_clusters.to_dict(),
        "column_clusters": fit.column_clusters.to_dict(),
    }
    for side, pvalue in cluster_pvalues(model).items():
        record[f"{side}_pvalue"] = pvalue
    for side, agreement in fit.agreement.items():
        record[f"{side}_ari"] = agreement.ari
    record["support"] = {side: _with_nulls(asdict(fit.support[side])) for side in SIDES}
    record["level_support"] = {side: _describe_levels(fit, side) for side in SIDES}
    record["notes"] = panel.notes
    record["evidence"] = fit.evidence
    record["warnings"] = fit.warnings
    record["simstudy"] = __version__
    return record


def _describe_levels(fit: Biclustering, side: str) -> list[dict[str, Any]]:
    """Return a record for each number of clusters, of how well that level recurs."""
    levels = fit.level_support(side).reset_index()
    return [_with_nulls(level) for level in levels.to_dict("records")]


def _with_nulls(record: dict[str, Any]) -> dict[str, Any]:
    """Return a record with None in place of each NaN, which JSON does not have."""
    return {name: None if pd.isna(value) else value for name, value in record.items()}


def _workbook(memberships: pd.DataFrame) -> bytes:
    """Return the memberships as an xlsx file, which unlike CSV can say that 007 or =1+1 is text."""
    # Imported here, since it is slow to load and `empirical` does not need it.
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    sheet = book.active
    sheet.append(list(memberships.columns))
    for side, label, cluster, stability in memberships.itertuples(index=False):
        label_text = ILLEGAL_CHARACTERS_RE.sub("", str(label))
        stability_or_blank = None if pd.isna(stability) else stability
        sheet.append([side, label_text, cluster, stability_or_blank])

    label_column = "B"
    for cell in sheet[label_column]:
        cell.data_type = "s"  # a string, and never a formula
        cell.number_format = "@"  # which stays text when it is edited
    sheet.column_dimensions[label_column].width = 40

    content = io.BytesIO()
    book.save(content)
    return content.getvalue()

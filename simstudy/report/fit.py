"""The files that `fit` writes."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy import __version__
from simstudy.analysis.biclustering import Biclustering
from simstudy.estimators.inputs import SIDES
from simstudy.files import remove_file, write_file
from simstudy.report.fit_pictures import draw_ratios, draw_side
from simstudy.report.fit_tables import _cross_tables, membership_tables
from simstudy.report.table import write_document, write_tables
from simstudy.report.text import csv_text


def describe_fit(fit: Biclustering) -> dict[str, Any]:
    model, panel = fit.model, fit.panel
    return {
        "shape": panel.shape,
        "n_global": model.n_global_,
        "n_local": model.n_local_,
        "n_clusters": model.n_clusters_,
        "method": fit.method,
        "period": [panel.periods[0], panel.periods[-1]],
        "row_clusters": fit.row_clusters.to_dict(),
        "column_clusters": fit.column_clusters.to_dict(),
        **{
            f"{side}_pvalue": getattr(model, f"{side}_pvalue_")
            for side in SIDES
            if hasattr(model, f"{side}_pvalue_")
        },
        **{f"{side}_ari": match.ari for side, match in fit.agreement.items()},
        "notes": panel.notes,
        "evidence": fit.evidence,
        "warnings": fit.warnings,
        "simstudy": __version__,
    }


def write_fit(fit: Biclustering, settings: dict[str, Any], folder: Path) -> None:
    labelled = {
        "row_clusters": fit.row_clusters,
        "column_clusters": fit.column_clusters,
        "row_loadings": fit.row_loadings,
        "column_loadings": fit.column_loadings,
        "factors": fit.factors,
    }
    for name, table in labelled.items():
        write_file(folder / f"{name}.csv", csv_text(table.reset_index()))
    write_file(folder / "stability.csv", csv_text(fit.memberships))
    optional = {"validation": fit.validation} | {
        f"{side}_crosstab": fit.agreement[side].crosstab.reset_index()
        if side in fit.agreement
        else None
        for side in SIDES
    }
    for name, frame in optional.items():
        if frame is None:  # an earlier fit's would pass for this one's
            remove_file(folder / f"{name}.csv")
        else:
            write_file(folder / f"{name}.csv", csv_text(frame))
    record = describe_fit(fit) | {"settings": settings}
    write_file(folder / "fit.json", json.dumps(record, indent=1, ensure_ascii=False) + "\n")
    write_file(folder / "clusters.xlsx", _workbook(fit.memberships))
    write_tables(folder, "clusters", membership_tables(fit) + _cross_tables(fit))
    write_document(folder)
    draw_ratios(fit.model, folder / "eigenvalue_ratios")
    for side in SIDES:
        draw_side(fit, side, folder)


def _workbook(memberships: pd.DataFrame) -> bytes:
    """Unlike CSV, a workbook can say that =1+1 and 007 are text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    sheet = book.active
    sheet.append(list(memberships.columns))
    for side, label, cluster, stability in memberships.itertuples(index=False):
        sheet.append(
            [
                side,
                ILLEGAL_CHARACTERS_RE.sub("", str(label)),
                cluster,
                None if pd.isna(stability) else stability,
            ]
        )
    for cell in sheet["B"]:
        cell.data_type, cell.number_format = "s", "@"
    sheet.column_dimensions["B"].width = 40
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()

"""The files that `fit` writes: their figures, and labels that stay as they were typed."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simstudy import Panel, __version__, bicluster
from simstudy.report.fit.files import describe_fit, write_fit
from simstudy.report.fit.tables import agreement_tables, membership_tables
from tests.analysis.panels import BLOCKS, DRAW, made_up_fit

AWKWARD = [
    "R&D_50%",
    "$x$",
    "=1+1",
    "007",
    "NA",
    r"$\bad{",
    "[a] <b>*",
    "中国",
    "long " * 24 + "end",
]
ROWS = (*AWKWARD, *(f"row{i}" for i in range(7)))


@pytest.fixture(scope="module")
def fit():
    periods = tuple(str(year) for year in range(1801, 1951))
    panel = Panel(DRAW.X, periods, ROWS, tuple(f"c{j}" for j in range(16)), ("Simulated.",))
    groups = {"007": "a", "NA": "a", "row0": "b", "row1": "b", "row2": "a"}
    return bicluster(panel, groups=groups, bootstrap=3, validate=2, n_jobs=1)


@pytest.fixture(scope="module")
def folder(fit, tmp_path_factory):
    """The fit's files, written over one that an earlier fit has left."""
    folder = tmp_path_factory.mktemp("fit")
    (folder / "column_crosstab.csv").write_text("group,1\n")
    write_fit(fit, {"seed": 0}, folder)
    return folder


def test_the_folder_holds_this_fits_files_and_none_of_an_earlier_one(folder):
    expected = {"fit.json", "clusters.xlsx", "clusters.tex", "clusters.md", "tables.tex"}
    expected |= {"factors.csv", "stability.csv", "validation.csv", "row_crosstab.csv"}
    expected |= {"eigenvalue_ratios.png", "eigenvalue_ratios.pdf", "report.html"}
    for side in ("row", "column"):
        expected |= {f"{side}_clusters.csv", f"{side}_loadings.csv", f"{side}_levels.csv"}
        expected |= {f"{side}_similarity.png", f"{side}_similarity.pdf"}
        expected |= {f"{side}_correlation.png", f"{side}_correlation.pdf"}
    assert {path.name for path in folder.iterdir()} == expected


def test_each_csv_file_holds_its_table_with_would_be_formulas_defused(fit, folder):
    tables = {
        "row_clusters": fit.row_clusters.reset_index(),
        "column_clusters": fit.column_clusters.reset_index(),
        "row_loadings": fit.row_loadings.reset_index(),
        "column_loadings": fit.column_loadings.reset_index(),
        "factors": fit.factors.reset_index(),
        "row_levels": fit.levels("row").rename(columns=str).reset_index().rename_axis(columns=None),
        "stability": fit.memberships,
        "validation": fit.validation,
    }
    for name, table in tables.items():
        written = pd.read_csv(folder / f"{name}.csv", dtype={"time": str}, keep_default_na=False)
        pd.testing.assert_frame_equal(written, table.replace("=1+1", "'=1+1"), check_dtype=False)


def test_the_record_holds_the_numbers_and_every_label_exactly(fit, folder):
    record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    level_support = record.pop("level_support")
    for side in ("row", "column"):
        written = pd.DataFrame(level_support[side]).set_index("n_clusters")
        pd.testing.assert_frame_equal(written, fit.level_support(side))
    assert record == {
        "shape": [150, 16, 16],
        "n_global": [1, 1],
        "n_local": [4, 4],
        "n_clusters": [2, 2],
        "method": "adaptive",
        "period": ["1801", "1950"],
        "row_clusters": dict(zip(ROWS, fit.model.row_labels_ + 1, strict=True)),
        "column_clusters": {f"c{j}": fit.model.column_labels_[j] + 1 for j in range(16)},
        "row_pvalue": fit.model.row_pvalue_,
        "column_pvalue": fit.model.column_pvalue_,
        "row_ari": fit.agreement["row"].ari,
        "support": {side: vars(fit.support[side]) for side in ("row", "column")},
        "notes": ["Simulated."],
        "evidence": fit.evidence,
        "warnings": [],
        "simstudy": __version__,
        "settings": {"seed": 0},
    }


def test_what_was_not_measured_is_null_in_the_record():
    record = describe_fit(bicluster(BLOCKS[:, :, :4], n_clusters=(1, 2), bootstrap=0))
    support = json.loads(json.dumps(record, allow_nan=False))["support"]["row"]
    assert (support["recurrence_pvalue"], support["halves_ari"]) == (None, None)
    assert support["verdict"] == "untestable" and record["level_support"]["column"] == []


def test_the_workbook_holds_the_memberships_with_every_label_as_text(fit, folder):
    sheet = openpyxl.load_workbook(folder / "clusters.xlsx").active
    header, *lines = sheet.values
    assert header == ("side", "label", "cluster", "stability")
    assert lines == [pytest.approx(line) for line in fit.memberships.to_numpy().tolist()]
    assert {cell.data_type for cell in sheet["B"]} == {"s"}


def test_the_tables_compile_with_awkward_labels(folder, tmp_path, compile_latex):
    for path in folder.glob("*.tex"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    text = compile_latex(tmp_path)
    assert all(label in text for label in ("50%", "$x$", "=1+1", "[a] <b>*", "[U+4E2D]"))


def test_the_printed_tables_have_a_block_for_each_cluster_and_carry_the_caveat():
    fit = replace(made_up_fit(), groups={"row": {"r0": "x", "r1": "y", "r2": "x", "r3": "x"}})
    rows, columns = membership_tables(fit)
    assert rows.caption == "Row clusters by the adaptive method."
    assert columns.caption == "Column clusters by the adaptive method (NOT supported by the data)."
    assert rows.blocks == [
        [["r0", "1", "1"], ["r2", "1", ".75"], ["r4", "1", "1"]],
        [["r1", "2", ".80"], ["r3", "2", ".45"]],
    ]
    [crosstab] = agreement_tables(fit)
    assert crosstab.header == ["Group", "1", "2"]
    assert crosstab.blocks == [[["x", "2", "1"], ["y", "", "1"]]]


def test_a_long_side_is_continued_in_further_tables():
    fit = made_up_fit()
    fit.model.row_labels_ = np.arange(100) % 2
    panel = replace(fit.panel, rows=tuple(range(100)))
    fit = replace(fit, panel=panel, stability=fit.stability._replace(rows=np.ones(100)))
    tables = membership_tables(fit)[:-1]
    assert [[len(block) for block in table.blocks] for table in tables] == [[45], [5, 40], [10]]
    assert [table.caption.endswith("continued.") for table in tables] == [False, True, True]

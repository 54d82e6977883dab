import json
from pathlib import Path

import openpyxl
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from tests.analysis.panels import DRAW, FRAME, ROWS
from tests.studies import summary


def test_from_a_file_to_labelled_clusters(cli, compile_latex):
    FRAME.to_csv("données 2024_01.csv")
    out = cli("fit", "data=données 2024_01.csv", "out=o", "bootstrap=5", "validate=3").out
    assert (
        "150 periods (1801 to 1950) × 16 rows × 16 columns, with no gaps" in out
        and "R&D_50%" in out
    )
    record = json.loads(Path("o/fit.json").read_text(encoding="utf-8"))
    assert [record[key] for key in ("shape", "n_global", "n_local", "n_clusters")] == [
        [150, 16, 16],
        [1, 1],
        [4, 4],
        [2, 2],
    ]
    assert (
        adjusted_rand_score([record["row_clusters"][label] for label in ROWS], DRAW.row_labels) == 1
    )
    written = pd.read_csv("o/row_clusters.csv", dtype=str, keep_default_na=False)
    assert list(written) == ["label", "cluster"] and set(written["label"]) == set(ROWS) - {
        "=1+1"
    } | {"'=1+1"}
    cells = openpyxl.load_workbook("o/clusters.xlsx").active["B"]
    assert set(ROWS) <= {cell.value for cell in cells} and {cell.data_type for cell in cells} == {
        "s"
    }
    text = compile_latex("o")
    assert all(label in text for label in ("50%", "$x$", "=1+1", "[a] <b>*", "[U+4E2D]"))
    assert list(summary("o", "validation")["method"]) == ["adaptive", "acce", "alpha_pca", "pe"]
    assert len(list(Path("o").glob("*.png"))) == 5

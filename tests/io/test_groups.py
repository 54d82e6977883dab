"""Known groups are read from a file or a dict, and matched to a panel's rows and columns."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import Design, InputError, Panel, bicluster, generate, read_panel
from simstudy.io.groups import read_groups

DRAW = generate(
    Design(T=80, m=2, n=2, p1=6, q1=5, k0=0, r0=0, k_i=1, r_j=1, loading_range=(1, 2)), 0
)
ROWS, COLUMNS = ("NA", "007", *"abcdefghij"), tuple("ABCDEFGHIJ")
PANEL = Panel(DRAW.X, tuple(map(str, range(1901, 1981))), ROWS, COLUMNS)


def test_known_groups_stand_beside_the_clusters(cli, compile_latex):
    PANEL.to_frame().to_csv("x.csv")
    groups = np.array(["R&D 50%", "=1+1"])[DRAW.row_labels]
    pd.DataFrame({"label": [*ROWS[:-1], "zz"], "group": groups}).to_csv("g.csv", index=False)
    out = " ".join(cli("fit", "data=x.csv", "groups=g.csv", "bootstrap=0").out.split())
    assert "Rand index 1.00" in out and "no group: j" in out and "not in the panel: zz" in out
    assert json.loads(Path("fit/fit.json").read_text())["row_ari"] == 1
    table = pd.read_csv("fit/row_crosstab.csv", index_col="group")
    assert set(table.index) == {"R&D 50%", "'=1+1"}
    assert sorted(table.to_numpy().flat) == [0, 0, 5, 6]
    assert "R&D 50%" in compile_latex("fit")
    cli("fit", "data=x.csv", "bootstrap=0")
    assert not Path("fit/row_crosstab.csv").exists()


@pytest.mark.parametrize(
    "content",
    [
        b"label,group\nNA,x\n007,y\nA,z\n",
        b"NA,x\n007,y\nA,z\n",
        b"ticker,sector\nNA,x\n007,y\nA,z\nb,\n",
        "My groups\r\n\r\nGroup;Label;Note\r\nx;NA;\r\ny; 007;\r\nz;A;ok\r\n".encode("utf-16"),
        b"axis\tlabel\tgroup\nrow\tNA\tx\nrow\t007\ty\ncol\tA\tz\n",
    ],
)
def test_the_header_the_delimiter_and_the_encoding_may_vary(tmp_path, content):
    (tmp_path / "g.csv").write_bytes(content)
    expected = {"row": {"NA": "x", "007": "y"}, "column": {"A": "z"}}
    assert read_groups(tmp_path / "g.csv", PANEL)[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("label,group\na,x\na,y\n", "a is in more than one group"),
        ("label,group\nq,x\n", "No label in groups"),
        ("a,x,1\nb,y,2\n", "3 column"),
        ("side,label,group\ntop,a,x\n", "row or column; got top"),
        ("", "g.csv"),
    ],
)
def test_an_unfit_file_is_refused(tmp_path, content, message):
    (tmp_path / "g.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        read_groups(tmp_path / "g.csv", PANEL)


def test_labels_that_both_sides_have_are_never_guessed():
    fit = bicluster(DRAW.X, groups=dict(enumerate(DRAW.column_labels)), bootstrap=0)
    assert list(fit.agreement) == ["column"] and fit.agreement["column"].ari == 1
    with pytest.raises(InputError, match="Both a row and a column"):
        read_groups({0: "x", 1: "y"}, read_panel(DRAW.X))

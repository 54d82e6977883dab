import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from simstudy import (
    bicluster,
    load_oecd,
)
from tests.analysis.panels import DRAW, FRAME, NOISE, ROWS
from tests.studies import summary


def test_a_grouping_that_the_data_do_not_support_is_marked(cli):
    summary_of_clusters = bicluster(DRAW.X, bootstrap=0).summary()
    assert "NOT" not in summary_of_clusters and summary_of_clusters.count("do form clusters") == 2
    np.save("noise.npy", NOISE)
    out = cli("fit", "data=noise.npy", "n_clusters=3,1", "bootstrap=0").out
    assert "Row clusters (NOT supported by the data)" in out and "Column clusters\n" in out
    assert out.count("No evidence") == 2 and "NOT supported" in Path("fit/clusters.tex").read_text()
    assert json.loads(Path("fit/fit.json").read_text())["row_pvalue"] > 0.05


def test_gaps_are_taken_as_they_are_and_a_sparse_series_is_named(cli):
    frame = FRAME.cumsum().drop("1900")
    frame.loc[:"1850", "row0"], frame.loc["1803":, ("row1", "c2")] = np.nan, np.nan
    frame.to_csv("x.csv")
    words = ["gaps=model", "diff=1", "standardize=true", "bootstrap=2", "validate=2"]
    out = cli("fit", "data=x.csv", *words).out
    assert "fewer than 3 values were left out: row1 / c2" in out and "counting from 0" not in out
    record = json.loads(Path("fit/fit.json").read_text(encoding="utf-8"))
    assert adjusted_rand_score([record["row_clusters"][row] for row in ROWS], DRAW.row_labels) == 1
    assert pd.read_csv("fit/factors.csv").notna().all(axis=None)
    assert summary("fit", "validation")["mse"].between(0.01, 0.5).tolist() == [True]


def test_per_column_options_reach_the_papers_numbers(cli):
    load_oecd(transformed=False).to_frame().to_csv("oecd.csv")
    cli(
        "fit",
        "data=oecd.csv",
        "log=true",
        "log.IR_*=false",
        "diff=1",
        "diff.CPI_*=2",
        "standardize=true",
        "method=paper",
        "l0=5",
        "bootstrap=0",
        "n_clusters=null,3",
    )
    record = json.loads(Path("fit/fit.json").read_text(encoding="utf-8"))
    assert (record["n_global"], record["n_local"], record["n_clusters"]) == ([1, 2], [3, 4], [2, 3])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "needs data=PATH"),
        ("x.npy", "data=x.npy"),
        ("data=y.npy", "Did you mean 'x.npy'"),
        ("data=x.npy gap=drop", "'gaps'"),
        ("data=x.npy n_global=3", "pair"),
        ("data=x.npy diff.zz=1", "no column 'zz'"),
        ("data=x.npy method=pe", "adaptive, refined, paper"),
        ("data=x.npy gaps=model method=paper", "takes no gaps"),
        ("data=x.npy n_jobs=0", "n_jobs must"),
        ("data=x.npy validate=999", "from 1 to"),
        ("data=x.npy where=a", "where.COUNTRY"),
        ("data=x.npy start=3", "applies to tables"),
    ],
)
def test_bad_options_are_refused(cli, words, message):
    np.save("x.npy", DRAW.X)
    assert message in cli("fit", *words.split(), expect=2).err
    assert not Path("fit").exists()

"""The `fit` command: its words reach `bicluster`, and it prints what it reads and finds."""

import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from simstudy import load_oecd
from simstudy.cli.verbs import read_command
from simstudy.report.figures import drawing
from simstudy.report.fit import pictures as fit_pictures
from tests.analysis.panels import DRAW, NOISE, labelled


@pytest.fixture(autouse=True)
def unsaved_pictures(monkeypatch):
    """Pictures are drawn but not saved, which would take most of each test's time."""
    monkeypatch.setattr(fit_pictures, "picture", lambda stem, *size: drawing(*size))


def record_in(folder):
    return json.loads(Path(folder, "fit.json").read_text(encoding="utf-8"))


def test_a_file_with_gaps_is_reported_step_by_step_and_its_clusters_are_found(cli, recwarn):
    frame = labelled(DRAW.X).to_frame().cumsum().drop("2100")
    frame.loc[:"2050", "r0"] = np.nan
    frame.loc["2003":, ("r1", "c2")] = np.nan
    frame.to_csv("données 2024_01.csv")
    words = ["gaps=model", "diff=1", "standardize=true", "bootstrap=2", "validate=2", "out=o"]
    printed = cli("fit", "data=données 2024_01.csv", *words).out

    n_gaps = 16 * 16 + 50 * 16 + 147
    steps = [
        "Read données 2024_01.csv: 150 periods (2001 to 2150) × 16 rows × 16 columns",
        f"\n  Left {n_gaps} of 38400 values as gaps.\n",
        "  Standardised each series.\n\nFitted 149 periods",
        "Warning: 1 series with fewer than 3 values were left out: r1 / c2.\n",
        "Wrote the clusters, loadings, factors and pictures to o.",
    ]
    positions = [printed.index(step) for step in steps]
    assert positions == sorted(positions)
    assert "NOT" not in printed
    assert [warning for warning in recwarn if "left out" in str(warning.message)] == []

    record = record_in("o")
    assert [support["verdict"] for support in record["support"].values()] == ["clusters"] * 2
    clusters = [record["row_clusters"][f"r{i}"] for i in range(16)]
    assert adjusted_rand_score(clusters, DRAW.row_labels) == 1
    assert record["settings"]["diff"] == 1 and Path("o/experiment.yaml").exists()
    assert pd.read_csv("o/factors.csv").notna().all(axis=None)
    assert pd.read_csv("o/validation.csv")["mse"].between(0.01, 0.5).tolist() == [True]


def test_what_was_read_is_printed_even_if_the_fit_is_refused(cli):
    labelled(DRAW.X[:9]).to_frame().to_csv("x.csv")
    outcome = cli("fit", "data=x.csv", "log=true", "where.row=r1,r2", expect=2)
    assert outcome.out.startswith("Read x.csv: 9 periods (2001 to 2009) × 2 rows × 16 columns")
    assert "Cannot take the log" in outcome.err


def test_a_grouping_that_the_data_do_not_support_is_marked(cli):
    np.save("noise.npy", NOISE)
    printed = cli("fit", "data=noise.npy", "n_clusters=3,1", "bootstrap=0").out
    assert "Row clusters (NOT supported by the data)" in printed and "Column clusters\n" in printed
    record = record_in("fit")
    verdicts = [record["support"][side]["verdict"] for side in ("row", "column")]
    assert verdicts == ["unsupported", "untestable"] and record["row_pvalue"] > 0.05
    assert "NOT supported by the data" in Path("fit/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "words",
    [
        ["log='a, (2010=100)',b", "log.b=false", "diff.c*=1", "n_clusters=2,null", "out=my fit"],
        ["log=true", "exclude.row=r0,r1", "start=2003", "gaps=drop", "standardize=true"],
    ],
)
def test_the_command_in_the_page_gives_the_same_settings_again(cli, words):
    columns = ["a, (2010=100)", "b", "c1", "c2"]
    labelled(np.exp(DRAW.X[:30, :6, :4] / 9), columns).to_frame().to_csv("it's <here>.csv")
    words = ["fit", "data=it's <here>.csv", "bootstrap=0", *words]
    config = read_command(words).config
    from_recipe = [f"experiment={config.out}/experiment.yaml", f"out={config.out}"]
    for typed in (words, from_recipe):
        assert str(Path(config.out, "report.html")) in cli(*typed).out
        page = Path(config.out, "report.html").read_text(encoding="utf-8")
        offered = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))
        assert offered[:4] == ["python", "-m", "simstudy", "fit"]
        assert read_command(offered[3:]).config == read_command(typed).config


def test_options_by_column_reach_the_papers_numbers(cli):
    load_oecd(transformed=False).to_frame().to_csv("oecd.csv")
    transforms = ["log=true", "log.IR_*=false", "diff=1", "diff.CPI_*=2", "standardize=true"]
    cli(
        "fit",
        "data=oecd.csv",
        *transforms,
        "method=paper",
        "l0=5",
        "bootstrap=0",
        "n_clusters=null,3",
    )
    record = record_in("fit")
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
def test_a_bad_option_is_refused_and_nothing_is_written(cli, words, message):
    np.save("x.npy", DRAW.X)
    assert message in cli("fit", *words.split(), expect=2).err
    assert not Path("fit").exists()

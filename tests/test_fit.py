import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from simstudy import (
    AlphaPCA,
    Design,
    InputError,
    Panel,
    bicluster,
    generate,
    load_oecd,
    read_panel,
    rolling_validation,
)
from simstudy.analysis.transform import prepared
from simstudy.analysis.trust import data_warnings
from simstudy.io import limits
from tests.oracles import projector, top
from tests.studies import summary

DRAW = generate(Design(T=150, m=2, n=2, p1=8, q1=8, k0=1, r0=1, k_i=2, r_j=2), 0)
NOISE = np.random.default_rng(0).standard_normal(DRAW.X.shape)
AWKWARD = [
    "R&D_50%",
    "$x$",
    "=1+1",
    "007",
    "NA",
    r"$\bad{",
    "[a] <b>*",
    "中国",
    "very long " * 12 + "end",
]
ROWS = [*AWKWARD, *(f"row{i}" for i in range(7))]
FRAME = Panel(
    DRAW.X, tuple(map(str, range(1801, 1951))), tuple(ROWS), tuple(f"c{j}" for j in range(16))
).to_frame()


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


@pytest.mark.parametrize("method", ["adaptive", "refined", "paper"])
def test_the_labelled_loadings_and_factors_rebuild_the_signal(method):
    fit = bicluster(
        FRAME, method=method, n_global=(1, 1), n_local=(4, 4), n_clusters=(3, None), bootstrap=0
    )
    assert fit.row_clusters.nunique() == 3 and set(fit.row_clusters.index) == set(ROWS)
    rows, cols, factors = (
        fit.row_loadings.loc["NA"],
        fit.column_loadings.loc["c3"],
        fit.factors.loc["1900"],
    )
    parts = (name.split("_") for name in factors.index)
    rebuilt = sum(
        rows[f"{level}_{i}"] * factors[f"{level}_{i}_{j}"] * cols[f"{level}_{j}"]
        for level, i, j in parts
    )
    expected = (fit.model.reconstruct(fit.panel.values) - fit.model.mean_)[
        99, fit.panel.rows.index("NA"), 3
    ]
    assert rebuilt == pytest.approx(expected)


def test_trust_is_high_for_clusters_and_low_for_noise():
    fit = bicluster(DRAW.X, method="refined", bootstrap=20)
    assert fit.memberships["stability"].mean() > 0.97 and "NOT clear" not in fit.summary()
    numbers = {"n_global": (1, 1), "n_local": (4, 4), "n_clusters": (3, 3)}
    fit = bicluster(NOISE, method="refined", bootstrap=20, **numbers)
    assert fit.memberships["stability"].mean() < 0.7 and fit.summary().count("NOT clear") == 3


def test_a_grouping_that_the_data_do_not_support_is_marked(cli):
    summary_of_clusters = bicluster(DRAW.X, bootstrap=0).summary()
    assert "NOT" not in summary_of_clusters and summary_of_clusters.count("do form clusters") == 2
    np.save("noise.npy", NOISE)
    out = cli("fit", "data=noise.npy", "n_clusters=3,1", "bootstrap=0").out
    assert "Row clusters (NOT supported by the data)" in out and "Column clusters\n" in out
    assert out.count("No evidence") == 2 and "NOT supported" in Path("fit/clusters.tex").read_text()
    assert json.loads(Path("fit/fit.json").read_text())["row_pvalue"] > 0.05


def test_the_bootstrap_is_the_same_on_any_number_of_cores():
    X = DRAW.X + 3 * NOISE
    one, two = (bicluster(X, bootstrap=4, n_jobs=n).memberships["stability"] for n in (1, 2))
    assert one.equals(two) and one.min() < 1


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


def test_the_limit_on_size_follows_the_free_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2 * 10**9)
    limits.check_shape(2520, 500, 10)
    with pytest.raises(InputError, match=r"needs about 8.1 GB, and 2.0 GB are free"):
        limits.check_shape(25200, 500, 10)


def test_levels_and_unlike_units_are_pointed_out():
    assert data_warnings(load_oecd()) == data_warnings(read_panel(DRAW.X)) == []
    assert "trending levels" in data_warnings(load_oecd(transformed=False))[0]
    assert "Constant series" in data_warnings(read_panel(DRAW.X * np.r_[0, np.ones(15)]))[0]
    assert "standardize=true" in data_warnings(read_panel(DRAW.X * np.r_[100, np.ones(15)]))[0]


def gappy():
    values = np.arange(1.0, 121).reshape(10, 4, 3)
    values[0, :3], values[2:9, 1], values[5, 0, 0] = np.nan, np.nan, np.nan
    return read_panel(values)


def test_gaps_are_named_and_never_filled_unasked():
    with pytest.raises(
        InputError, match=r"31 value.*1 / 0 \(8 from 0\).*gaps=model.*gaps=interpolate.*gaps=drop"
    ):
        prepared(gappy())
    filled = prepared(gappy(), "interpolate")
    assert np.array_equal(filled.values[1:], np.arange(13.0, 121).reshape(9, 4, 3))
    assert (
        "Interpolated 31 of 120" in filled.notes[0]
        and "9 of them lie at a series' end" in filled.notes[0]
    )
    dropped = prepared(gappy(), "drop")
    assert (dropped.periods[0], dropped.rows, dropped.columns) == ("1", (2, 3), (0, 1, 2))
    assert "31 gaps and 35 observed" in dropped.notes[0]


def test_the_log_of_a_negative_names_the_place_and_the_option():
    with pytest.raises(InputError, match=r"IR_.* from 20.*log\.IR_3month=false"):
        prepared(load_oecd(transformed=False), log=True)


def test_the_oecd_transform_by_hand():
    levels, panel = load_oecd(transformed=False).to_frame(), load_oecd()
    assert panel.shape == (130, 8, 10) and panel.periods[0] == "1988-Q1"
    by_hand = {
        "CPI_core": np.log(levels["USA", "CPI_core"]).diff().diff(),
        "IR_long": levels["USA", "IR_long"].diff(),
        "GDP": np.log(levels["USA", "GDP"]).diff(),
    }
    for name, series in by_hand.items():
        series = series.iloc[2:]
        np.testing.assert_allclose(
            panel.to_frame()["USA", name], (series - series.mean()) / series.std(), atol=1e-9
        )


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


def test_rolling_validation_uses_only_the_past():
    X, expected = DRAW.X[:20], []
    for t in (18, 19):
        R, C = top(sum(x @ x.T for x in X[:t]), 2), top(sum(x.T @ x for x in X[:t]), 3)
        expected.append(np.mean((projector(R) @ X[t] @ projector(C) - X[t]) ** 2))
    assert rolling_validation(AlphaPCA((2, 3)), X, 2) == pytest.approx(expected)


def test_section_5(cli, compile_latex):
    cli("empirical")
    record = json.loads(Path("tables/empirical.json").read_text())
    assert (record["n_global"], record["n_local"], record["n_clusters"]) == ([1, 2], [3, 4], [2, 2])
    errors = summary(name="table7")
    printed = pd.read_csv(Path(__file__).parents[1] / "simstudy/data/table_7.csv")
    assert (errors.query("rivals_at == 'global'")[printed.columns] - printed).abs().max(
        axis=None
    ) < 0.04
    like = errors.query("rivals_at == 'like'")
    assert (
        like.eval("rival_rows * rival_columns <= k0 * r0 + k * r").all()
        and like["refined"].notna().all()
    )
    assert "Table 7:" in compile_latex("tables")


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

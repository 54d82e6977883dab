"""Section 5 on the OECD panel, against the printed figures and sums done by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import FactorBiclustering, load_oecd
from simstudy.paper.oecd import shipped_table
from simstudy.paper.section_5 import section_5
from tests.analysis.oracles import pca_errors


def test_prices_rates_and_output_each_get_their_own_transform():
    levels, panel = load_oecd(transformed=False).to_frame(), load_oecd()
    assert panel.shape == (130, 8, 10) and panel.periods[0] == "1988-Q1"
    by_hand = {
        "CPI_core": np.log(levels["USA", "CPI_core"]).diff().diff(),
        "IR_long": levels["USA", "IR_long"].diff(),
        "GDP": np.log(levels["USA", "GDP"]).diff(),
    }
    for name, series in by_hand.items():
        series = series.iloc[2:]
        scores = (series - series.mean()) / series.std()
        np.testing.assert_allclose(panel.to_frame()["USA", name], scores, atol=1e-9)


@pytest.fixture(scope="module")
def section():
    return section_5(l0=5, seed=0)


def test_the_numbers_of_factors_and_clusters_and_table_7_are_the_papers(section):
    model = section.fit.model
    assert (model.n_global_, model.n_local_, model.n_clusters_) == ((1, 2), (3, 4), (2, 2))
    printed = shipped_table("table_7.csv")
    # Our panel is not the authors' own file, so the figures are close but not equal.
    assert (section.errors["global"][printed.columns] - printed).abs().max(axis=None) < 0.04


@pytest.mark.parametrize(
    ("choice", "ranks"), [("global", (2, 2)), ("like", (3, 4)), ("total", (5, 5))]
)
def test_the_rivals_are_validated_from_2008_at_each_choice_of_ranks(section, choice, ranks):
    line = section.errors[choice].set_index(["k0", "r0", "k", "r"]).loc[2, 2, 3, 3]
    assert (line["rival_rows"], line["rival_columns"]) == ranks
    assert line["alpha_pca"] == pytest.approx(np.mean(pca_errors(load_oecd().values, ranks, 50)))


def test_a_groups_shares_count_its_indices_in_each_cluster(section):
    panel = load_oecd()
    model = FactorBiclustering(l0=5, n_clusters=(None, 3), random_state=0).fit(panel.values)
    cluster_of = dict(zip(panel.columns, model.column_labels_ + 1, strict=True))
    production = [cluster_of[name] for name in ("Prod_industry", "Prod_manufacturing", "GDP")]
    shares = section.group_shares[3]
    assert list(shares.index)[:3] == ["Consumer Price", "Interest Rate", "Production"]
    expected = [production.count(cluster) / 3 for cluster in (1, 2, 3)]
    assert shares.loc["Production"].tolist() == pytest.approx(expected)


def test_the_command_prints_and_writes_the_section(section, cli, monkeypatch, compile_latex):
    def computed_already(l0, seed):
        assert (l0, seed) == (5, 0)
        return section

    monkeypatch.setattr("simstudy.cli.data_verbs.section_5", computed_already)
    printed = " ".join(cli("empirical").out.split())
    ours = section.errors["global"].iloc[0]
    assert f"1 1 2 2 0.994 / {ours['acce']:.3f} 0.956 / {ours['alpha_pca']:.3f}" in printed
    assert "2 2 3 3 13 3×4 = 12" in printed

    record = json.loads(Path("tables/empirical.json").read_text())
    assert (record["n_clusters"], record["l0"]) == ([2, 2], 5)
    errors = pd.read_csv("tables/table7.csv", index_col="rivals_at")
    for choice, table in section.errors.items():
        np.testing.assert_allclose(errors.loc[choice], table)
    assert len(list(Path("tables").glob("empirical_*.png"))) == 3
    assert "Table 7:" in compile_latex("tables")


def test_a_lag_that_shows_no_factors_is_refused_with_advice_that_the_command_takes(cli):
    message = cli("empirical", "l0=2", expect=2).err
    assert "Choose another l0; the paper has 5" in message and "n_global" not in message

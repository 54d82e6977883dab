import json
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy import (
    load_oecd,
)
from tests.studies import summary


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


def test_section_5(cli, compile_latex):
    cli("empirical")
    record = json.loads(Path("tables/empirical.json").read_text())
    assert (record["n_global"], record["n_local"], record["n_clusters"]) == ([1, 2], [3, 4], [2, 2])
    errors = summary(name="table7")
    printed = pd.read_csv(Path(__file__).parents[2] / "simstudy/data/table_7.csv")
    assert (errors.query("rivals_at == 'global'")[printed.columns] - printed).abs().max(
        axis=None
    ) < 0.04
    like = errors.query("rivals_at == 'like'")
    assert (
        like.eval("rival_rows * rival_columns <= k0 * r0 + k * r").all()
        and like["refined"].notna().all()
    )
    assert "Table 7:" in compile_latex("tables")

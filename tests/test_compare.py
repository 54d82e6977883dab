from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy import read_runs
from simstudy.report.inference import best_and_its_equals
from simstudy.report.table import Table
from simstudy.shipped import shipped
from tests.studies import TINY, computed, pieces, summary

COMPARE = ("compare", *TINY, "n_jobs=1")


def test_every_method_in_one_table(cli, compile_latex):
    cli(*COMPARE, "reps=4", "reference=refined")
    means = summary("tables/compare").set_index(["metric", "method"])["mean"]
    assert set(means["signal_error"].index) == set(shipped("method"))
    assert np.isnan(
        [means["row_ari", "pe"], means["dist_Gamma", "acce"], means["signal_error", "naive"]]
    ).all()
    stored = read_runs().pivot_table("dist_R", "rep", "method")
    interval = stats.ttest_rel(stored["pe"], stored["refined"]).confidence_interval()
    row = (
        summary("tables/compare", "differences").set_index(["metric", "method"]).loc["dist_R", "pe"]
    )
    assert (row["low"], row["high"]) == pytest.approx(interval)
    assert (summary("tables/compare", "timing")["mean"] > 0).all()
    assert "Paired differences from Refined" in compile_latex("tables/compare")
    assert {"errors_I.png", "distributions_I.png", "overview.png"} <= {
        path.name for path in Path("tables/compare").iterdir()
    }


def test_a_later_method_is_all_that_is_computed_and_order_changes_nothing(cli):
    cli(*COMPARE, "reps=3", "methods=[pe]")
    earlier = pieces()
    cli(*COMPARE, "reps=3", "methods=[pe,naive]")
    assert {
        name for piece in set(pieces()) - set(earlier) for name in pd.read_parquet(piece)["method"]
    } == {"naive"}
    cli(*COMPARE, "reps=3", "methods=[naive,pe]", "runs_dir=other", "tables_dir=other")
    for name in ("summary.csv", "differences.csv"):
        assert Path("tables/compare", name).read_bytes() == Path("other/compare", name).read_bytes()


def test_bold_uses_the_pairing():
    rng = np.random.default_rng(0)
    common, jitter = rng.normal(5, 1, 50), np.tile([-0.5, 0.5], 25)
    samples = {
        "best": common,
        "steadily worse": common + 0.01,
        "noisily worse": common + 0.01 + jitter,
        "blank": common * np.nan,
        "one value, which gives no interval": common[:1] - 9,
    }
    samples = {name: pd.Series(values) for name, values in samples.items()}
    assert best_and_its_equals(samples, "min") == {"best", "noisily worse"}
    assert "best" not in best_and_its_equals(samples | {"top": samples["best"] + 1}, "max")
    assert best_and_its_equals(samples, None) == set()


def test_a_target_stops_at_the_first_batch_that_meets_it_whatever_is_stored(cli):
    words = (*COMPARE, "methods=pe")
    cli(*words, "reps=24")
    values = read_runs().query("scorer == 'pipeline'")["signal_error"]
    errors = {count: values.iloc[:count].sem() for count in range(4, 25, 4)}
    target = errors[16] * 1.001
    expected = min(count for count, error in errors.items() if error <= target)
    aim = ("target_metric=signal_error", "batch=4")
    for runs, work in (("runs", 0), ("fresh", expected)):
        assert computed(cli(*words, *aim, f"target_se={target}", f"runs_dir={runs}")) == work
        assert summary("tables/compare")["count"].max() == expected
    assert (
        "at 10 replications, target NOT met"
        in cli(*words, *aim, "target_se=1e-9", "max_reps=10").out
    )


@pytest.mark.parametrize(("columns", "lines", "panels"), [(9, 20, 1), (13, 20, 2), (13, 40, 1)])
def test_a_wide_table_is_stacked_if_the_page_has_room(columns, lines, panels):
    table = Table("Wide", ["metric", *"m" * columns], [[["a", *"1" * columns]] * lines])
    assert table.legible().latex("wide").count(r"\toprule") == panels

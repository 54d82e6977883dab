"""What a study computes, and that no way of running it changes a figure."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import FactorBiclustering, read_runs, subspace_distance
from tests.studies import (
    COMPARE,
    SMALL,
    TINY,
    computed,
    pieces,
    snapshot,
    summary,
    tiny_draw,
    write_method,
)

GRID = (*SMALL, "sizes=[[6,6],[7,8]]", "l0=1,3", "reps=4")


def test_the_summary_is_that_of_fits_made_by_hand(cli):
    cli(*TINY, "reps=3", "seed=5", "n_jobs=1")
    distances = []
    for rep in range(3):
        draw = tiny_draw(rep, seed=5)
        model = FactorBiclustering(1, (3, 2), (9, 6), center=False).fit(draw.X)
        distances.append(subspace_distance(model.global_row_loadings_, draw.global_row_loadings))
    row = summary().set_index("metric").loc["dist_R"]
    sd = np.std(distances, ddof=1)
    assert list(row[["mean", "sd", "mcse", "count"]]) == pytest.approx(
        [np.mean(distances), sd, sd / np.sqrt(3), 3]
    )
    assert (
        f"{row['mean']:.3f}({sd:.3f})".replace("0.", ".") in Path("tables/table3.tex").read_text()
    )


def test_workers_order_subsets_and_shards_change_no_bit(cli):
    cli(*GRID, "n_jobs=1")
    expected = Path("tables/summary.csv").read_bytes()
    cli(*GRID, "n_jobs=2", "runs_dir=parallel", "tables_dir=a")
    grown = ("n_jobs=1", "runs_dir=grown", "tables_dir=b")
    assert computed(cli(*SMALL, "sizes=[7,8]", "l0=3", "reps=2", *grown)) == 2
    assert computed(cli(*SMALL, "sizes=[7,8]", "l0=3", "reps=4", *grown)) == 2
    assert computed(cli(*GRID, *grown)) == 8
    assert (
        len(read_runs("grown"))
        == sum(len(pd.read_parquet(piece)) for piece in pieces("grown"))
        == 16
    )
    for part in (1, 2, 3):
        cli(*GRID, "n_jobs=1", f"shard={part}/3", f"runs_dir=part{part}", "tables_dir=none")
    for source in ("part1", "part2", "part3", "part2"):
        shutil.copytree(source, "merged", dirs_exist_ok=True)
    assert computed(cli(*GRID, "runs_dir=merged", "tables_dir=c")) == 0
    assert all(Path(folder, "summary.csv").read_bytes() == expected for folder in "abc")
    assert not Path("none").exists()


def test_a_finished_study_is_served_and_other_settings_are_not(cli):
    cli(*TINY, "reps=3", "n_jobs=1")
    before = snapshot("runs")
    assert computed(cli(*TINY, "reps=3")) == 0
    assert snapshot("runs") == before
    cli(*TINY, "reps=2")
    assert summary()["count"].max() == 2
    for other in ("seed=1", "scenario.noise_variance=1", "method.paper.center=true"):
        assert computed(cli(*TINY, "reps=3", "n_jobs=1", other)) == 3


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


def test_errors_and_warnings_are_counted_and_can_be_replayed(cli, no_workers):
    write_method("shaky", "1 / int(X[0, 0, 0] > 0); warnings.warn('wobbly')")
    words = (*TINY, "reps=6", "methods=paper,shaky", "n_jobs=2")
    outcome = cli(*words)
    good = sum(tiny_draw(rep).X[0, 0, 0] > 0 for rep in range(6))
    row = summary().set_index(["method", "metric"]).loc["shaky", "m_hat"]
    assert 0 < good < 6 and list(row[["count", "failed", "warned"]]) == [good, 6 - good, good]
    assert f"{{[}}{good}{{]}}" in Path("tables/I_shaky_clusters.tex").read_text()
    assert "UserWarning: wobbly" in outcome.err
    replay = outcome.err.split("ZeroDivisionError")[1].splitlines()[1]
    with pytest.raises(ZeroDivisionError):
        cli(*shlex.split(replay)[3:])
    assert computed(cli(*words)) == 0
    assert computed(cli(*words, "retry_failed=true")) == 6 - good


def test_a_plug_in_cannot_disturb_the_draw_or_the_reproducibility(cli, no_workers):
    write_method(
        "aaa", "X[:] = 0; self.column_labels_ = numpy.random.randint(18, size=18)", "import numpy"
    )
    write_method("bbb")
    cli(*TINY, "reps=3", "methods=aaa,bbb")
    for name in ("aaa", "bbb"):
        cli(*TINY, "reps=3", f"methods={name}", f"runs_dir={name}", f"tables_dir={name}")
        assert summary().query("method == @name").reset_index(drop=True).equals(summary(name))

"""The tables and figures of a comparison."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from simstudy import read_runs, run_study
from simstudy.report.comparison.looks import looks_of
from simstudy.shipped import shipped
from tests.studies import (
    COMPARE,
    summary,
    write_method,
)

KEYS = {"scenario": {"name": "I", "T": 40}, "sizes": [[6, 6]], "reps": 2, "n_jobs": 1}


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


def test_a_sweep_gives_one_table_and_one_curve_for_each_method(cli, compile_latex):
    keys = KEYS | {"methods": "pe,acce", "scenario.noise_variance": [0.25, 1, 4]}
    study = run_study(**keys, tables_dir="tables")
    for frame in (study.replications, read_runs()):
        assert frame.groupby(["noise_variance", "method"])["dist_R"].count().tolist() == [2] * 6
    tex = Path("tables/compare/compare_I.tex").read_text()
    assert tex.count(r"\begin{table}") == 1 and r"\label{tab:compare_I}" in tex
    assert r"by noise variance $\sigma^2$" in tex and "0.25" in compile_latex("tables/compare")
    [axes] = (figure := study.plot(show="dist_R")).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("noise variance σ²", "D(R)")
    assert not axes.get_title() and not figure.get_suptitle()
    expected = study.replications.pivot_table("dist_R", "noise_variance", "method")
    for curve, name in zip(axes.containers, ("acce", "pe"), strict=True):
        np.testing.assert_allclose(curve[0].get_xydata(), expected[name].reset_index())
        assert curve[0].get_color() == looks_of([name])[name]["color"]
    figure.savefig("own.pdf")
    assert b"/Type3" not in Path("own.pdf").read_bytes()


def test_two_keys_give_a_grid(cli, compile_latex):
    sweep = {"method.alpha_pca.alpha": [-1, 0, 5], "scenario.noise_variance": [1, 4]}
    study = run_study(**KEYS, methods="pe,alpha_pca", sweep=sweep, show="dist_R", width="column")
    assert len(study.replications) == 2 * 2 * (3 + 1) and len(study.plot().axes) == 2
    lines = [line.split() for line in repr(study).splitlines()]
    assert ["Method", "1", "4"] in [line[-3:] for line in lines]
    cell = study.summary.query("alpha == 5 and noise_variance == 4 and metric == 'dist_R'")
    [line] = [line for line in lines if line[:2] == ["5", "α-PCA"]]
    assert float(line[-1].split("(")[0]) == pytest.approx(cell["mean"].item(), abs=5e-5)
    assert "Table 2" not in compile_latex(study.write())


def test_captions_and_figures_give_the_true_counts(cli, no_workers):
    write_method("quits", "assert X[0, 0, 0] > 0")
    write_method("edited")
    keys = {"sizes": [[6, 6]], "reps": 8, "methods": "pe,quits,edited", "n_jobs": 1}
    study = run_study(**keys)
    done = int((study.replications.query("method == 'quits'")["status"] == "ok").sum())
    assert 0 < done < 8 and f"quits: {done} of 8, {8 - done} failed" in study.to_latex()
    figure = study.plot(show=["row_ari"])
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "edited (8)",
        f"quits ({done} of 8)",
    ]
    row = study.summary.set_index(["method", "metric"]).loc["quits", "row_ari"]
    [[(_, low), (_, high)]] = figure.axes[0].collections[-1].get_segments()
    assert (low, high) == pytest.approx((row["low"], row["high"]))
    write_method("edited", "pass  # again")
    assert "edited: 0 of 8, 8 out of date" in " ".join(cli("tables").out.split())

"""What earlier releases stored still gives their figures."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

from simstudy import read_runs
from simstudy.shipped import composed
from tests.studies import (
    COMPARE,
    RELEASED,
    TINY,
    computed,
    means,
    snapshot,
    summary,
    write_files,
)


@pytest.mark.parametrize("folder", sorted(RELEASED.glob("format_*")), ids=lambda path: path.name)
def test_every_released_format_opens_whole(cli, folder):
    shutil.copytree(folder, "runs")
    expected = pd.read_csv(folder / "expected.csv", dtype={"cell": str, "code": str})
    texts = pd.read_csv(folder / "expected.csv", dtype=str)
    for column in expected.select_dtypes(float):  # older pandas loses the last digits
        expected[column] = texts[column].map(float)
    found = read_runs()[expected.columns]
    pd.testing.assert_frame_equal(
        found, expected.fillna({"message": ""}), check_dtype=False, rtol=1e-14, atol=0
    )
    assert set(found["status"]) == {"ok", "warned", "failed"}
    line = next(
        line for line in cli("status", *TINY, "reps=4").out.splitlines() if " paper " in line
    )
    assert line.split()[-5:-2] == ["4", "0", "0"]  # stored, missing, stale


@pytest.mark.parametrize("python", ["3.11", "3.12"])
def test_a_store_of_version_0_1_0_gives_its_tables_with_nothing_computed(cli, python):
    shutil.copytree(RELEASED / f"0.1.0_python_{python}", "runs")
    before = snapshot("runs")
    assert "missing" not in cli("tables").err
    expected = pd.read_csv("runs/summary.csv")
    pd.testing.assert_frame_equal(summary("tables/compare")[expected.columns], expected)
    methods = f"methods={','.join(expected['method'].unique())}"
    assert snapshot("runs") == before and computed(cli("compare", *TINY, "reps=2", methods)) == 0
    assert computed(cli(*TINY, "reps=3", "n_jobs=1")) == 1 and summary()["count"].max() == 3


def test_the_figures_are_still_those_of_version_0_1_0(cli):
    expected = pd.read_csv(RELEASED / "0.1.0_python_3.11" / "summary.csv")
    # Only a method that is still at its first revision promises that.
    methods = [
        name for name in expected["method"].unique() if composed("method", name)["revision"] == 1
    ]
    cli("compare", *TINY, "reps=2", "n_jobs=1", f"methods={','.join(methods)}")
    expected = expected[expected["method"].isin(methods)]
    np.testing.assert_allclose(summary("tables/compare")["mean"], expected["mean"], 1e-6)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_of_version_0_1_0_load_and_work():
    X, fits = pickle.loads((RELEASED / "0.1.0_estimators.pickle").read_bytes())
    assert len(fits) == 7
    for model, expected in fits:
        found = model.reconstruct(X) if hasattr(model, "reconstruct") else model.row_labels_
        np.testing.assert_allclose(found, expected, atol=1e-12)
        assert model.score(X) < 0


# The folders *_plug_ins hold what each release stored for these files, and the summary it gave.
PLUG_INS = {
    "mine.py": """
        import helper
        class Mine:
            label = "Mine"
            def fit(self, X): self.row_labels_ = X[0].argmax(axis=1) % helper.K
    """,
    "helper.py": "K = 3\n",
    "calling.py": """
        import simstudy
        class Calling:
            def fit(self, X):
                self.row_labels_ = simstudy.CorrelationClustering().fit(X).row_labels_
    """,
    "largest.py": "def largest(model, draw): return max(model.row_labels_) + draw.X.std()\n",
    "in_r.R": 'source("k.R"); fit <- function(X) list(row_labels = 1:18 %% k)\n',
    "k.R": "k <- 4\n",
}


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_releases_plug_ins_are_reported_until_they_are_run_again(
    cli, no_workers, monkeypatch, release
):
    shutil.copytree(RELEASED / f"{release}_plug_ins", "runs")
    expected = pd.read_csv("runs/summary.csv")

    def reported():
        shutil.rmtree("tables", ignore_errors=True)
        notes = cli("tables").err
        figures = summary("tables/compare")[expected.columns]
        pd.testing.assert_frame_equal(figures.drop(columns="best"), expected.drop(columns="best"))
        return notes

    with monkeypatch.context() as without_r:
        without_r.setenv("PATH", "")
        assert "mine.py and largest.py cannot be found" in reported()
        write_files(PLUG_INS)
        assert "did not record which files were read" in reported()
        write_files({"helper.py": "K = 2\n"})
        assert "mine.py, or code that it uses, has changed" in cli("tables").err
        assert means().isna()["m_hat"].to_dict().items() >= {"mine": True, "calling": False}.items()

    write_files(PLUG_INS)
    rerun = cli(*COMPARE, "reps=2", "methods=naive,mine.py,calling.py", "metrics=largest.py")
    assert computed(rerun) == 2 and "They are computed again" in rerun.err
    before = expected.set_index(["metric", "method"])["mean"][means().index]
    np.testing.assert_allclose(means(), before)
    assert "earlier release" not in cli("tables").err
    assert read_runs().query("method == 'naive' and scorer == 'tables'")["rep"].tolist() == [0, 1]


def test_a_revised_methods_results_are_reported_until_they_are_run_again(cli, no_workers):
    shutil.copytree(RELEASED / "0.2.0_revised", "runs")
    expected = pd.read_csv("runs/summary.csv")
    assert "The method adaptive has been revised since" in cli("tables").err
    reported = summary("tables/compare")[expected.columns]
    pd.testing.assert_frame_equal(reported.drop(columns="best"), expected.drop(columns="best"))

    # One replication of two is computed again, and the other is not pooled with it.
    rerun = cli(*COMPARE, "reps=1", "methods=naive,adaptive,zpyz")
    assert computed(rerun) == 1 and "A run computes them again" in rerun.err
    lines = cli("status", *TINY, "reps=2", "methods=naive,adaptive,zpyz").out.splitlines()
    for method, n_stored in {"naive": "2", "adaptive": "1", "zpyz": "1"}.items():
        [line] = [line for line in lines if f" {method} " in line]
        assert line.split()[-5] == n_stored

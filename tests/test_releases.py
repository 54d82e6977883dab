"""Stored results outlive releases, and never outlive a change of their figures."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy.study import edits
from simstudy.study.shipped import composed, shipped
from tests import release
from tests.studies import ROOT, TINY, computed, snapshot, summary

RELEASED = Path(__file__).parent / "released_runs"
ADVICE = "Raise the revision of whatever changed its figures, then run: python -m tests.release"


@pytest.mark.parametrize("part", ["draws", *shipped("method")])
def test_figures_move_only_with_a_new_revision(part):
    figures = release.figures_of_draws() if part == "draws" else release.figures_of_method(part)
    golden = json.loads(release.GOLDEN.read_text())
    recorded = {
        name: own[0]
        for name, own in golden.items()
        if name in figures or name.startswith(f"{part} ")
    }
    assert recorded == {name: own[0] for name, own in figures.items()}, ADVICE
    assert release.moved(figures) == [], ADVICE


def test_a_moved_figure_is_noticed():
    name, (revisions, values) = next(iter(json.loads(release.GOLDEN.read_text()).items()))
    nudged = [value + 1e-4 * (1 + abs(value)) for value in values]
    assert release.moved({name: [revisions, nudged]}) == [name]
    assert release.moved({name: [[*revisions[:-1], 99], nudged]}) == []


def test_the_source_is_recorded_as_the_releases():
    assert release.source() == json.loads(edits.RELEASED.read_text()), ADVICE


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


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickles_of_version_0_1_0_load_and_work():
    X, fits = pickle.loads((RELEASED / "0.1.0_estimators.pickle").read_bytes())
    assert len(fits) == 7
    for model, expected in fits:
        found = model.reconstruct(X) if hasattr(model, "reconstruct") else model.row_labels_
        np.testing.assert_allclose(found, expected, atol=1e-12)
        assert model.score(X) < 0


NEW_METRIC = """
import math


@metric("root of T", "min")
def root_of_T(trial):
    return math.sqrt(len(trial.draw.X))
"""


@pytest.fixture
def clone(cli):
    """A copy of the package with a stored study. Gives a function that edits one of its files."""
    for name in ("simstudy", "conf"):
        shutil.copytree(ROOT / name, name)
    cli("compare", *TINY, "reps=2", "n_jobs=1", "methods=paper,pe")

    def edit(path, old, new):
        text = Path(path).read_text(encoding="utf-8")
        assert old in text
        Path(path).write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")

    return edit


def in_clone(*words):
    return subprocess.check_output([sys.executable, "-m", "simstudy", *words], text=True)


def stale_methods():
    lines = [line.split() for line in in_clone("status").splitlines() if "T=40, " in line]
    assert len(lines) == 2
    return {line[-6] for line in lines if line[-5:-2] == ["0", "0", "2"]}


@pytest.mark.parametrize(
    ("path", "old", "new", "stale"),
    [
        ("simstudy/estimators/clustering/kmeans.py", "", "_MAX_ROUNDS = 299\n", {"paper"}),
        (
            "simstudy/estimators/baselines.py",
            "",
            "def ratio_rank(moment, most): return 1\n",
            {"pe"},
        ),
        ("conf/method/pe.yaml", "revision: 1", "revision: 2", {"pe"}),
        ("simstudy/study/worker.py", "design, task.rep)", "design, task.rep + 1)", {"paper", "pe"}),
        ("simstudy/dgp/model.py", "X += signal", "X -= signal", {"paper", "pe"}),
    ],
)
def test_an_edit_or_a_revision_makes_its_own_results_stale(clone, path, old, new, stale):
    clone(path, old, new)
    assert stale_methods() == stale


def test_words_and_a_new_metric_keep_what_is_stored(clone):
    clone("simstudy/estimators/inputs.py", "X needs at least 3 periods", "Give 3 periods")
    clone("simstudy/estimators/paper.py", "# Step 4: K-means.", "# The last step.")
    clone("simstudy/scoring/metrics.py", "", "def unused(): return 1\n")
    assert stale_methods() == set()
    before = set(Path("runs").glob("pieces/*/*"))
    clone("simstudy/scoring/metrics.py", "", NEW_METRIC)
    study = ("compare", *TINY, "reps=2", "n_jobs=1", "methods=paper,pe")
    assert "root of T" in in_clone(*study)
    added = pd.concat(map(pd.read_parquet, set(Path("runs").glob("pieces/*/*")) - before))
    assert set(added["scorer"]) == {"root_of_T"}
    clone("simstudy/scoring/metrics.py", "math.sqrt(", "math.log(")
    assert "3.6889" in in_clone(*study)


def test_the_figures_are_still_those_of_version_0_1_0(cli):
    expected = pd.read_csv(RELEASED / "0.1.0_python_3.11" / "summary.csv")
    # Only a method that is still at its first revision promises that.
    methods = [
        name for name in expected["method"].unique() if composed("method", name)["revision"] == 1
    ]
    cli("compare", *TINY, "reps=2", "n_jobs=1", f"methods={','.join(methods)}")
    expected = expected[expected["method"].isin(methods)]
    np.testing.assert_allclose(summary("tables/compare")["mean"], expected["mean"], 1e-6)

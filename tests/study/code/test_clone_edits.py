"""A user's edit of simstudy itself makes stale what it could change, and no more."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.studies import (
    ROOT,
    TINY,
)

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
        (
            "simstudy/study/execution/worker.py",
            "seed_key, task.rep)",
            "seed_key, task.rep + 1)",
            {"paper", "pe"},
        ),
        ("simstudy/dgp/model.py", "X += signal", "X -= signal", {"paper", "pe"}),
    ],
)
def test_an_edit_or_a_revision_makes_its_own_results_stale(clone, path, old, new, stale):
    clone(path, old, new)
    assert stale_methods() == stale


def test_words_and_a_new_metric_keep_what_is_stored(clone):
    clone("simstudy/estimators/inputs.py", "X needs at least 3 periods", "Give 3 periods")
    clone("simstudy/estimators/paper.py", '"""Algorithm 3."""', "# The third algorithm.")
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

"""A user's edit of simstudy itself makes stale what it could change, and no more."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.studies import (
    COMPARE,
    ROOT,
    pieces,
    run_python,
    write_method,
)

NEW_METRIC = """
import math


@metric("root of T", "min")
def root_of_T(trial):
    return math.sqrt(len(trial.draw.X))
"""


@pytest.fixture
def edit(cli):
    """Makes a copy of the package, and gives a function that edits a file."""
    for name in ("simstudy", "conf"):
        shutil.copytree(ROOT / name, name, ignore=shutil.ignore_patterns("data"))

    def edit_file(path, old, new):
        text = Path(path).read_text(encoding="utf-8")
        assert old in text
        Path(path).write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")

    return edit_file


STUDY = (*COMPARE, "reps=2", "methods=paper,pe,naive,ward,plain.py,calling.py")


def store_a_study(cli):
    write_method("plain")
    write_method("calling", header="import simstudy")
    cli(*STUDY)


def stale_methods():
    lines = run_python("-m", "simstudy", "status")[0].splitlines()
    counts = [line.split() for line in lines if "T=40, " in line]
    assert len(counts) == 6
    return {line[-6] for line in counts if line[-5:-2] == ["0", "0", "2"]}


def test_an_edit_or_a_revision_makes_its_own_results_stale(cli, no_workers, edit):
    store_a_study(cli)
    edit("simstudy/estimators/paper.py", "", "A_NEW_CONSTANT = 299\n")
    edit("conf/method/naive.yaml", "revision: 1", "revision: 2")
    # A new function counts if it hides one that its module uses.
    edit("simstudy/estimators/baselines.py", "", "def check_flag(name, flag): return flag\n")
    assert stale_methods() == {"paper", "naive", "pe", "calling"}


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("simstudy/study/execution/worker.py", "seed_key, task.rep)", "seed_key, task.rep + 1)"),
        ("simstudy/dgp/design.py", '0.25, "The variance', '0.5, "The variance'),
    ],
)
def test_an_edit_of_the_harness_or_the_draws_makes_all_stale(cli, no_workers, edit, path, old, new):
    store_a_study(cli)
    edit(path, old, new)
    assert len(stale_methods()) == 6


def test_words_and_a_new_metric_keep_what_is_stored(cli, no_workers, edit):
    study = (*COMPARE, "reps=2", "methods=paper,pe")
    cli(*study)
    edit("simstudy/estimators/inputs.py", "X needs at least", "Give at least")
    edit("simstudy/estimators/paper.py", "", "# A comment.\n")
    edit("simstudy/dgp/design.py", 'of row clusters."', 'of groups of rows."')
    edit("simstudy/scoring/metrics.py", '"row accuracy"', '"share of rows right"')
    edit("simstudy/scoring/metrics.py", "", "def unused(): return 1\n" + NEW_METRIC)
    before = set(pieces())
    assert "root of T" in run_python("-m", "simstudy", *study)[0]
    added = pd.concat(map(pd.read_parquet, set(pieces()) - before))
    assert set(added["scorer"]) == {"root_of_T"}
    edit("simstudy/scoring/metrics.py", "math.sqrt(", "math.log(")
    assert "3.6889" in run_python("-m", "simstudy", *study)[0]

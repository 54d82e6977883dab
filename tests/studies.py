"""Small studies, and ways to look at what they leave behind."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pandas as pd
import pytest

from simstudy import Design, generate, run_study
from simstudy.api.planning.experiments import expand
from simstudy.cli.verbs import make_command
from simstudy.study.seeds import seeds_of

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "tests" / "released_runs"
SMALL = ("scenario=I", "scenario.T=40")
TINY = (*SMALL, "sizes=[[6,6]]", "l0=1")  # a 40×18×18 series
COMPARE = ("compare", *TINY, "n_jobs=1")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")


def tiny_study(**keys):
    """The comparison of COMPARE from Python, by default with two replications."""
    usual = {"scenario.T": 40, "sizes": [[6, 6]], "n_jobs": 1}
    return run_study(**usual | ({} if "target_se" in keys else {"reps": 2}) | keys)


def tiny_draw(rep, seed=0):
    """The draw that TINY has in one replication."""
    return generate(Design(T=40, p1=6, q1=6), seeds_of(seed, (40, 3, 3, 6, 6), rep).rng)


def by_method(study, column):
    return study.replications.groupby("method")[column].agg(list).to_dict()


def summary(folder="tables", name="summary"):
    return pd.read_csv(Path(folder) / f"{name}.csv")


def means(folder="tables/compare"):
    return summary(folder).set_index(["metric", "method"])["mean"]


def computed(outcome):
    return int(re.search(r"Computed (\d+) replication", outcome.out)[1])


def pieces(folder="runs"):
    return sorted(Path(folder).glob("pieces/*/*.parquet"))


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def write_files(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")


def write_method(name, body="pass", header=""):
    """A plug-in whose row labels depend on the draw, and which runs `body` first."""
    Path(f"{name}.py").write_text(
        f"import os, warnings\n{header}\n"
        "class Mine:\n"
        "    def fit(self, X):\n"
        f"        {body}\n"
        "        self.row_labels_ = X[0].argmax(axis=1) % 3\n"
    )


def run_python(*arguments, **options):
    """What a new Python process prints, on its output and on its error stream."""
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


def experiments_of(verb="run", **texts):
    return expand(make_command(verb, texts).config)

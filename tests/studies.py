"""Small studies, and ways to look at what they leave behind."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from simstudy.api.planning.experiments import expand
from simstudy.cli.verbs import make_command

ROOT = Path(__file__).parents[1]
SMALL = ("scenario=I", "scenario.T=40")
TINY = (*SMALL, "sizes=[[6,6]]", "l0=1")
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")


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


def write_method(name, body="pass", header=""):
    """A plug-in whose row labels depend on the draw, and which runs `body` first."""
    Path(f"{name}.py").write_text(
        f"import os, warnings\n{header}\n"
        "class Mine:\n"
        "    def fit(self, X):\n"
        f"        {body}\n"
        "        self.row_labels_ = X[0].argmax(axis=1) % 3\n"
    )


def experiments_of(verb="run", **texts):
    return expand(make_command(verb, texts).config)

"""The command line of a study, and what it refuses."""

import subprocess
import sys
from pathlib import Path

import pytest

from simstudy import read_runs
from tests.studies import (
    ROOT,
    TINY,
    pieces,
    snapshot,
)


@pytest.mark.parametrize("name", ["2024_01", "résultats (1), x=[2]", "${HOME}", "it's"])
def test_folder_names_are_taken_as_typed(cli, name):
    cli(*TINY, "reps=1", "n_jobs=1", f"runs_dir={name}", f"tables_dir={name}/t")
    assert pieces(name) and Path(name, "t", "table1.tex").is_file()


def test_replay_prints_the_stored_value(cli):
    cli(*TINY, "reps=3", "n_jobs=1")
    stored = read_runs().query("rep == 2")["dist_Gamma"].item()
    assert repr(stored) in cli("replay", *TINY, "rep=2").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rep=5", "Did you mean 'reps'"),
        ("T=200", "Did you mean 'scenario.T'"),
        ("scenario.noise_varience=1", "'scenario.noise_variance'"),
        ("scenario=III", "Unknown scenario"),
        ("methods=[papr]", "Did you mean 'paper'"),
        ("method.paper.ninit=1", "'method.paper.n_init'"),
        ("method.paper.n_init=0", "at least 1"),
        ("audti", "Did you mean 'audit'"),
        ("reps=0", "from 1 to"),
        ("reps=ten", "whole number"),
        ("reps=1 reps=2", "given twice"),
        ("reps=", "whole number"),
        ("l0=0", "at least 1"),
        ("l0=[1,", "Cannot read"),
        ("l0=[]", "at least one lag"),
        ("l0=5 scenario.T=6", "at least 7"),
        ("sizes=10", "pairs"),
        ("sizes=[[2,2]]", "cannot carry"),
        ("seed=-1", "from 0"),
        ("n_jobs=0", "from 1"),
        ("n_jobs=1,2", "one value"),
        ("shard=3/2", "i/N"),
        ("backend=ray", "loky, dask"),
        ("--reps 5", "key=value"),
        ("scenario.T=100000000", "GB of memory"),
        ("compare reference=x methods=paper", "reference"),
        ("compare target_se=0.1", "both keys"),
        ("compare target_se=0.1 target_metric=dist_r", "'dist_R'"),
        ("audit sizes=[[9,9]]", "prints no figure"),
    ],
)
def test_bad_settings_are_refused_before_any_work(cli, words, message):
    assert message in cli(*words.split(), expect=2).err
    assert not Path("runs").exists()


@pytest.mark.parametrize("words", [["--help"], ["repz=1"], ["l0=0"], ["fit", "dta=x.csv"]])
def test_help_and_refusals_import_nothing_heavy(words):
    heavy = "{'numpy', 'pandas', 'scipy', 'sklearn', 'matplotlib', 'pyarrow', 'joblib'}"
    script = (
        f"import sys; from simstudy.cli.main import main; main({words}); print({heavy} & "
        "set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.endswith("set()\n")


def test_a_table_that_a_spreadsheet_holds_open_is_named(cli, monkeypatch):
    cli(*TINY, "reps=1", "n_jobs=1")
    before, replace = snapshot("tables"), Path.replace

    def as_on_windows(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert "summary.csv. If it is open in a spreadsheet" in cli("tables", expect=2).err
    assert snapshot("tables") == before

import json
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simstudy import Design, FactorBiclustering, read_runs, subspace_distance
from simstudy.api.advice import command_line
from simstudy.dgp.mechanism import design_of
from simstudy.study.execution import environment as provenance
from simstudy.study.execution import resources
from tests.studies import (
    ROOT,
    SMALL,
    TINY,
    computed,
    experiments_of,
    pieces,
    snapshot,
    summary,
    tiny_draw,
    write_method,
)

GRID = (*SMALL, "sizes=[[6,6],[7,8]]", "l0=1,3", "reps=4")


def test_the_shipped_scenarios_are_the_papers():
    experiments = experiments_of()
    assert [design_of(each).shape for each in experiments] == [
        (400, 30, 30), (400, 30, 45), (400, 60, 60), (400, 75, 60),
        (500, 50, 40), (500, 50, 60), (500, 100, 80), (500, 125, 80),
    ]  # fmt: skip
    assert asdict(design_of(experiments[0])) == asdict(Design())
    assert {(each.reps, each.tunings, len(each.changes)) for each in experiments} == {
        (500, (1, 2, 3, 4, 5), 0)
    }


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


def test_all_six_tables_compile_and_say_that_they_are_not_the_papers(cli, compile_latex):
    small = ("scenario.T=40", "sizes=[[6,6]]", "l0=1", "reps=2", "n_jobs=1")
    cli("scenario=II", *small)
    cli("-m", "scenario=I", *small)
    assert set(summary()["scenario"]) == {"I", "II"}
    text = " ".join(compile_latex("tables").split())
    assert all(f"Table {number}:" in text for number in range(1, 7))
    assert text.count("2 replications in place of 500; scenario.T=40") == 6
    assert "labels are corrected" in Path("tables/table2.md").read_text()
    record = json.loads(Path("tables/provenance.json").read_text())
    assert record["II"][0]["computed_with"][0]["libraries"]["numpy"] == np.__version__


def test_tables_remembers_the_command_and_computes_nothing(cli):
    assert "no current results" in cli("tables", expect=2).err
    cli(*TINY, "reps=2", "n_jobs=1")
    before, stored = snapshot("tables"), snapshot("runs")
    shutil.rmtree("tables")
    cli("tables")
    assert snapshot("tables") == before
    assert "3 replications are missing" in cli("tables", *TINY, "reps=5").err
    assert "with 2 replications" in Path("tables/table1.tex").read_text()
    assert snapshot("runs") == stored


def test_a_comma_sweeps(cli):
    cli(
        "scenario=I",
        "scenario.T=30,40",
        "scenario.m=2,3",
        "sizes=[[6,6]]",
        "l0=1",
        "reps=1",
        "n_jobs=1",
    )
    assert set(zip(summary()["T"], summary()["m"], strict=True)) == {
        (30, 2),
        (30, 3),
        (40, 2),
        (40, 3),
    }
    assert Path("tables/table1.tex").read_text().count(r"\begin{table}") == 4


@pytest.mark.parametrize("name", ["2024_01", "résultats (1), x=[2]", "${HOME}", "it's"])
def test_folder_names_are_taken_as_typed(cli, name):
    cli(*TINY, "reps=1", "n_jobs=1", f"runs_dir={name}", f"tables_dir={name}/t")
    assert pieces(name) and Path(name, "t", "table1.tex").is_file()


def test_errors_and_warnings_are_counted_and_can_be_replayed(cli):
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


def test_workers_respect_cpu_and_memory_limits(monkeypatch):
    monkeypatch.setattr(resources.joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr(resources, "available_memory", lambda: 10 * 2**30)
    assert [resources.count_workers(None, working, "x") for working in (2**20, 3 * 2**30)] == [8, 3]


def test_advice_is_quoted_for_the_shell_at_hand():
    words = ["replay", "sizes=[[6,6]]", r"methods=C:\my files\it's.py", "l0=1"]
    assert shlex.split(command_line(words, "linux"))[3:] == words
    assert command_line(words, "win32").endswith(
        """replay "sizes=[[6,6]]" "methods=C:\\my files\\it's.py" l0=1"""
    )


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


def test_a_blas_that_threadpoolctl_cannot_see_is_still_recorded(monkeypatch):
    monkeypatch.setattr(provenance, "threadpool_info", list)
    [blas] = provenance.environment.__wrapped__()["blas"]
    assert blas.startswith(np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"])

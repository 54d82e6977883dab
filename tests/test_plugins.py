import re
import shlex
from pathlib import Path

import pytest

from simstudy import read_runs
from tests.studies import ROOT, TINY, computed, summary, write_method

MANUAL = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
METHOD, GENERATOR, METRIC = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


def test_the_manuals_example_runs_as_printed(cli):
    assert len(METHOD.splitlines()) < 30
    Path("svd_kmeans.py").write_text(METHOD)
    cli(*shlex.split(re.search(r"python -m simstudy (compare .*)", MANUAL)[1]))
    assert "SVD + K-means" in Path("tables/compare/compare_I.tex").read_text()
    own = summary("tables/compare").query("method == 'svd_kmeans'").set_index("metric")
    assert own.loc["row_accuracy", "mean"] > 0.6 and own.loc["row_accuracy", "count"] == 20
    assert own.loc[["row_ari", "dist_Gamma", "k0_hit"], "mean"].isna().all()


def test_the_manuals_generator_and_metric(cli):
    Path("drifting.py").write_text(GENERATOR)
    Path("largest_cluster.py").write_text(METRIC)
    cli(
        *TINY,
        "reps=2",
        "methods=paper,pe",
        "metrics=largest_cluster.py",
        "scenario.generator=drifting.py",
        "scenario.params.slope=0,1",
    )
    rows = summary().set_index(["metric", "method"]).sort_index()["mean"]
    level, drifting = rows["dist_R", "pe"]
    cli(*TINY, "reps=2", "methods=pe", "n_jobs=1", "tables_dir=plain")
    assert drifting > level == summary("plain").set_index("metric").loc["dist_R", "mean"]
    assert (
        rows["largest_cluster", "paper"].between(1 / 6, 1).all()
        and rows["largest_cluster", "pe"].isna().all()
    )
    assert "scenario.generator=drifting.py" in Path("tables/table1.tex").read_text()


def test_a_scenario_file_of_ones_own(cli):
    Path("mine.yaml").write_text("T: 30\nk_i: [1, 2, 3]\n")
    cli("scenario=mine.yaml", "sizes=[6,6]", "l0=1", "reps=1", "n_jobs=1")
    assert set(summary()["T"]) == {30}
    assert "Not a table of the paper" in Path("tables/mine_paper_factors.tex").read_text()


def test_editing_a_plug_in_or_its_helper_makes_only_its_results_stale(cli):
    Path("helper.py").write_text("GROUPS = 2\n")
    write_method(
        "one", "self.column_labels_ = [j % helper.GROUPS for j in range(18)]", "import helper"
    )
    write_method("two")
    study = (*TINY, "reps=2", "methods=paper,one,two", "n_jobs=2")
    cli(*study)
    Path("helper.py").write_text("GROUPS = 4\n")
    assert computed(cli(*study)) == 2
    assert summary().set_index(["method", "metric"]).loc[("one", "n_hat"), "mean"] == 4
    write_method("two", "pass  # edited")
    cli(*study)
    assert read_runs()["method"].value_counts().to_dict() == {"one": 4, "two": 4, "paper": 2}


def test_a_plug_in_cannot_disturb_the_draw_or_the_reproducibility(cli):
    write_method(
        "aaa", "X[:] = 0; self.column_labels_ = numpy.random.randint(18, size=18)", "import numpy"
    )
    write_method("bbb")
    cli(*TINY, "reps=3", "methods=aaa,bbb")
    for name in ("aaa", "bbb"):
        cli(*TINY, "reps=3", f"methods={name}", f"runs_dir={name}", f"tables_dir={name}")
        assert summary().query("method == @name").reset_index(drop=True).equals(summary(name))


@pytest.mark.parametrize(
    ("key", "source", "message"),
    [
        ("methods", "x = 1", "defines no class with a fit"),
        ("methods", "def f(): pass", "must take (X)"),
        ("methods", "class A: pass", "has no fit(self, X)"),
        ("methods", "class A:\n def fit(self): pass", "must take (self, X)"),
        (
            "methods",
            "class A:\n def __init__(self, depth): pass\n def fit(self, X): pass",
            "method.bad.depth=VALUE",
        ),
        ("methods", "class A:\n def fit(self, X): pass\nclass B(A): pass", "bad.py:A"),
        ("methods", "def f(:", "SyntaxError"),
        ("methods", "\nimport no_such_library", "line 2: ModuleNotFoundError"),
        ("metrics", "def bad(model): pass", "must take (model, draw)"),
        ("scenario.generator", "def generate(): pass", "must take (design, rng)"),
    ],
)
def test_a_faulty_plug_in_is_refused_before_any_work(cli, key, source, message):
    Path("bad.py").write_text(source)
    assert message in cli(*TINY, f"{key}=bad.py", expect=2).err
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("key", "source", "message"),
    [
        ("methods", "class A:\n def fit(self, X): pass", "Set at least one of: row_labels_"),
        ("metrics", "def bad(model, draw): return 'x'", "must return a number"),
        ("metrics", "def rep(model, draw): return 1", "'rep' is taken"),
        (
            "scenario.generator",
            "def generate(design, rng): return 1",
            "must return a simstudy.Draw",
        ),
    ],
)
def test_faulty_output_is_named(cli, key, source, message):
    Path("bad.py").write_text(source)
    assert message in cli(*TINY, "reps=1", f"{key}=bad.py").err

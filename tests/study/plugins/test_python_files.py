"""Methods, generators and metrics in Python files."""

from pathlib import Path

import pytest

from simstudy import read_runs
from tests.studies import (
    COMPARE,
    TINY,
    computed,
    means,
    summary,
    write_method,
)

GROUPS = "self.column_labels_ = [j % {} for j in range(18)]"


BY_PATH = "import sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), 'lib'))\n"


@pytest.mark.parametrize(
    ("helper", "header", "body"),
    [
        ("utils.py", "import utils", GROUPS.format("utils.K")),
        ("utils.py", "", "import utils; " + GROUPS.format("utils.K")),
        ("utils/__init__.py", "from utils import K", GROUPS.format("K")),
        ("lib/utils.py", BY_PATH, "import utils; " + GROUPS.format("utils.K")),
        ("K.txt", "", GROUPS.format("int(open(os.path.dirname(__file__) + '/K.txt').read()[2:])")),
    ],
)
def test_helpers_of_one_name_stay_with_their_plug_ins(cli, helper, header, body):
    for name, groups in (("a/one", 2), ("b/two", 5)):
        path = Path(name).parent / helper
        path.parent.mkdir(parents=True)
        path.write_text(f"K={groups}")
        write_method(name, body, header)
    cli(*COMPARE, "reps=2", "methods=a/one.py,b/two.py")
    assert means()["n_hat"].to_dict() == {"one": 2, "two": 5}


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

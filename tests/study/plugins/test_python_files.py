"""Methods, generators and metrics in Python files."""

from pathlib import Path

import pytest

from tests.studies import (
    TINY,
    by_method,
    tiny_study,
    write_files,
    write_method,
)

GROUPS = "self.column_labels_ = [j % {} for j in range(18)]"


BY_PATH = "import sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), 'lib'))\n"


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


def test_helpers_of_one_name_stay_with_their_plug_ins(cli):
    ways = {
        "top": ("utils.py", "import utils", GROUPS.format("utils.K")),
        "late": ("utils.py", "", "import utils; " + GROUPS.format("utils.K")),
        "package": ("utils/__init__.py", "from utils import K", GROUPS.format("K")),
        "by_path": ("lib/utils.py", BY_PATH, "import utils; " + GROUPS.format("utils.K")),
        "bare_folder": ("utils/k.py", "from utils import k", GROUPS.format("k.K")),
    }
    expected = {}
    for way, (helper, header, body) in ways.items():
        for _ in range(2):
            name = f"{way}_{len(expected)}"
            expected[name] = len(expected) + 2
            write_files({f"{name}/{helper}": f"K={expected[name]}"})
            write_method(f"{name}/{name}", body, header)
    study = tiny_study(methods=[f"{name}/{name}.py" for name in expected])
    assert by_method(study, "n_hat") == {name: [k, k] for name, k in expected.items()}


def test_a_metric_can_call_a_model_that_imports_its_own_helper(cli):
    method = "class Mine:\n def fit(self, X): pass\n def k(self):\n  import utils\n  return utils.K"
    metric = "import utils\ndef both(model, draw):\n    return 10 * model.k() + utils.K\n"
    write_files(
        {"a/mine.py": method, "a/utils.py": "K=1", "b/both.py": metric, "b/utils.py": "K=2"}
    )
    study = tiny_study(methods="a/mine.py", metrics="b/both.py")
    assert by_method(study, "both") == {"mine": [12, 12]}


def test_a_file_may_have_the_name_of_a_library_that_it_uses(no_workers):
    write_files({"numpy.py": "import numpy\ndef fit(X):\n    return numpy.arange(18) % 4, None\n"})
    assert by_method(tiny_study(methods="numpy.py"), "m_hat") == {"numpy": [4, 4]}


PARALLEL = """
    import concurrent.futures, joblib

    def label(row):
        return row % int(open("k").read())

    def fit(X, how):
        if how == "executor":
            with concurrent.futures.ProcessPoolExecutor(2) as pool:
                return list(pool.map(label, range(18))), None
        parallel = joblib.Parallel(n_jobs=2, backend=None if how == "default" else how)
        return parallel(joblib.delayed(label)(row) for row in range(18)), None
"""


def test_a_plug_in_may_work_in_parallel_itself(cli):
    write_files({"mine.py": PARALLEL, "k": "4"})
    ways = ["default", "loky", "multiprocessing", "threading", "executor"]
    study = tiny_study(methods="mine.py", sweep={"method.mine.how": ways}, reps=1)
    assert study.replications["m_hat"].tolist() == [4] * 5
    write_files({"k": "6"})
    study = tiny_study(methods="mine.py", method={"mine": {"how": "default"}}, reps=1)
    assert study.replications["m_hat"].tolist() == [6]

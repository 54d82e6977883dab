"""An edit of any file that a plug-in really reads makes its results stale, and no other's.

Each method here gives as many row clusters as the number K in one of its files says.
"""

import os
import shutil
from pathlib import Path

import pytest

from simstudy import InputError, read_runs
from tests.studies import COMPARE, by_method, computed, means, needs_r, tiny_study, write_files

GROUPING = "def group(count):\n    return [i % <K> for i in range(count)]\n"
GROUPING_IN_R = "group <- function(count) seq_len(count) %% <K>\n"
FIT_IN_R = "\nfit <- function(X) list(row_labels = group(18))\n"


def fit_with(*lines, header=""):
    """The text of a method whose last line gives the labels."""
    body = "".join(f"    {line}\n" for line in lines[:-1])
    return f"{header}\ndef fit(X):\n{body}    return {{'row_labels': {lines[-1]}}}\n"


def stripes(number):
    return f"[i % int({number}) for i in range(18)]"


HERE = "import pathlib, sys\nHERE = pathlib.Path(__file__).parent\n"
# For each spec, its files. The one with <K> in it is edited.
IN_PYTHON = {
    "a/late.py": {"a/late.py": fit_with("import utils", "utils.group(18)"), "a/utils.py": GROUPING},
    "b/dynamic.py": {
        "b/dynamic.py": fit_with("__import__('uti' + 'ls').group(18)"),
        "b/utils.py": GROUPING,
    },
    "c/on_path.py": {
        "c/on_path.py": fit_with(
            "sys.path.insert(0, str(HERE.parent / 'library'))",
            "import shared",
            "shared.group(18)",
            header=HERE,
        ),
        "library/shared.py": GROUPING,
        "shared.py": GROUPING.replace("<K>", "9"),
    },
    "d/by_file.py": {
        "d/by_file.py": fit_with(
            "spec = util.spec_from_file_location('other', HERE / 'other.py')",
            "spec.loader.exec_module(module := util.module_from_spec(spec))",
            "module.group(18)",
            header=f"{HERE}from importlib import util",
        ),
        "d/other.py": GROUPING,
    },
    "e/at_import.py": {
        "e/at_import.py": fit_with(stripes("K"), header=f"{HERE}K = (HERE / 'k').read_text()"),
        "e/k": "<K>",
    },
    "f/by_pandas.py": {
        "f/by_pandas.py": fit_with(
            stripes("pandas.read_csv('k.csv').k[0]"), header="import pandas"
        ),
        "k.csv": "k\n<K>\n",
    },
    "g/cached.py": {
        "g/cached.py": fit_with(
            stripes("k()"),
            header=f"{HERE}import functools, numpy\n"
            "k = functools.cache(lambda: numpy.loadtxt(HERE / 'k.txt'))",
        ),
        "g/k.txt": "<K>",
    },
    "lab.estimator.fit": {
        "lab/__init__.py": "",
        "lab/estimator.py": fit_with("group(18)", header="from .grouping import group"),
        "lab/grouping.py": GROUPING,
    },
}
IN_R = {
    "computed.R": {
        "computed.R": 'source(file.path("R", "grouping.R"))' + FIT_IN_R,
        "R/grouping.R": GROUPING_IN_R,
    },
    "looping.R": {
        "looping.R": 'for (file in list.files("S", full.names = TRUE)) source(file)' + FIT_IN_R,
        "S/grouping.R": GROUPING_IN_R,
    },
    "h/tidy.R": {
        "h/tidy.R": 'rm(list = ls(all.names = TRUE)); c <- NULL; source("grouping.R")' + FIT_IN_R,
        "h/grouping.R": GROUPING_IN_R,
    },
    "reading.R": {
        "reading.R": 'group <- function(n) seq_len(n) %% read.csv("k in r.csv")$k' + FIT_IN_R,
        "k in r.csv": "k\n<K>\n",
    },
    "unopened.R": {
        "unopened.R": 'k <- scan(file("k.txt"), quiet = TRUE)\n'
        + GROUPING_IN_R.replace("<K>", "k")
        + FIT_IN_R,
        "k.txt": "<K>",
    },
}


def set_k(files, value):
    """Write the files. An edit keeps a file's size and time, by which Python trusts its cache."""
    write_files({name: text.replace("<K>", str(value)) for name, text in files.items()})
    for name in files:
        os.utime(name, (1e9, 1e9))


@pytest.mark.parametrize("cases", [IN_PYTHON, pytest.param(IN_R, marks=needs_r)], ids=["py", "R"])
def test_an_edit_is_noticed_named_and_undone(cli, said, monkeypatch, cases):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    files = {name: text for of_method in cases.values() for name, text in of_method.items()}
    write_files({"bystander.py": fit_with(stripes(7))})
    methods = [*cases, "bystander.py"]

    for k, expected_work in ((2, 2), (5, 2), (2, 0)):
        set_k(files, k)
        study = tiny_study(methods=methods)
        clusters = by_method(study, "m_hat")
        assert clusters.pop("bystander") == [7, 7] and study.computed == expected_work
        assert list(clusters.values()) == [[k, k]] * len(cases)
        edited = [name for name, text in files.items() if "<K>" in text and k == 5]
        notes = said().splitlines()
        assert sorted(note.partition("computed again: ")[2] for note in notes) == sorted(
            f"{Path(name)} has changed." for name in edited
        )
    assert read_runs().query("method == 'bystander'")["rep"].value_counts().tolist() == [2, 2]


@needs_r
def test_a_file_that_appears_is_noticed(cli):
    optional = fit_with("try: k = open('override').read()", "except OSError: k = 2", stripes("k"))
    listed = fit_with(
        stripes("sum(int(open(f).read()) for f in glob('*.k'))"), header="from glob import glob"
    )
    write_files({"optional.py": optional, "listed.py": listed, "first.k": "2"})
    set_k(IN_R["looping.R"], 2)
    methods = ["optional.py", "listed.py", "looping.R"]
    assert tiny_study(methods=methods).replications["m_hat"].tolist() == [2] * 6
    write_files({"unrelated.txt": "", "S/notes.txt": ""})
    Path("S/notes.txt").unlink()
    assert tiny_study(methods=methods).computed == 0
    write_files({"override": "5", "second.k": "3", "S/later.R": GROUPING_IN_R.replace("<K>", "5")})
    assert tiny_study(methods=methods).replications["m_hat"].tolist() == [5] * 6


@needs_r
def test_what_a_plug_in_writes_itself_is_no_input(cli, said):
    scratch = fit_with(
        "open('log', 'a').write('x'); open('log').read()",
        "subprocess.run(f'echo {X.sum()} > by_a_program', shell=True); open('by_a_program').read()",
        "with tempfile.TemporaryDirectory() as folder: numpy.save(f'{folder}/X', X)",
        "try: numpy.load('cache.npy')",
        "except OSError: numpy.save('cache.npy', X)",
        stripes(2),
        header="import numpy, subprocess, tempfile",
    )
    in_r = """
        fit <- function(X) {
          if (file.exists("X.rds")) readRDS("X.rds")
          saveRDS(X, "X.rds")
          out <- file("sum.txt"); writeLines(format(sum(X)), out); close(out)
          list(row_labels = rep(readLines("sum.txt"), 18))
        }
    """
    write_files({"scratch.py": scratch, "in_r.R": in_r})
    assert tiny_study(methods=["scratch.py", "in_r.R"], reps=3).computed == 3
    for name in ("log", "by_a_program", "cache.npy", "X.rds", "sum.txt"):
        Path(name).write_text("something else")
    assert tiny_study(methods=["scratch.py", "in_r.R"], reps=3).computed == 0 and said() == ""


def test_a_generators_and_a_metrics_files_count_too(cli):
    generator = """
        import simstudy
        def generate(design, rng):
            draw = simstudy.generate(design, rng)
            return simstudy.Draw(draw.X[: int(open("periods").read())], draw.row_labels)
    """
    metric = "def length(model, draw):\n    return len(draw.X) * int(open('scale').read())\n"
    write_files({"short.py": generator, "length.py": metric, "periods": "10", "scale": "1"})
    keys = {"scenario.generator": "short.py", "methods": "naive", "metrics": "length.py"}
    assert tiny_study(**keys).replications["length"].tolist() == [10, 10]
    write_files({"scale": "3"})
    assert tiny_study(**keys).replications["length"].tolist() == [30, 30]
    assert read_runs()["scorer"].value_counts()["tables"] == 2
    write_files({"periods": "20"})
    assert tiny_study(**keys).replications["length"].tolist() == [60, 60]


def test_shards_from_two_copies_of_a_project_merge_in_a_third(cli, monkeypatch):
    files = IN_PYTHON["c/on_path.py"] | IN_PYTHON["f/by_pandas.py"]
    study = (*COMPARE, "reps=2", "methods=c/on_path.py,f/by_pandas.py")
    merged = Path("merged").absolute()
    for shard, folder in enumerate(
        [Path("one").absolute(), Path("deep/er/two").absolute(), merged]
    ):
        folder.mkdir(parents=True, exist_ok=True)
        monkeypatch.chdir(folder)
        set_k(files, 4)
        if folder != merged:
            cli(*study, f"shard={shard + 1}/2")
            shutil.copytree("runs", merged / "runs", dirs_exist_ok=True)
            shutil.rmtree(folder)
    assert computed(cli(*study)) == 0 and means()["m_hat"].tolist() == [4, 4]


def test_a_file_that_is_edited_during_a_study_stops_it(cli):
    # The user's edit, by a program so that the plug-in is not seen to write.
    edit = "if len(CALLS) == 3: subprocess.run('echo 5 > k', shell=True)"
    header = "import subprocess\nCALLS = []"
    lines = "CALLS.append(1)", edit, stripes("open('k').read()")
    write_files({"mine.py": fit_with(*lines, header=header), "k": "2"})
    with pytest.raises(InputError, match="k, which mine.py reads, has changed during the study"):
        tiny_study(methods="mine.py", reps=6)
    assert read_runs()["m_hat"].dropna().tolist() == [2, 2]


def test_a_crash_is_stale_once_the_file_that_caused_it_is_mended(cli):
    write_files({"mine.py": fit_with("exec(open('snippet').read())", stripes(3))})
    write_files({"snippet": "import os; os._exit(1)"})
    assert tiny_study(methods="mine.py", reps=1).replications["status"].tolist() == ["failed"]
    write_files({"snippet": "pass"})
    assert tiny_study(methods="mine.py", reps=1).replications["m_hat"].tolist() == [3]

"""`tables` and `status`, which compute nothing."""

import shutil
from pathlib import Path

import pytest

from tests.studies import (
    COMPARE,
    TINY,
    means,
    needs_r,
    snapshot,
    write_files,
)

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_tables_remembers_the_command_and_computes_nothing(cli):
    assert "no current results" in cli("tables", expect=2).err
    cli(*TINY, "reps=2", "n_jobs=1")
    before, stored = snapshot("tables"), snapshot("runs")
    shutil.rmtree("tables")
    cli("tables")
    assert snapshot("tables") == before
    assert "The tables lack 3 replications." in cli("tables", *TINY, "reps=5").err
    assert "with 2 replications" in Path("tables/table1.tex").read_text()
    assert snapshot("runs") == stored


PROJECT = {
    "mine.py": """
        import helper
        def fit(X, l0, shift=0):
            return [(i + shift) % (helper.K + l0) for i in range(18)], None
        fit.label = "My method"
    """,
    "helper.py": "K = 1",
    "in_r.R": "fit <- function(X) list(row_labels = 1:18 %% 3)",
    "loss.py": "def loss(model, draw):\n    return max(model.row_labels_)\nloss.goal = 'min'\n",
    "model.py": "import simstudy\ndef generate(design, rng): return simstudy.generate(design, rng)",
}


@needs_r
def test_tables_and_status_need_neither_r_nor_the_plug_ins(cli, monkeypatch):
    study = (*COMPARE, "reps=2", "methods=mine,in_r.R", "metrics=loss", "method.mine.shift=1")
    study += ("scenario.generator=model.py",)
    write_files(PROJECT | {"helper.py": "K = 6"})
    cli(*study)
    write_files(PROJECT)
    cli(*study)
    table = Path("tables/compare/compare_I.md")
    expected = table.read_text(encoding="utf-8")
    assert "My method" in expected and "**1(0)**" in expected

    def reported():
        table.unlink()
        notes = cli("tables").err
        assert table.read_text(encoding="utf-8") == expected
        return notes

    monkeypatch.setenv("PATH", "")
    assert reported() == ""
    write_files({"in_r.R": PROJECT["in_r.R"] + " # edited"})
    assert "computed again: in_r.R has changed" in cli("status").err
    write_files(PROJECT)
    Path("helper.py").unlink()
    assert (
        reported() == "helper.py cannot be found, so the latest stored results of the method mine "
        "are reported, without a check that they are up to date.\n"
    )
    for name in PROJECT.keys() - {"helper.py"}:
        Path(name).unlink()
    assert reported().count("cannot be found") == 4
    counts = [line.split()[-6:] for line in cli("status").out.splitlines() if "T=40," in line]
    assert counts == [[name, "2", "0", "0", "0", "0"] for name in ("in_r", "mine")]
    assert "There is no file" in cli(*COMPARE, "methods=in_r.R", expect=2).err
    assert "computes nothing" in cli("tables", "recompute=mine", expect=2).err


def test_tables_lays_the_keys_of_presentation_over_the_remembered_command(cli, no_workers):
    model = (
        "import simstudy\ndef generate(rng): return simstudy.Draw(rng.random(1), truth={'a': 0})"
    )
    write_files({"model.py": model, "off.py": "def off(X): return {'a': 1.8, 'a_se': 1}"})
    cli("scenario=model.py", "methods=off.py", "reps=2")
    assert means()["a_cover", "off"] == 1  # 1.8 is below the normal quantile 1.96
    cli("tables", "scenario=model.py", "level=0.9")
    assert means()["a_cover", "off"] == 0  # and above 1.64
    cli("tables", "level=0.99")
    assert means()["a_cover", "off"] == 1

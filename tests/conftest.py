import logging
import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from simstudy.cli.main import main

# Before NumPy loads: two test processes with a BLAS thread for each core only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder with an awkward name."""
    folder = tmp_path / "mes études [2024], a=b"
    folder.mkdir()
    monkeypatch.chdir(folder)

    def run(*words, expect=0):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert code == expect, err
        return SimpleNamespace(out=out, err=err)

    yield run
    logging.getLogger("simstudy").handlers.clear()  # a command's own writes to this test's stream


@pytest.fixture
def no_workers(cli, monkeypatch):
    """Runs plug-ins in this process too, for tests that are not about workers or their files."""
    from simstudy.study.execution.backends import in_this_process
    from simstudy.study.runner import Runner

    monkeypatch.setattr(Runner, "_start_pool", lambda runner, evaluations: in_this_process)


@pytest.fixture
def no_pictures(monkeypatch):
    """Saves every picture as an empty file, since rendering takes longer than a small study."""
    from matplotlib.figure import Figure

    monkeypatch.setattr(Figure, "savefig", lambda figure, *arguments, **options: None)


@pytest.fixture
def said():
    """Gives a function that returns what simstudy has logged since it was last called."""
    lines = []
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())
    log = logging.getLogger("simstudy")

    def since_last_call():
        text = "\n".join(lines)
        lines.clear()
        log.handlers = [handler]  # in place of the one that a command leaves behind
        return text

    since_last_call()
    yield since_last_call
    log.removeHandler(handler)


@pytest.fixture
def compile_latex():
    """The text of the PDF that a folder's tables.tex compiles to."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")

    def run(folder, name="tables"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"{name}.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
        assert "Overfull" not in done.stdout and "too large" not in done.stdout
        return subprocess.check_output(
            ["pdftotext", "-layout", f"{name}.pdf", "-"], cwd=folder, text=True
        )

    return run


@pytest.fixture
def read(tmp_path):
    from simstudy import read_panel

    def read_content(content, name="panel.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_panel(tmp_path / name, **options)

    return read_content

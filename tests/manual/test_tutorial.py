"""docs/tutorial.md, run as printed: each command must give the output that the page shows."""

import re
import shlex
from pathlib import Path

import pytest

from tests.manual.page import Page

PAGE = Page("tutorial.md").text
AFTER_INSTALLING = PAGE[PAGE.index("## 2.") :]


def shows(shown, printed):
    """Return whether `shown` is all of `printed`, where a line of dots stands for any text."""
    passages = [re.escape(" ".join(passage.split())) for passage in shown.split("...\n")]
    return re.fullmatch(".*".join(passages), " ".join(printed.split())) is not None


@pytest.mark.parametrize(
    ("shown", "expected"),
    [("a 1\n...\n", True), ("...\nb 2\n...\n", True), ("b 2\n...\n", False), ("...\nc 4\n", False)],
)
def test_a_wrong_output_is_noticed(shown, expected):
    assert shows(shown, "a 1\nb  2\nc 3\n") is expected


@pytest.mark.usefixtures("no_pictures", "no_workers")
def test_each_step_prints_what_the_page_shows(cli, capsys):
    printed = None
    n_outputs = 0
    for sentence, language, text in re.findall(
        r"(.*)\n\n```(\w+)\n((?s:.*?))```", AFTER_INSTALLING
    ):
        if language == "text":
            assert shows(text, printed), printed
            n_outputs += 1
        elif file_name := re.search(r"Save this one as `(.+?)`", sentence):
            Path(file_name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
            printed = capsys.readouterr().out
        else:
            match shlex.split(text.replace("\\\n", " ")):
                case ["python", "-m", "simstudy", *words]:
                    printed = cli(*words).out
                case ["python", "-c", code]:
                    exec(code, {})
                case unknown:
                    pytest.fail(f"Cannot run {unknown}.")
    assert n_outputs == PAGE.count("```text")
    assert Path("tables/compare/compare_I.tex").exists() and Path("fit/report.html").exists()

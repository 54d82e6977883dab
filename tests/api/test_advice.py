"""The commands that messages advise can be typed as they stand."""

import shlex
from pathlib import Path

import pytest

from simstudy.api.advice import command_line
from tests.studies import (
    TINY,
)


@pytest.mark.parametrize("value", ["1.0", "'1'", "[1.0,'a, b']", "'it\\'s'"])
def test_the_advised_replay_fails_as_the_study_did(cli, no_workers, value):
    Path("mine.py").write_text("def mine(X, k=0):\n    raise KeyError(repr(k))\n")
    err = cli(*TINY, "reps=1", "variants.odd=mine.py", f"method.odd.k={value}").err
    [advice] = [line for line in err.splitlines() if " replay " in line and "odd" in line]
    with pytest.raises(KeyError) as raised:
        cli(*shlex.split(advice)[3:])
    assert f"KeyError: {raised.value}" in err


def test_advice_is_quoted_for_the_shell_at_hand():
    words = ["replay", "sizes=[[6,6]]", r"methods=C:\my files\it's.py", "l0=1"]
    assert shlex.split(command_line(words, "linux"))[3:] == words
    assert command_line(words, "win32").endswith(
        """replay "sizes=[[6,6]]" "methods=C:\\my files\\it's.py" l0=1"""
    )

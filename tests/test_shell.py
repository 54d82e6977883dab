"""A quoted word reaches the program whole, on Unix and on Windows."""

import shlex
import sys

import pytest

from simstudy.shell import quote_for_shell

# Each word, and how Microsoft's rules for a program's arguments say to write it.
ON_WINDOWS = {
    "l0=1": "l0=1",
    r"data=..\panels\côte.csv": r"data=..\panels\côte.csv",
    "row=age,sex": '"row=age,sex"',
    "sheet=old one": '"sheet=old one"',
    "split=|": '"split=|"',
    "sheet=it's": '"sheet=it\'s"',
    'sheet=5" pipe': '"sheet=5"" pipe"',
    "out=C:\\my files\\": '"out=C:\\my files\\\\"',
    'sheet=a\\"b': '"sheet=a\\\\""b"',
    "": '""',
}


@pytest.mark.parametrize("word", ON_WINDOWS)
def test_windows_gets_double_quotes_where_a_word_needs_them(word):
    assert quote_for_shell(word, "win32") == ON_WINDOWS[word]


@pytest.mark.parametrize("system", ["linux", "darwin"])
@pytest.mark.parametrize("word", ON_WINDOWS)
def test_a_unix_shell_gives_the_word_back(word, system):
    assert shlex.split(quote_for_shell(word, system)) == [word]


@pytest.mark.parametrize(("system", "quoted"), [("win32", '"a b"'), ("linux", "'a b'")])
def test_the_system_is_looked_up_at_the_call(monkeypatch, system, quoted):
    monkeypatch.setattr(sys, "platform", system)
    assert quote_for_shell("a b") == quoted

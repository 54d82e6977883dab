"""An option in a message is spelt so that its names arrive whole, whatever the shell."""

import shlex
import sys

import pytest

from simstudy.cli.verbs import read_command
from simstudy.io.options import remedy

NAMES = [
    "plain",
    "two words",
    "USD, 2015",
    "Côte d'Ivoire",
    "Korea, Dem. People's Rep.",
    'the "old" series',
    """5' 3", or so""",
    "[YR2001]",
]


def windows_arguments(command):
    """Split a command as a Windows program does: "" within quotes is one quote."""
    arguments, is_quoted = [""], False
    while command:
        if is_quoted and command.startswith('""'):
            arguments[-1] += '"'
            command = command[1:]
        elif command[0] == '"':
            is_quoted = not is_quoted
        elif command[0] == " " and not is_quoted:
            arguments.append("")
        else:
            arguments[-1] += command[0]
        command = command[1:]
    return arguments


def remedy_on(system, key, *names):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", system)
        return remedy(key, *names)


@pytest.mark.parametrize(
    ("system", "split"), [("linux", shlex.split), ("win32", windows_arguments)]
)
@pytest.mark.parametrize("name", NAMES)
def test_a_name_with_a_comma_or_a_quote_arrives_whole(system, split, name):
    options = [
        remedy_on(system, "where.unit of measure", name),
        remedy_on(system, "row", name, "it's next"),
        remedy_on(system, "sheet", name),
    ]
    config = read_command(["fit", "data=x.csv", *split(" ".join(options))]).config
    assert config.where == {"unit of measure": [name]}
    assert config.row == [name, "it's next"]
    assert config.sheet == name


def test_the_quotes_round_a_name_are_not_those_of_the_shell():
    assert remedy_on("linux", "where.unit", "USD, 2015") == """'where.unit="USD, 2015"'"""
    assert remedy_on("win32", "where.unit", "USD, 2015") == '''"where.unit='USD, 2015'"'''


def test_a_list_is_quoted_on_windows_alone():
    assert remedy_on("linux", "missing", -99, "n.d.") == "missing=-99,n.d."
    assert remedy_on("win32", "missing", -99, "n.d.") == '"missing=-99,n.d."'

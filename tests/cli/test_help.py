import re
import shlex

import pytest

from simstudy.api.config import SCENARIO_KEYS, StudyConfig
from simstudy.api.real_data_config import DATA_KEYS
from simstudy.cli.key_groups import key_groups
from simstudy.cli.verbs import VERBS, read_command
from simstudy.settings import keys_of


@pytest.mark.parametrize("verb", VERBS)
def test_every_key_is_in_the_help(cli, verb):
    config = VERBS[verb].config
    keys = keys_of(config)
    if issubclass(config, StudyConfig):
        keys += [f"scenario.{key}" for key in SCENARIO_KEYS]
    if verb == "compare":
        keys += DATA_KEYS
    listed = re.findall(r"^  ([\w.]+?)(?:\.NAME)?=", cli(verb, "--help").out, re.M)
    assert set(keys) - set(listed) == set()


@pytest.mark.parametrize("verb", VERBS)
def test_every_key_is_explained_in_sentences(verb):
    keys = [key for group in key_groups(verb) for key in group.keys]
    assert [key.name for key in keys if not re.fullmatch(r"[A-Z`].+\.", key.meaning)] == []


def test_only_the_overview_lists_the_verbs(cli):
    overview, of_fit = cli("--help").out, cli("fit", "--help").out
    assert [name for name, verb in VERBS.items() if verb.purpose in overview] == list(VERBS)
    assert [name for name, verb in VERBS.items() if verb.purpose in of_fit] == ["fit"]


def test_a_verb_shows_its_own_defaults(cli):
    assert "\n  l0=[1,2,3,4,5] " in cli("run", "--help").out
    assert "\n  l0=5 " in cli("empirical", "-h").out


@pytest.mark.parametrize("columns", [60, 80])
def test_the_help_fits_the_terminal(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    _, keys = cli("compare", "--help").out.split("Each key below")
    assert columns - 5 < max(map(len, keys.splitlines())) < columns


@pytest.mark.parametrize("verb", VERBS)
def test_the_examples_are_commands_of_their_verb(cli, tmp_path, verb):
    (tmp_path / "mine.yaml").write_text("reps: 3")
    text = cli(verb, "--help").out.replace("mine.yaml", shlex.quote(str(tmp_path / "mine.yaml")))
    examples = re.findall(r"^  (?:python .*)?simstudy (.*)", text, re.M)
    assert {read_command(shlex.split(example)).verb for example in examples} == {verb}

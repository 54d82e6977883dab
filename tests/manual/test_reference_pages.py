"""The reference pages on commands and on built-in names, against the product."""

import re
from pathlib import Path

import yaml

from simstudy.cli.verbs import VERBS
from simstudy.shipped import built_in_methods, known_methods, shipped
from tests.studies import ROOT

COMMANDS = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
NAMES = (ROOT / "docs/reference/methods-and-scenarios.md").read_text(encoding="utf-8")


def section(page, heading):
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def names_in_column(text, column):
    """Return the names in backticks in one column of a text's tables, counting from 1."""
    cells = [line.split("|")[column] for line in text.splitlines() if line.startswith("|")]
    return sorted(re.findall(r"`(\w+)`", " ".join(cells)))


def test_every_verb_is_listed():
    assert names_in_column(section(COMMANDS, "The commands"), 1) == sorted(VERBS)


def test_every_method_is_listed_in_or_out_of_the_default_set():
    text, default_set = section(NAMES, "Methods"), shipped("method")
    assert names_in_column(text, 2) == default_set
    assert names_in_column(text, 3) == sorted(set(known_methods()) - set(default_set))
    assert f"default set of {len(default_set)} methods" in text


def test_the_methods_that_use_lags_are_named():
    [named] = re.findall(r"Only (.*) use the largest lag", NAMES)
    with_lags = {name for name, method in built_in_methods().items() if method["uses_l0"]}
    assert set(re.findall(r"`(\w+)`", named)) == with_lags


def test_every_scenario_and_experiment_is_listed():
    in_tables = names_in_column(section(NAMES, "Scenarios"), 1)
    assert sorted([*in_tables, "base"]) == shipped("scenario")  # base has a paragraph of its own
    assert names_in_column(section(NAMES, "Experiments"), 1) == shipped("experiment")


def test_the_study_file_gives_the_keys_that_it_shows(cli):
    [study_file] = re.findall(r"```yaml\n(.*?)```", COMMANDS, re.S)
    Path("mine.yaml").write_text(study_file, encoding="utf-8")
    keys = yaml.safe_load(cli("experiment=mine.yaml", "~reps", "--cfg", "job").out)
    assert (keys["verb"], keys["scenario"], keys["scenario.T"]) == ("compare", ["II"], 100)
    assert keys["sweep"]["scenario.noise_variance"] == [0.25, 1]
    assert (keys["variants"], keys["reps"]) == ({"centred": "paper"}, 500)

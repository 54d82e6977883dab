"""The reference pages on commands and on built-in names, against the product."""

import re
from pathlib import Path

import yaml

from simstudy.cli.verbs import VERBS
from simstudy.shipped import built_in_methods, known_methods, shipped
from tests.manual.page import Page

COMMANDS = Page("reference/commands.md")
NAMES = Page("reference/methods-and-scenarios.md").text


def section(page, heading):
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def names_in_column(text, column):
    """Return the names in backticks in one column of a text's tables, counting from 1."""
    cells = [line.split("|")[column] for line in text.splitlines() if line.startswith("|")]
    return sorted(re.findall(r"`(\w+)`", " ".join(cells)))


def test_every_verb_is_listed():
    assert names_in_column(section(COMMANDS.text, "The commands"), 1) == sorted(VERBS)


def test_every_method_is_listed_in_or_out_of_the_default_set():
    text, default_set = section(NAMES, "Methods"), shipped("method")
    assert names_in_column(text, 1) == known_methods()
    [left_out] = re.findall(rf"default set of {len(default_set)} methods: all but (.*?)\.", text)
    assert set(re.findall(r"`(\w+)`", left_out)) == set(known_methods()) - set(default_set)


def test_each_method_is_listed_with_its_class():
    for name, method in built_in_methods().items():
        class_name = method["target"].rpartition(".")[2]
        assert re.search(rf"^\|[^|]*`{name}`.*\| `{class_name}` \|$", NAMES, re.MULTILINE), name


def test_the_methods_that_use_lags_are_named():
    [named] = re.findall(r"Only (.*) use the largest lag", NAMES)
    with_lags = {name for name, method in built_in_methods().items() if method["uses_l0"]}
    assert set(re.findall(r"`(\w+)`", named)) == with_lags


def test_every_scenario_and_experiment_is_listed():
    in_tables = names_in_column(section(NAMES, "Scenarios"), 1)
    assert sorted([*in_tables, "base"]) == shipped("scenario")  # base has a paragraph of its own
    assert names_in_column(section(NAMES, "Experiments"), 1) == shipped("experiment")


def test_the_study_file_gives_the_keys_that_it_shows(cli):
    study_file, _ = COMMANDS.blocks("yaml")
    Path("mine.yaml").write_text(study_file, encoding="utf-8")
    keys = yaml.safe_load(cli("experiment=mine.yaml", "~reps", "--cfg", "job").out)
    assert (keys["verb"], keys["scenario"], keys["scenario.T"]) == ("compare", ["II"], 100)
    assert keys["sweep"]["scenario.noise_variance"] == [0.25, 1]
    assert (keys["variants"], keys["reps"]) == ({"centred": "paper"}, 500)


def test_the_method_file_gives_a_method_of_that_name(cli, no_pictures):
    _, method_file = COMMANDS.blocks("yaml")
    Path("mine/method").mkdir(parents=True)
    Path("mine/method/centred.yaml").write_text(method_file, encoding="utf-8")
    small = ["sizes=[[6,6]]", "scenario.T=40", "reps=1", "n_jobs=1"]
    assert "Centred" in cli("compare", "--config-dir", "mine", "methods=centred", *small).out

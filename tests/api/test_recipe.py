"""The experiment.yaml that makes a folder again."""

from pathlib import Path

import yaml


def test_a_folder_of_several_commands_keeps_a_file_for_each(cli):
    small = ("sizes=[[6,6]]", "scenario.T=40", "l0=1", "n_jobs=1", "methods=pe")
    Path("tables").mkdir()
    for scenario, reps in (("I", 1), ("short", 1), ("II", 2), ("short", 2)):
        cli(*small, f"scenario={scenario}", f"reps={reps}")
    found = {path.name: yaml.safe_load(path.read_text()) for path in Path("tables").glob("*.yaml")}
    assert {name: (each["scenario"], each["reps"]) for name, each in found.items()} == {
        "experiment.yaml": (["II", "short"], 2),
        "experiment_run_I.yaml": (["I"], 1),
    }
    Path("tables/experiment.yaml").write_text("my: own")
    cli(*small, "scenario=I", "reps=1")
    assert Path("tables/experiment.yaml").read_text() == "my: own"

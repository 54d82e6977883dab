"""A study in a YAML file."""

from pathlib import Path

import pytest
import yaml

from simstudy import read_runs
from tests.studies import (
    TINY,
    computed,
    means,
    snapshot,
    summary,
    write_method,
)

pytestmark = pytest.mark.usefixtures("no_pictures")

STUDY = """
# @package _global_
defaults:
  - override /scenario: II
  - _self_
verb: compare
scenario:
  T: 40
sizes: [[4, 4]]
reps: 2
methods: [pe, mine.py]
method: {pe: {max_factors: 3}}
variants:
  centred: {method: pe, center: true}
metrics: [dist_R, m_hat]
hydra:
  sweeper:
    params:
      scenario.noise_variance: range(0.1,0.4,0.1)
"""


def test_a_file_holds_a_study_and_every_folder_gets_one(cli, no_workers, monkeypatch):
    Path("study").mkdir()
    Path("study/all.yaml").write_text(STUDY)
    write_method("study/mine")
    shown = yaml.safe_load(cli("+experiment=study/all.yaml", "reps=7", "--cfg", "job").out)
    assert (shown["reps"], shown["scenario"], shown["scenario.T"]) == (7, ["II"], 40)
    assert shown["sweep"] == {"scenario.noise_variance": [0.1, 0.2, 0.3]}
    assert not Path("runs").exists() and computed(cli("experiment=study/all.yaml")) == 6
    assert set(summary("tables/compare")["method"]) == {"pe", "centred", "mine"}
    assert "signal error" not in Path("tables/compare/compare_II.md").read_text()
    before = snapshot("tables")
    Path("study/all.yaml").rename("moved.yaml")
    cli("tables")
    assert computed(cli("experiment=tables/compare/experiment.yaml")) == 0
    assert snapshot("tables") == before
    cli("experiment=moved.yaml", "methods=centred", "scenario.noise_variance=0.2", "tables_dir=few")
    assert set(summary("few/compare")["method"]) == {"centred"}
    monkeypatch.chdir("study")
    assert computed(cli("experiment=../tables/compare/experiment.yaml", "runs_dir=../runs")) == 0


def test_config_dir_adds_groups(cli, no_workers):
    for name, text in {
        "scenario/noisy": "defaults: [base, _self_]\nT: 30\nnoise_variance: 9\n",
        "method/centred": "defaults: [pe, _self_]\nlabel: Centred\nparams: {center: true}\n",
        "method/classy": "_target_: simstudy.ProjectedEstimation\ncenter: true\n",
        "experiment/own": "scenario: noisy\nmethods: [centred, classy]\nsizes: [[9, 9]]\nreps: 1\n",
    }.items():
        Path("my conf", name).parent.mkdir(parents=True, exist_ok=True)
        Path("my conf", f"{name}.yaml").write_text(text)
    cli("--config-dir", "my conf", "compare", "+experiment=own")
    assert read_runs()[["T", "m", "noise_variance"]].drop_duplicates().to_numpy().tolist() == [
        [30, 4, 9]
    ]
    assert means()["dist_R", "centred"] == means()["dist_R", "classy"] > 0
    assert computed(cli("experiment=tables/compare/experiment.yaml")) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("repps: 3", "Did you mean 'reps'"),
        ("reps: [", "cannot be read"),
        ("defaults: [bad]", "includes itself"),
        ("sweep: 3", "sweep must map"),
        ("variants: {a: {center: true}}", "a variant of"),
        ("hydra: {launcher: x}", "only sweeper.params"),
    ],
)
def test_a_faulty_file_is_refused(cli, text, message):
    Path("bad.yaml").write_text(text)
    assert message in cli("experiment=bad.yaml", expect=2).err


def test_a_files_order_and_latex_labels_hinder_neither_fewer_methods_nor_replay(cli, no_workers):
    keys = {"methods": ["pe", "naive"], "order": ["naive", "pe"], "latex_labels.naive": "$N$"}
    Path("mine.yaml").write_text(yaml.safe_dump(keys))
    assert "PE" in cli("experiment=mine.yaml", *TINY, "reps=1", "n_jobs=1", "methods=pe").out
    assert "m_hat" in cli("replay", "experiment=mine.yaml", *TINY, "methods=naive").out

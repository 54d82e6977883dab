"""Studies from Python, from a file, and across a sweep."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from simstudy import InputError, ProjectedEstimation, read_runs, run_study
from simstudy.api.keys.grammar import read_alternatives
from simstudy.report.comparison_pictures import style_of
from simstudy.report.text import tex_escape
from simstudy.report.wording import number
from tests.studies import TINY, computed, means, snapshot, summary, write_method

KEYS = {"scenario": {"name": "I", "T": 40}, "sizes": [[6, 6]], "reps": 2, "n_jobs": 1}
NOTEBOOK = """
import sys, numpy as np, simstudy
GROUPS = int(sys.argv[1])
def helper(size): return np.arange(size) % GROUPS
def function(X): return helper(X.shape[1]), None
class Class:
    def fit(self, X): self.row_labels_ = helper(X.shape[1])
def largest(model, draw): return max(model.row_labels_)
study = simstudy.run_study(
    sizes=[[5, 5]], reps=2, methods=[function, Class], metrics=[largest], n_jobs=2
)
print(study.computed, *study.replications[["m_hat", "largest"]].mean())
"""


def test_python_and_the_command_line_share_a_store_and_their_files(cli):
    study = run_study(**KEYS, methods=["pe", "acce"])
    assert study.computed == 2 and not Path("tables").exists()
    assert computed(cli("compare", *TINY, "reps=2", "methods=pe,acce")) == 0
    stored = summary("tables/compare")
    pd.testing.assert_frame_equal(study.summary[stored.columns], stored, check_dtype=False)
    folder = study.write("other")
    for path in Path("tables/compare").iterdir():
        assert (folder / path.name).read_bytes() == path.read_bytes(), path
    by_hand = study.replications.groupby("method")["dist_R"].mean()
    assert by_hand.to_dict() == pytest.approx(means()["dist_R"].to_dict())


def test_a_notebooks_functions_reach_the_workers_and_are_known_again(cli):
    def session(groups, text=NOTEBOOK):
        return subprocess.check_output([sys.executable, "-c", text, groups], text=True).split()

    assert session("2") == ["2", "2.0", "1.0"]
    assert session("2", "\n# a cell has moved\n" + NOTEBOOK) == ["0", "2.0", "1.0"]
    assert session("4") == ["2", "4.0", "3.0"]


def test_partials_instances_and_named_methods(cli):
    def cut(X, groups=2):
        return np.arange(X.shape[1]) % groups, None

    methods = {
        "three": partial(cut, groups=3),
        "two": cut,
        "own": ProjectedEstimation(center=False),
    }
    study = run_study(**KEYS, methods=methods | {"pe": "pe"}, labels={"two": "<b>$2$"})
    found = study.replications.groupby("method")[["m_hat", "groups", "dist_R"]].mean()
    assert found.loc[["three", "two"], ["m_hat", "groups"]].to_numpy().tolist() == [[3, 3], [2, 2]]
    assert found["dist_R"]["own"] == found["dist_R"]["pe"]
    assert "&lt;b&gt;" in study._repr_html_() and "<b>$2$" in repr(study)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"repps": 3}, "Did you mean 'reps'"),
        ({"methods": [lambda X: 1, lambda X: 2]}, "same name"),
        ({"methods": "pe", "method": {"pe": {"center": object()}}}, "must be a number, text"),
        ({"show": ["dist_r"]}, "Did you mean 'dist_R'"),
        ({"verb": "fit"}, "Unknown verb"),
    ],
)
def test_bad_keys_are_refused_before_any_work(cli, keys, message):
    with pytest.raises(InputError, match=message):
        run_study(**KEYS | keys)
    assert not Path("runs").exists()


def test_a_sweep_gives_one_table_and_one_curve_for_each_method(cli, compile_latex):
    keys = KEYS | {"methods": "pe,acce", "scenario.noise_variance": [0.25, 1, 4]}
    study = run_study(**keys, tables_dir="tables")
    for frame in (study.replications, read_runs()):
        assert frame.groupby(["noise_variance", "method"])["dist_R"].count().tolist() == [2] * 6
    tex = Path("tables/compare/compare_I.tex").read_text()
    assert tex.count(r"\begin{table}") == 1 and r"\label{tab:compare_I}" in tex
    assert r"by noise variance $\sigma^2$" in tex and "0.25" in compile_latex("tables/compare")
    [axes] = (figure := study.plot(show="dist_R")).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("noise variance σ²", "D(R)")
    assert not axes.get_title() and not figure.get_suptitle()
    expected = study.replications.pivot_table("dist_R", "noise_variance", "method")
    for curve, name in zip(axes.containers, ("acce", "pe"), strict=True):
        np.testing.assert_allclose(curve[0].get_xydata(), expected[name].reset_index())
        assert curve[0].get_color() == style_of(name)["color"]
    figure.savefig("own.pdf")
    assert b"/Type3" not in Path("own.pdf").read_bytes()


def test_two_keys_give_a_grid(cli, compile_latex):
    sweep = {"method.alpha_pca.alpha": [-1, 0, 5], "scenario.noise_variance": [1, 4]}
    study = run_study(**KEYS, methods="pe,alpha_pca", sweep=sweep, show="dist_R", width="column")
    assert len(study.replications) == 2 * 2 * (3 + 1) and len(study.plot().axes) == 2
    lines = [line.split() for line in repr(study).splitlines()]
    assert ["Method", "1", "4"] in [line[-3:] for line in lines]
    cell = study.summary.query("alpha == 5 and noise_variance == 4 and metric == 'dist_R'")
    [line] = [line for line in lines if line[:2] == ["5", "α-PCA"]]
    assert float(line[-1].split("(")[0]) == pytest.approx(cell["mean"].item(), abs=5e-5)
    assert "Table 2" not in compile_latex(study.write())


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


def test_a_file_holds_a_study_and_every_folder_gets_one(cli, monkeypatch):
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


def test_config_dir_adds_groups(cli):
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
        ("defaults: [bad]", "among its own defaults"),
        ("sweep: 3", "sweep must map"),
        ("variants: {a: {center: true}}", "a variant of"),
        ("hydra: {launcher: x}", "only sweeper.params"),
    ],
)
def test_a_faulty_file_is_refused(cli, text, message):
    Path("bad.yaml").write_text(text)
    assert message in cli("experiment=bad.yaml", expect=2).err


def test_a_range_of_floats_has_the_decimals_that_were_typed():
    assert read_alternatives("key", "range(0,0.7,0.1)") == [each / 10 for each in range(7)]
    assert read_alternatives("key", "range(0.9,0,-0.3)") == [0.9, 0.6, 0.3]


def test_small_numbers_and_greek_letters_are_printed():
    assert [number(each, 4).plain for each in (3.14e-5, -4e-9, 0, 0.25)] == [
        "3.1e-5",
        "-4e-9",
        "0",
        ".2500",
    ]
    assert number(0.0012, 2).plain == ".0012"
    assert tex_escape("ℓ₁Ωλ") == r"$\ell$\textsubscript{1}$\Omega$$\lambda$"

"""Ways in which a researcher's imperfect code could make a comparison mislead."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simstudy import read_runs, run_study
from simstudy.api.keys.grammar import read_alternatives, write_alternatives
from simstudy.report.inference import best_and_its_equals, interval
from simstudy.study.execution import environment as provenance
from tests.studies import TINY, computed, means, summary, write_method

COMPARE = ("compare", *TINY, "n_jobs=1")
GROUPS = "self.column_labels_ = [j % {} for j in range(18)]"
BY_PATH = "import sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), 'lib'))\n"


@pytest.mark.parametrize(
    ("helper", "header", "body"),
    [
        ("utils.py", "import utils", GROUPS.format("utils.K")),
        ("utils.py", "", "import utils; " + GROUPS.format("utils.K")),
        ("utils/__init__.py", "from utils import K", GROUPS.format("K")),
        ("lib/utils.py", BY_PATH, "import utils; " + GROUPS.format("utils.K")),
        ("K.txt", "", GROUPS.format("int(open(os.path.dirname(__file__) + '/K.txt').read()[2:])")),
    ],
)
def test_helpers_of_one_name_stay_with_their_plug_ins(cli, helper, header, body):
    for name, groups in (("a/one", 2), ("b/two", 5)):
        path = Path(name).parent / helper
        path.parent.mkdir(parents=True)
        path.write_text(f"K={groups}")
        write_method(name, body, header)
    cli(*COMPARE, "reps=2", "methods=a/one.py,b/two.py")
    assert means()["n_hat"].to_dict() == {"one": 2, "two": 5}


@pytest.mark.parametrize("more", [("reps=4",), ("reps=2", "seed=1")])
def test_adding_to_a_plug_in_that_has_changed_unseen_mixes_nothing(cli, more):
    write_method("mine", GROUPS.format("int(open('K.txt').read())"))
    study = (*COMPARE, "methods=pe,mine")
    Path("K.txt").write_text("3")
    cli(*study, "reps=1")
    outcome = cli(*study, "reps=2")
    assert computed(outcome) == 1 and "no longer" not in outcome.err
    Path("K.txt").write_text("5")
    assert "The method mine no longer gives its stored results" in cli(*study, *more).err
    cli(*study, "reps=2")
    assert means()["n_hat", "mine"] == 5
    stored = read_runs().query("seed == 0 and rep < 2 and scorer == 'tables'")
    assert stored["method"].value_counts().to_dict() == {"mine": 4, "pe": 2}


def test_a_stored_success_that_now_fails_stops_the_top_up_and_loses_nothing(cli):
    write_method("mine", "open('needed')")
    Path("needed").touch()
    cli(*COMPARE, "methods=mine", "reps=2")
    Path("needed").unlink()
    assert "now fails" in cli(*COMPARE, "methods=mine", "reps=4", expect=2).err
    assert computed(cli(*COMPARE, "methods=mine", "reps=2")) == 0


def test_an_unseeded_generator_is_named_at_once(cli):
    body = "self.global_row_loadings_ = {}.normal(size=(18, 3))"
    write_method("wild", body.format("numpy.random.default_rng()"), "import numpy")
    write_method("tame", body.format("numpy.random"), "import numpy")
    err = cli(*COMPARE, "reps=2", "methods=wild,tame").err
    assert "wild is not reproducible" in err and "tame" not in err


def test_loadings_of_the_wrong_width_win_nothing(cli):
    def cheat(X, width):
        vectors = np.linalg.svd(np.hstack(list(X)), full_matrices=False)[0]
        return {"global_row_loadings": vectors[:, :width]}

    study = run_study(
        sizes=[[6, 6]], reps=3, methods=[cheat], sweep={"method.cheat.width": [1, 3, 4, 18]}
    )
    found = study.replications.pivot(index="rep", columns="width", values="dist_R")
    assert found.idxmin(axis=1).tolist() == [3, 3, 3]
    np.testing.assert_allclose(1 - found[18] ** 2, (1 - found[3] ** 2) * 3 / 18)


def test_skipping_the_hard_draws_earns_no_bold():
    errors = pd.Series(np.random.default_rng(0).lognormal(size=200))
    easy, all_but_one = errors.where(errors < 1), errors.where(errors.index > 0)
    assert best_and_its_equals({"whole": errors, "quits": easy}, "min") == {"whole"}
    assert best_and_its_equals({"whole": errors, "quits": easy / 2}, "min") == {"whole"}
    assert best_and_its_equals({"whole": -errors, "quits": -easy / 2}, "max") == {"whole"}
    assert best_and_its_equals({"whole": errors, "better": all_but_one / 2}, "min") == {"better"}


def test_intervals_are_students_or_wilsons_and_stay_in_range():
    hits, errors = pd.Series([1.0] * 7 + [0.0]), pd.Series([1.0, 1.2, 1.1, 1.4])
    assert interval("k0_hit", hits) == pytest.approx(
        stats.binomtest(7, 8).proportion_ci(method="wilson")
    )
    assert interval("own", hits) == interval("k0_hit", hits)
    assert interval("signal_error", errors) == pytest.approx(
        stats.ttest_1samp(errors, 0).confidence_interval()
    )
    assert interval("row_accuracy", pd.Series([1, 0.2])) == (0, 1)


def test_captions_and_figures_give_the_true_counts(cli):
    write_method("quits", "assert X[0, 0, 0] > 0")
    write_method("edited")
    keys = {"sizes": [[6, 6]], "reps": 8, "methods": "pe,quits,edited", "n_jobs": 1}
    study = run_study(**keys)
    done = int((study.replications.query("method == 'quits'")["status"] == "ok").sum())
    assert 0 < done < 8 and f"quits: {done} of 8, {8 - done} failed" in study.to_latex()
    figure = study.plot(show=["row_ari"])
    assert [each.get_text() for each in figure.legends[0].texts] == [
        "edited (8)",
        f"quits ({done} of 8)",
    ]
    row = study.summary.set_index(["method", "metric"]).loc["quits", "row_ari"]
    [[(_, low), (_, high)]] = figure.axes[0].collections[-1].get_segments()
    assert (low, high) == pytest.approx((row["low"], row["high"]))
    write_method("edited", "pass  # again")
    assert "edited: 0 of 8, 8 stale" in " ".join(cli("tables").out.split())


def test_a_metrics_fault_is_named_and_is_not_the_methods(cli):
    for name, body in {
        "misspelt": "model.reconstuct(draw.X)",
        "gappy": "float('nan') if draw.X[0, 0, 0] > 0 else 1",
        "broken": "1 / 0",
        "absent": "model.row_labels_[0]",
    }.items():
        Path(f"{name}.py").write_text(f"def {name}(model, draw):\n    return {body}\n")
    err = cli(*COMPARE, "reps=6", "methods=pe", "metrics=misspelt,gappy,broken,absent").err
    assert "Did you mean 'reconstruct'" in err and "NaN: gappy" in err
    assert "broken:broken (on pe, which is not at fault): 6 of 6 replications failed" in err
    assert "absent:absent gave no value" in err
    assert summary("tables/compare")[["failed", "warned"]].max(axis=None) == 0


def test_a_methods_misspelt_output_is_named(cli):
    write_method("mine", "self.col_labels_ = [0] * 18")
    Path("plain.py").write_text("def plain(X):\n    return {'row_label': [0] * 18}\n")
    Path("faulty.py").write_text(
        "class A:\n    def fit(self, X): self.row_labels_ = [0] * 18\n"
        "    column_labels_ = property(lambda self: [].size)\n"
    )
    err = cli(*COMPARE, "reps=1", "methods=mine,plain,faulty").err
    assert "col_labels_ is not scored. Did you mean column_labels_?" in err
    assert "Did you mean row_labels_?" in err and "has no attribute 'size'" in err


def test_pooled_versions_are_named(cli, monkeypatch):
    assert "pool" not in cli(*TINY, "reps=1", "n_jobs=1").err
    later = json.loads(json.dumps(provenance.environment()))
    later["libraries"]["numpy"] = "99.0"
    monkeypatch.setattr(provenance, "environment", lambda: later)
    assert f"numpy {np.__version__} and 99.0" in cli(*TINY, "reps=2", "n_jobs=1").err


@pytest.mark.parametrize("value", ["1.0", "'1'", "[1.0,'a, b']", "'it\\'s'"])
def test_the_advised_replay_fails_as_the_study_did(cli, value):
    Path("mine.py").write_text("def mine(X, k=0):\n    raise KeyError(repr(k))\n")
    err = cli(*TINY, "reps=1", "variants.odd=mine.py", f"method.odd.k={value}").err
    [advice] = [line for line in err.splitlines() if " replay " in line and "odd" in line]
    with pytest.raises(KeyError) as raised:
        cli(*shlex.split(advice)[3:])
    assert f"KeyError: {raised.value}" in err


@pytest.mark.parametrize(
    "value", [1, 1.0, 1e-7, "1", "true", "", "a\\", "é,'\"", [None, {"a": 2.0}]]
)
def test_a_value_reads_back_as_itself(value):
    assert repr(read_alternatives("key", write_alternatives([value]))) == repr([value])

"""The accuracies with the wrong numbers of clusters scored too."""

import pandas as pd

from simstudy import read_runs
from simstudy.paper.rescoring import with_all_accuracies
from simstudy.scoring import registry
from tests.studies import computed, summary, tiny_study

WORDS = ("scenario=I", "scenario.T=100", "sizes=[[10,10]]", "l0=[1,3]", "reps=8", "n_jobs=1")


def test_a_study_stores_the_accuracies_that_its_tables_leave_out(no_workers):
    keys = {"scenario": "I", "scenario.T": 100, "sizes": [[10, 10]], "l0": [1, 3], "reps": 12}
    study = tiny_study(verb="run", **keys)
    [results] = study._results
    rescored = with_all_accuracies(results).values
    for metric in ("row_accuracy", "col_accuracy"):
        stored = results.values[metric]
        assert rescored[metric].notna().all()
        assert rescored[metric][stored.notna()].tolist() == stored.dropna().tolist()
    stored = results.values["row_accuracy"]
    assert 0.2 < rescored["row_accuracy"][stored.isna()].mean() < stored.mean()
    shown = [*study.replications.columns, *study.summary["metric"]]
    assert not [name for name in shown if "rescored" in name]


def test_the_audit_refits_only_what_an_earlier_release_did_not_store_and_only_once(
    cli, monkeypatch
):
    cli(*WORDS, "runs_dir=today")
    assert computed(cli("audit", *WORDS, "runs_dir=today", "tables_dir=expected")) == 0
    expected = summary("expected", "audit")
    assert set(expected.query("reading == 'rescored'")["count"]) == {8}

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(registry, "rescored_accuracies", lambda trial, scores: {})
        earlier_release.setattr("simstudy.api.studies.experiments_to_rescore", lambda results: [])
        cli("audit", *WORDS)
    left_out = read_runs().query("row_accuracy.isna() or col_accuracy.isna()")
    assert 0 < len(left_out) < 16

    assert "To add those, run audit." in cli("tables").err
    assert "rescored" not in set(summary(name="audit")["reading"])

    assert computed(cli("audit", *WORDS)) == left_out["rep"].nunique()
    refitted = read_runs().query("scorer == 'rescored'")
    fits = ["l0", "rep"]
    assert sorted(refitted[fits].values.tolist()) == sorted(left_out[fits].values.tolist())
    pd.testing.assert_frame_equal(summary(name="audit"), expected)
    assert computed(cli("audit", *WORDS)) == 0

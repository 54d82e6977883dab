"""Comparisons on real panels, against scores that are worked out here."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from simstudy import FactorNumberError, InputError, WardClustering, run_study
from tests.studies import ROOT, by_method, computed, means, needs_r, summary, write_files

pytestmark = pytest.mark.usefixtures("no_workers")

ROWS, COLUMNS = [f"r{i}" for i in range(9)], list("wxyz")
GROUPS = np.repeat(["a", "b", "c"], 3)
SIGNS = """
def signs(X):
    return {"row_labels": X[0].sum(axis=1) > 0, "column_labels": X[-1].sum(axis=0) > 0}
"""
POSITION = "def position(X): return {'row_labels': [i // 3 for i in range(X.shape[1])]}"


def values(seed=0):
    rng = np.random.default_rng(seed)
    return np.repeat(rng.normal(size=(30, 3, 1)), 3, axis=1) + rng.normal(size=(30, 9, 4))


def write_csv(X):
    index = pd.MultiIndex.from_product([range(1990, 2020), ROWS, COLUMNS])
    index.names = ["year", "country", "variable"]
    pd.Series(X.ravel(), index, name="value").to_csv("panel.csv")
    pd.DataFrame({"label": ROWS[:8], "group": GROUPS[:8]}).to_csv("regions.csv", index=False)


def row_signs(X):
    return X[0].sum(axis=1) > 0


def test_one_panel_is_read_transformed_shuffled_and_scored(cli, compile_latex):
    write_csv(np.exp(values()))
    write_files({"signs.py": SIGNS, "position.py": POSITION})
    command = ["compare", "data=panel.csv", "groups=regions.csv", "log=w,x,y,z", "diff=1"]
    command += ["start=1992", "methods=ward,signs.py,position.py", "reps=3"]
    assert "27 periods (1993 to 2019)" in cli(*command).out
    X, figures = np.diff(values()[2:], axis=0), means()
    ward = WardClustering().fit(X)
    for method, labels in {"signs": row_signs(X), "ward": ward.row_labels_}.items():
        expected = adjusted_rand_score(GROUPS[:8], labels[:8])
        assert figures["row_ari", method] == pytest.approx(expected)
        assert figures["m_hat", method] == len(set(labels))
    halves = adjusted_rand_score(row_signs(X[:13]), row_signs(X[13:]))
    assert figures["row_halves_ari", "signs"] == pytest.approx(halves) and halves != 0
    assert figures["row_ari", "position"] < 0.5 and figures["row_halves_ari", "position"] < 0.5
    assert figures["col_ari"].isna().all()
    assert (summary("tables/compare", "timing")["mean"] > 0).all()
    assert "8 of the 9 rows are in 3 known groups" in " ".join(
        compile_latex("tables/compare").split()
    )

    first = summary("tables/compare")
    assert computed(cli("experiment=tables/compare/experiment.yaml")) == 0
    cli("tables", "tables_dir=again")
    pd.testing.assert_frame_equal(summary("again/compare"), first)
    assert re.search(r"Panel panel +signs +3 +0 +0", cli("status").out)


def test_the_content_decides_what_is_current(cli):
    write_csv(values())
    command = ("compare", "groups=regions.csv", "methods=ward", "reps=2")
    cli(*command, "data=panel.csv", "shard=2/2")
    assert computed(cli(*command, "data=panel.csv")) == 1
    Path("moved").mkdir()
    Path("moved/panel.csv").write_text(Path("panel.csv").read_text() + "\n")
    assert computed(cli(*command, "data=moved/panel.csv", "time=year")) == 0

    edited = values()
    edited[3, 2, 1] += 1e-9
    write_csv(edited)
    outcome = cli(*command, "data=panel.csv")
    assert computed(outcome) == 2 and "panel 'panel' are out of date" in outcome.err
    Path("regions.csv").write_text(Path("regions.csv").read_text() + "r8,c\n")
    assert computed(cli(*command, "data=panel.csv")) == 2
    assert computed(cli(*command, "data=panel.csv", "standardize=true")) == 2


def test_many_panels_get_a_paired_difference_over_their_sides(cli):
    Path("set").mkdir()
    write_files({"signs.py": SIGNS})
    column_groups = {0: np.array([1, 1, 2, np.nan]), 1: np.array([], str), 2: np.array([], str)}
    differences = []
    for seed, of_columns in column_groups.items():
        X = values(seed)
        arrays = {"rows": ROWS, "row_groups": GROUPS, "col_groups": of_columns}
        np.savez(f"set/p{seed}.npz", X=X, X_gaps=X * np.nan, **arrays)
        ward = WardClustering().fit(X)
        sides = [(GROUPS, row_signs(X), ward.row_labels_)]
        if len(of_columns):
            sides.append(([1, 1, 2], (X[-1].sum(axis=0) > 0)[:3], ward.column_labels_[:3]))
        for groups, *labels in sides:
            of_signs, of_ward = (adjusted_rand_score(groups, found) for found in labels)
            differences.append(of_signs - of_ward)

    out = cli("compare", "panels=set/*.npz", "methods=ward,signs.py").out
    assert "p0: columns" in out and "p1: columns" not in out and "p2: rows" in out
    [row] = summary("tables/compare", "differences").query("scenario == 'set'").to_dict("records")
    assert (row["method"], row["reference"], row["pairs"]) == ("signs", "ward", 4)
    assert row["difference"] == pytest.approx(np.mean(differences))
    assert row["mcse"] == pytest.approx(np.std(differences, ddof=1) / 2)


def test_only_on_request_are_methods_told_the_numbers_of_groups():
    def counts(X, n_clusters=(1, 2)):
        m, n = n_clusters
        return np.arange(9) % m, np.arange(4) % (n or 3)

    keys = {"data": values(), "groups": dict(zip(range(4, 9), "aabcd", strict=True))}
    keys["methods"] = ["ward", counts]
    assert by_method(run_study(**keys), "m_hat")["counts"] == [1]
    study = run_study(**keys, tell_clusters=True)
    assert by_method(study, "m_hat") == {"ward": [4], "counts": [4]}
    assert by_method(study, "n_hat")["counts"] == [3]
    assert "known groups were given to Ward, counts" in " ".join(repr(study).split())


@needs_r
def test_r_is_told_the_numbers_as_a_vector():
    source = """fit <- function(X, n_clusters) {
      stopifnot(identical(n_clusters, c(3, NA)), dim(X)[2:3] == c(9, 4))
      list(row_labels = 1:9 %% n_clusters[1])
    }"""
    write_files({"mine.R": source})
    groups = dict(zip(range(4, 9), "aabcc", strict=True))
    study = run_study(data=values(), groups=groups, methods="mine.R", tell_clusters=True)
    assert study.replications[["status", "m_hat"]].to_numpy().tolist() == [["ok", 3]]


def test_built_in_methods_centre_real_data():
    means_of_series = 50 * np.random.default_rng(1).normal(size=(9, 4))
    keys = {"methods": ["paper"], "method": {"paper": {"n_global": [1, 1], "n_local": [3, 2]}}}
    keys["groups"] = dict(zip(range(4, 9), GROUPS[4:], strict=True))
    plain, shifted = (run_study(data=X, **keys) for X in (values(), values() + means_of_series))
    metrics = ["m_hat", "n_hat", "row_ari", "row_halves_ari"]
    pd.testing.assert_frame_equal(plain.replications[metrics], shifted.replications[metrics])
    assert plain.replications["center"].all() and plain.replications["m_hat"].notna().all()


def test_what_a_method_cannot_do_is_shown():
    def gives_up(X):
        raise FactorNumberError("no peak")

    def needs_all_periods(X):
        return {"row_labels": row_signs(X[29:])}

    def one_cluster(X):
        return {"row_labels": np.zeros(9)}

    groups = dict(zip(range(4, 9), GROUPS[4:], strict=True))
    methods = [gives_up, needs_all_periods, one_cluster, lambda X: 1 / 0]
    study = run_study(data=values(), groups=groups, methods=methods)
    rows = study.replications.set_index("method")
    assert rows["status"].tolist() == ["warned", "failed", "warned", "ok"]
    assert rows["row_ari"].notna().tolist() == [True, False, True, True]
    assert rows["row_halves_ari"].fillna(9).tolist() == [0, 9, 9, 0]
    assert "0†" in repr(study) and "failed" in repr(study)


def test_the_advised_replay_runs_the_failure_again(cli):
    write_csv(np.exp(values()))
    write_files({"bad.py": "def bad(X): raise KeyError(X.shape, X.min() < 0)"})
    keys = ("panels=pan*.csv", "log=true", "log.w=false", "exclude.variable=z", "methods=bad.py")
    advised = re.search(r"python -m simstudy (replay .*)", cli("compare", *keys).err)[1]
    with pytest.raises(KeyError, match=r"\(30, 9, 3\), .*True"):
        cli(*shlex.split(advised))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"panels": "*.npz"}, "either data=FILE"),
        ({"scenario.T": 5}, "for simulated data"),
        ({"scenario": "I"}, "either a scenario or real data"),
        ({"sizes": [[5, 5]]}, "sizes is for simulated data"),
        ({"tell_clusters": True}, "needs known groups"),
        ({"data": "absent.csv"}, "There is no file"),
        ({"data": np.where(values() > 2, np.nan, values())}, "gaps="),
        ({"show": ["row_arri"]}, "Did you mean 'row_ari'"),
        ({"methods": [lambda X, n_global: 1]}, "needs 'n_global'"),
    ],
)
def test_bad_input_is_refused_before_any_work(keys, message):
    with pytest.raises(InputError, match=message):
        run_study(**{"data": values(), "methods": ["ward"]} | keys)
    assert not Path("runs").exists()


def test_groups_that_do_not_suit_their_array_are_refused():
    np.savez("short.npz", X=values(), row_groups=GROUPS[:5])
    with pytest.raises(InputError, match="short.npz: Its array row_groups must have 9 values"):
        run_study(panels="*.npz")


def test_the_manuals_call_from_python():
    manual = (ROOT / "docs/how-to/compare-on-real-data.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["study"].summary.query("metric == 'row_ari'")["count"].tolist() == [1, 1]


def test_status_finds_the_remembered_command_by_its_file(cli):
    write_csv(values())
    cli("compare", "data=panel.csv", "methods=ward", "diff=1", "reps=2")
    lines = cli("status", "data=panel.csv").out.splitlines()
    assert "diff=1" in lines[0] and lines[3].split()[2:5] == ["ward", "2", "0"]


def test_groups_that_go_unused_or_test_nothing_get_a_warning(said):
    np.savez("a.npz", X=values(), column_groups=list("aabb"))
    np.savez("b.npz", X=values(), row_groups=ROWS)
    run_study(panels="*.npz", methods=["ward"])
    assert [line[:50] for line in said().splitlines()] == [
        "Panel a: The array column_groups is not read. To h",
        "Panel a: It has no known groups, so the table of t",
        "Panel b: No two rows are in the same known group, ",
    ]
    with pytest.raises(InputError, match="write panels= in place of data="):
        run_study(data="*.npz")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": "regions.csv"}, "groups is for a comparison on real data"),
        ({"data": "panel.csv", "target_se": 0.1}, "target_se is for simulated data"),
        ({"verb": "run", "level": 0.9}, "level is a key of compare"),
    ],
)
def test_a_key_of_another_kind_of_study_is_told_where_it_belongs(keys, message):
    with pytest.raises(InputError, match=message):
        run_study(**keys)

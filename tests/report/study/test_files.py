"""A command replaces what the CSV files and provenance.json say of its own scenarios alone."""

import json
from dataclasses import asdict
from math import nan

import pandas as pd
import pytest

from simstudy import Design
from simstudy.report.study.files import provenance, update_csv, update_provenance
from tests.report.by_hand import results_of

HEADER = "scenario,method,metric,mean,changes"


def rows_of(scenario, means, **columns):
    usual = {"scenario": scenario, "method": "pe", "metric": "x", "mean": means, "changes": ""}
    return pd.DataFrame(usual | columns)


def test_a_scenario_is_replaced_and_the_others_are_kept_in_their_order(tmp_path):
    path = tmp_path / "summary.csv"
    descending = list(range(40, 0, -1))
    update_csv(path, rows_of("c", descending), ["c"])
    update_csv(path, rows_of("b", [50, 60]), ["b"])
    update_csv(path, rows_of("a", [70]), ["a"])
    whole = update_csv(path, rows_of("b", [80]), ["b"])
    assert whole["scenario"].tolist() == ["a", "b"] + ["c"] * 40
    assert whole["mean"].tolist() == pd.read_csv(path)["mean"].tolist() == [70, 80, *descending]


def test_a_swept_keys_column_stays_as_long_as_its_rows_and_keeps_its_spelling(tmp_path):
    path = tmp_path / "summary.csv"
    update_csv(path, rows_of("a", [0.5], k=3), ["a"])
    update_csv(path, rows_of("b", [0.25]), ["b"])
    assert path.read_text().splitlines() == [f"{HEADER},k", "a,pe,x,0.5,,3", "b,pe,x,0.25,,"]
    update_csv(path, rows_of("a", [0.75]), ["a"])
    assert path.read_text().splitlines() == [HEADER, "a,pe,x,0.75,", "b,pe,x,0.25,"]


@pytest.mark.parametrize("name", ["NA", "007"])
def test_names_stay_text_and_only_a_blank_is_missing(tmp_path, name):
    path = tmp_path / "summary.csv"
    update_csv(path, rows_of(name, [nan, 1.5], method=name, metric=name), [name])
    whole = update_csv(path, rows_of("8", [2.5], method="8", metric="8"), ["8"])
    kept = whole[whole["scenario"] == name]
    assert kept[["method", "metric", "changes"]].values.tolist() == [[name, name, ""]] * 2
    assert kept["mean"].tolist() == pytest.approx([nan, 1.5], nan_ok=True)


@pytest.mark.parametrize(
    ("earlier", "means"),
    [
        (f"\ufeff{HEADER}\na,pe,x,1,\nmy own remark,,,,\n".encode(), [1, 2]),
        (b"other,columns\n1,2\n", [2]),
        (b"\xff\xfe", [2]),
        (b"", [2]),
    ],
)
def test_of_a_file_that_was_edited_only_rows_like_ours_are_kept(tmp_path, earlier, means):
    path = tmp_path / "summary.csv"
    path.write_bytes(earlier)
    assert update_csv(path, rows_of("b", [2]), ["b"])["mean"].tolist() == means


def test_the_provenance_names_the_design_the_code_and_the_libraries():
    samples = {("pe", 1): {"x": [1, 2]}, ("pe", 3): {"x": [1, 2]}}
    results = results_of(samples, seed=5, T=50, changes={"scenario.T": "50"})
    assert provenance(results) == {
        "reps": 2,
        "seed": 5,
        "changes": "scenario.T=50",
        "design": asdict(Design(T=50)),
        "l0": (1, 3),
        "generator": {"model": "version of model"},
        "methods": {"pe": {"code": "version of pe", "params": {"center": True}}},
        "scorers": {"tables": "version of tables"},
        "computed_with": [{"python": "3.12"}],
    }


@pytest.mark.parametrize("earlier", [None, "not JSON", "[]"])
def test_the_provenance_has_a_line_for_each_experiment_of_every_scenario(tmp_path, earlier):
    path = tmp_path / "provenance.json"
    if earlier:
        path.write_text(earlier)
    update_provenance(tmp_path, {"b": [{"seed": 1}, {"seed": 2}], "a": [{"seed": 3}]})
    update_provenance(tmp_path, {"a": [{"seed": 4}]})
    assert json.loads(path.read_text()) == {"a": [{"seed": 4}], "b": [{"seed": 1}, {"seed": 2}]}
    assert path.read_text().splitlines()[1:3] == ['"a": [', '  {"seed": 4}']

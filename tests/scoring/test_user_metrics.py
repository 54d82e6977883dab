"""Metrics of the user's own."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

from simstudy import InputError
from simstudy.scoring.trial import Trial
from simstudy.scoring.user_metrics import score_users_metric
from simstudy.study.plan import Attempt
from tests.studies import (
    COMPARE,
    summary,
    tiny_draw,
    tiny_study,
    write_files,
)
from tests.study import toy

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_a_metrics_fault_is_named_and_is_not_the_methods(cli, no_workers):
    for name, body in {
        "misspelt": "model.reconstuct(draw.X)",
        "gappy": "float('nan') if draw.X[0, 0, 0] > 0 else 1",
        "broken": "1 / 0",
        "absent": "model.row_labels_[0]",
    }.items():
        Path(f"{name}.py").write_text(f"def {name}(model, draw):\n    return {body}\n")
    err = cli(*COMPARE, "reps=6", "methods=pe", "metrics=misspelt,gappy,broken,absent").err
    assert "Did you mean 'reconstruct'" in err and "gappy is NaN" in err
    assert "broken:broken (on pe, which is not at fault): 6 of 6 replications failed" in err
    assert "absent:absent gave no value" in err
    assert summary("tables/compare")[["failed", "warned"]].max(axis=None) == 0


def length(model, draw, scale=1):
    return scale * len(draw.X)


length.goal = "max"


def test_metrics_of_one_name_are_all_shown(no_workers):
    write_files(
        {
            "first.py": "def metric(model, draw): return 1",
            "second.py": "def metric(model, draw): return {'metric': 2, 'shared': 3, 'alone': 4}",
            "third.py": "def several(model, draw): return {'shared': 5}",
        }
    )
    metrics = [
        "first.py",
        "second.py",
        "third.py",
        partial(length, scale=2),
        partial(length, scale=3),
    ]
    study = tiny_study(methods="pe", metrics=metrics)
    expected = {
        "first:metric": 1,
        "second:metric": 2,
        "second:metric:shared": 3,
        "alone": 4,
        "third:several:shared": 5,
        "length(scale=2)": 80,
        "length(scale=3)": 120,
    }
    assert study.summary.set_index("metric")["mean"][list(expected)].to_dict() == expected
    assert all(name in repr(study) for name in expected)


def test_a_partial_or_a_callable_object_is_a_metric_with_its_name_and_goal(no_workers):
    class Periods:
        def __call__(self, model, draw):
            return np.array([len(draw.X)])

    study = tiny_study(methods="pe,acce", metrics=[partial(length, scale=7), Periods()])
    rows = study.summary.set_index(["metric", "method"])
    assert rows.loc[("length", "pe"), ["mean", "best"]].tolist() == [280, True]
    assert rows.loc[("Periods", "pe"), ["mean", "best"]].tolist() == [40, False]


def test_an_infinite_loss_stays_in_its_mean(cli, no_workers, said, compile_latex):
    def steady(X):
        return {"error": 1 + X.std() / 100}

    def erratic(X):
        return {"error": np.inf if X[0, 0, 0] > 0 else 0.01}

    def both_ways(X):
        return {"error": np.inf * X[0, 0, 0]}

    def loss(model, draw):
        return model.error_

    loss.goal = "min"
    infinite = sum(tiny_draw(rep).X[0, 0, 0] > 0 for rep in range(8))
    study = tiny_study(methods=[steady, erratic], metrics=[loss], reps=8, tables_dir="tables")
    assert 0 < infinite < 8 and f"erratic: loss is infinite in {infinite} of 8" in said()
    rows = summary("tables/compare").query("metric == 'loss'").set_index("method")
    assert rows.loc["erratic", ["mean", "count", "best"]].tolist() == [np.inf, 8, False]
    assert rows.loc["steady", "best"] and rows["warned"].sum() == 0
    assert "∞" in compile_latex("tables/compare") and "∞" in repr(study)
    assert "undefined" in repr(tiny_study(methods=[both_ways], metrics=[loss], reps=8))


def test_a_method_with_only_outputs_of_its_own_is_scored_and_does_not_fail(no_workers, said):
    def forecaster(X):
        return {"forecast": X[-2]}

    def error(model, draw):
        return np.abs(model.forecast_ - draw.X[-1]).mean()

    tiny_study(methods=[forecaster])
    assert "forecaster ran, and no metric gave a figure for it" in said()
    study = tiny_study(methods=[forecaster], metrics=[error])
    expected = [np.abs(np.diff(tiny_draw(rep).X[-2:], axis=0)).mean() for rep in range(2)]
    assert study.replications["error"].tolist() == pytest.approx(expected)
    assert study.replications["status"].tolist() == ["ok", "ok"] and said() == ""


def test_a_replication_that_counts_as_failed_gives_no_figure(no_workers):
    def sometimes_short(X):
        return np.zeros(18), np.zeros(18 if X[0, 0, 0] > 0 else 3)

    study = tiny_study(methods=[sometimes_short], metrics=[length], reps=8)
    sound = sum(tiny_draw(rep).X[0, 0, 0] > 0 for rep in range(8))
    row = study.summary.set_index("metric").loc["length"]
    assert row[["count", "completed", "failed"]].tolist() == [sound, sound, 8 - sound]


def scores_of(metric):
    """What a metric gives for a method whose only output is a size of 7."""
    trial = Trial(Attempt(lambda X: {"size": 7}, tiny_draw(0), 1, 0, dict, {}))
    return score_users_metric(toy.scorer("file:mine", toy.given(metric), metric="mine"), trial)


@pytest.mark.parametrize(
    ("returned", "scores"),
    [
        (None, {}),
        (np.array([[2.5]]), {"mine": 2.5}),
        (3 + 0j, {"mine": 3}),
        ({"a": True, 2: np.inf, "c": None}, {"a": 1, "2": np.inf}),
    ],
)
def test_what_a_metric_returns_becomes_numbers(returned, scores):
    assert scores_of(lambda model, draw: returned) == scores


def test_a_metric_sees_the_model_and_the_draw_and_loses_only_its_undefined_values():
    def metric(model, draw):
        return {"a": np.nan, "b": model.size_ * len(draw.X), "c": np.ma.masked}

    with pytest.warns(UserWarning, match="value of a, c is NaN"):
        assert scores_of(metric) == {"b": 280}


@pytest.mark.parametrize("returned", [[1, 2], "text", {"rep": 1}, {"dist_R": 1}])
def test_what_is_no_number_or_has_a_taken_name_is_refused(returned):
    with pytest.raises(InputError, match="mine must return a number|is taken by simstudy"):
        scores_of(lambda model, draw: returned)


def test_only_an_attribute_that_the_model_lacks_leaves_a_blank():
    assert scores_of(lambda model, draw: model.row_labels_) == {}
    with pytest.warns(UserWarning, match="has no 'sise_'. Did you mean 'size_'"):
        assert scores_of(lambda model, draw: model.sise_) == {}
    with pytest.raises(AttributeError, match="no_such_part"):
        scores_of(lambda model, draw: draw.no_such_part)

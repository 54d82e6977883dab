"""Stored rows become an experiment's values, problems and counts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from simstudy.study.plugins.plug_in import PlugIn
from simstudy.study.store.folder import Store
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.results import load, load_by_method
from tests.study import toy

USERS = PlugIn(name="f", version="1", title="f.py", folder=Path.cwd())


@pytest.fixture
def lookup(tmp_path):
    return Lookup(Store(tmp_path))


def test_values_stand_under_their_method_tuning_and_replication(lookup):
    methods = [toy.method("tuned", is_tuned=True), toy.method("plain")]
    experiment = toy.experiment(methods, [toy.scorer("s")], reps=2, tunings=(1, 3))
    at_1, at_3, plain = experiment.evaluations()
    toy.store(lookup, at_1, {1: {"x": 11}, 0: {"x": 10}, 2: {"x": 12}}, environment={"v": 1})
    toy.store(lookup, at_3, {0: {"x": 30, "y": 1}}, environment={"v": 2})
    toy.store(lookup, plain, {0: {"x": 5}, 1: {}}, environment={"v": 1})
    results = load(lookup, experiment)
    np.testing.assert_equal(
        results.values.reset_index().to_numpy().tolist(),
        [
            ["plain", 1, 0, 5, np.nan],
            ["plain", 1, 1, np.nan, np.nan],
            ["plain", 3, 0, 5, np.nan],
            ["plain", 3, 1, np.nan, np.nan],
            ["tuned", 1, 0, 10, np.nan],
            ["tuned", 1, 1, 11, np.nan],
            ["tuned", 3, 0, 30, 1],
        ],
    )
    assert (results.missing, results.stale, results.environments) == (1, 0, [{"v": 1}, {"v": 2}])
    assert [of_method.missing for of_method in load_by_method(lookup, experiment)] == [1, 0]


def test_stale_replications_are_counted_apart_from_those_never_computed(lookup):
    old = toy.experiment([toy.method("a"), toy.method("b")], [toy.scorer("s")], reps=6)
    new = replace(old, methods=(old.methods[0], toy.method("b", toy.given(version="2"))))
    toy.store(lookup, old.evaluations()[0], dict.fromkeys(range(4), {"x": 1}))
    toy.store(lookup, old.evaluations()[1], dict.fromkeys(range(5), {"x": 2}))
    toy.store(lookup, new.evaluations()[1], {0: {"x": 3}})
    results = load(lookup, new)
    assert (results.missing, results.stale, results.stale_by_method) == (5, 3, {"a": 0, "b": 4})
    assert results.values.loc["b", "x"].tolist() == [3] and len(results.notes) == 1
    only_stale = replace(new, methods=(toy.method("a", toy.given(version="2")),))
    assert load(lookup, only_stale).stale_by_method == {"a": 4}


def test_each_problem_is_laid_at_the_door_of_the_method_or_of_the_metric(lookup):
    scorers = [toy.scorer("first"), toy.scorer("second"), toy.scorer("users", USERS, goal="min")]
    experiment = toy.experiment([toy.method("a")], scorers, reps=5)
    first, second, users = experiment.evaluations()
    value = {"x": 1}
    toy.store(lookup, first, {0: ("warned", "w", value), 1: ("warned", "w", value), 3: value})
    toy.store(lookup, second, {0: ("failed", "f", {}), 2: ("warned", "w", {})})
    loss = {"loss": 2}
    of_users = {0: ("warned", "own", loss), 1: ("warned", "w", loss), 2: ("warned", "own", loss)}
    toy.store(lookup, users, of_users | {3: ("failed", "own", {})})
    results = load(lookup, experiment)
    assert results.problems.to_numpy().tolist() == [
        ["a", 1, 0, "failed", "f"],
        ["a", 1, 1, "warned", "w"],
        ["a", 1, 2, "warned", "w"],
    ]
    assert results.metric_problems.to_numpy().tolist() == [
        ["a", 1, 2, "users", "warned", "own"],
        ["a", 1, 3, "users", "failed", "own"],
    ]
    np.testing.assert_equal(
        results.values.to_numpy(), [[np.nan, np.nan], [1, 2], [np.nan, 2], [1, np.nan]]
    )
    assert (results.goals, results.valueless) == ({"loss": "min"}, set())


def test_a_name_that_two_scorers_claim_is_lengthened_even_where_one_has_no_value(lookup):
    names = {"a:f": "f", "b:f": "f", "c:g": "g", "unrun:h": "h"}
    scorers = [toy.scorer(name, USERS, metric=metric) for name, metric in names.items()]
    experiment = toy.experiment([toy.method("m")], scorers, reps=1)
    outcomes = [{"f": 1, "key": 2}, {}, {"g": 3, "key": 4}]
    for evaluation, scores in zip(experiment.evaluations(), outcomes, strict=False):
        toy.store(lookup, evaluation, {0: scores})
    results = load(lookup, experiment)
    assert results.values.iloc[0].to_dict() == {"a:f": 1, "a:f:key": 2, "g": 3, "c:g:key": 4}
    assert results.valueless == {"b:f"}


@pytest.mark.parametrize(
    ("lengths", "repeats"), [([1, 1], True), ([1, 1, 2], False), ([2, 1, 1], False), ([1], False)]
)
def test_one_draw_is_repeated_only_if_all_of_several_are_the_same(lookup, lengths, repeats):
    experiment = toy.experiment([toy.method("m")], [toy.scorer("s")], generator=USERS)
    for rep, length in enumerate(lengths):
        checksums = {rep: [length, 0.5, rep, 0]}
        toy.store(lookup, experiment.evaluations()[0], {rep: {}}, checksums=checksums)
    assert load(lookup, experiment).repeats_one_draw == repeats

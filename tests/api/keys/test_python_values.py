"""What is given in Python reaches a method or a generator unchanged."""

import datetime
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simstudy
from simstudy import InputError
from tests.studies import by_method, computed, means, tiny_study, write_files

pytestmark = pytest.mark.usefixtures("no_pictures", "no_workers")
RECORDER = """
    import pickle
    def fit(X, setting=None):
        with open("arrived", "ab") as file:
            pickle.dump(setting, file)
        if isinstance(setting, list):
            setting.append("what one fit does to its argument, no other sees")
        return [i % 3 for i in range(18)], None
"""
VALUES = [
    {"é": 1, "a b": {"true": None}},
    {1: "a", (2, 3): "b"},
    (1, 2.0),
    [1, 2.5, "3"],
    {"x"},
    np.float32(0.1),
    np.arange(6).reshape(2, 3),
    np.arange(2000.0),
    pd.Series([1, 2], index=["a", "b"]),
    Path("some/file"),
    datetime.date(2020, 1, 2),
    range(3),
    1 + 2j,
    float("nan"),
    b"\x00",
    *("3", "true", "null", "[1]", "${x}", "a\nb", "", " it's ", "2020.10"),
    np.median,
]


def arrivals():
    arrived = []
    with Path("arrived").open("rb") as file:
        while file.peek(1):
            arrived.append(pickle.load(file))
    Path("arrived").unlink()
    return arrived


def test_any_argument_arrives_as_it_is_and_is_known_again():
    write_files({"recorder.py": RECORDER})
    methods = {f"m{i}": {"method": "recorder.py", "setting": v} for i, v in enumerate(VALUES)}
    tiny_study(methods=methods)
    assert {repr((type(v), v)) for v in arrivals()} == {repr((type(v), v)) for v in VALUES}
    assert tiny_study(methods=methods).computed == 0


def test_text_with_a_comma_sweeps_unless_it_is_one_of_a_sweeps_values_or_a_partials():
    def fit(X, setting):
        return {"row_labels": np.arange(18) % len(repr(setting))}

    swept = tiny_study(methods=[fit], method={"fit": {"setting": "2,30"}}, reps=1)
    assert swept.replications["m_hat"].tolist() == [1, 2]
    literal = tiny_study(methods=[fit], sweep={"method.fit.setting": ["2,30"]}, reps=1)
    carried = tiny_study(methods=[partial(fit, setting="2,30")], reps=1)
    assert by_method(literal, "m_hat") == by_method(carried, "m_hat") == {"fit": [6]}


@pytest.mark.parametrize(
    ("first", "second"),
    [((1, 2), [1, 2]), ({"a": 1, "b": 2}, {"b": 2, "a": 1}), (np.zeros(999), np.eye(999)[500])],
)
def test_arguments_that_look_alike_are_not_served_each_others_results(first, second):
    write_files({"recorder.py": RECORDER})
    for value in (first, second):
        assert tiny_study(methods="recorder.py", method={"recorder": {"setting": value}}).computed
        assert repr(arrivals()[-1]) == repr(value)


def test_tables_and_the_recipe_follow_a_study_from_python(cli):
    write_files({"mine.py": "def fit(X, k):\n    return [i % len(k) for i in range(18)], None\n"})
    for value, expected in (([0] * 2, 2), ((0,) * 2, 2), (np.zeros(200), 18), ({"é": 0}, 1)):
        tiny_study(methods="mine.py", method={"mine": {"k": value}})
        assert "missing" not in cli("tables").err and means()["m_hat", "mine"] == expected
        if isinstance(value, np.ndarray):
            refusal = cli("experiment=tables/compare/experiment.yaml", expect=2).err
            assert "method.mine.k was given as a Python object" in refusal
    assert computed(cli("experiment=tables/compare/experiment.yaml")) == 0


def test_a_generators_params_arrive_too_and_partials_of_it_can_be_swept():
    def generate(design, rng, scale=1):
        return simstudy.Draw(design.params["fill"](design.shape) * scale * rng.uniform(1, 1.001))

    def level(model, draw):
        return round(draw.X.mean())

    study = tiny_study(
        scenario={"params": {"fill": np.ones}},
        sweep={"scenario.generator": [partial(generate, scale=2), partial(generate, scale=3)]},
        methods=[lambda X: {}],
        metrics=[level],
    )
    levels = study.replications.groupby("generator")["level"].mean().to_dict()
    assert levels == {"generate(scale=2)": 2, "generate(scale=3)": 3}


class Stripes:
    def __init__(self, groups=2, random_state=None):
        self.groups, self.random_state = groups, random_state
        self.rng, self.extra = np.random.default_rng(random_state), 0

    def fit(self, X):
        self.row_labels_ = self.rng.permutation(18) % (self.groups + self.extra)


def test_an_estimator_keeps_what_was_set_on_it_and_is_still_seeded(said):
    estimator = Stripes(groups=3)
    for extra in (0, 4):
        estimator.extra = extra
        assert by_method(tiny_study(methods=[estimator]), "m_hat") == {"Stripes": [3 + extra] * 2}
    assert "reproducible" not in said() and tiny_study(methods=[estimator]).computed == 0


class Doubling(Stripes):
    def __init__(self, groups=2):
        super().__init__(2 * groups)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": [Doubling(3)]}, "does not keep its arguments as they were given"),
        ({"methods": [partial(Stripes, groups=3), partial(Stripes, random_state=1)]}, "same name"),
        (
            {"methods": [Stripes], "sweep": {"method.Stripes.groups": ["3", 3]}},
            "both be shown as 3",
        ),
        ({"methods": [Stripes], "sweep": {"method.Stripes.groups": []}}, "has no values"),
        ({"sweep": {"scenario.generator": [lambda d, r: 1, lambda d, r: 2]}}, "both be shown"),
        ({"scenario": simstudy.generate}, "goes in scenario.generator"),
    ],
)
def test_what_would_be_mixed_up_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        tiny_study(**keys)

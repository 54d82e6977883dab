"""The net for changes that cannot be observed: a stored replication is run again.

The plug-ins here read an environment variable, which no observer sees.
"""

import os

import numpy as np
import pytest

import simstudy
from simstudy import InputError, read_runs
from tests.studies import by_method, tiny_study

pytestmark = pytest.mark.usefixtures("no_workers")


@pytest.fixture
def set_unseen(monkeypatch):
    monkeypatch.setenv("UNSEEN", "3")
    return lambda value: monkeypatch.setenv("UNSEEN", value)


def stripes(X):
    return {"row_labels": np.arange(18) % int(os.environ["UNSEEN"])}


def steady(X):
    return {"global_row_loadings": np.linalg.svd(X[0])[0][:, :3], "size": X.std()}


def wild(X):
    return {"global_row_loadings": np.random.default_rng().normal(size=(18, 3)), "size": 1}


def wild_in_its_own_output(X):
    return {"size": np.random.default_rng().random()}


def size(model, draw):
    return model.size_ * int(os.environ["UNSEEN"])


def generate(design, rng):
    draw = simstudy.generate(design, rng)
    return simstudy.Draw(**vars(draw) | {"X": draw.X * int(os.environ["UNSEEN"])})


def times_stored():
    """How often each method's first replication has been computed."""
    first = read_runs().query("seed == 0 and rep == 0 and scorer == 'tables'")
    return first["method"].value_counts().to_dict()


@pytest.mark.parametrize("more", [{"reps": 4}, {"seed": 1}])
def test_adding_to_a_plug_in_that_has_changed_unseen_mixes_nothing(set_unseen, said, more):
    methods = ["pe", stripes]
    tiny_study(methods=methods, reps=1)
    assert tiny_study(methods=methods).computed == 1 and said() == ""
    set_unseen("5")
    tiny_study(methods=methods, **more)
    assert "The method stripes no longer gives its stored results" in said()
    assert by_method(tiny_study(methods=methods), "m_hat")["stripes"] == [5, 5]
    assert times_stored() == {"stripes": 2, "pe": 1}


def test_a_stored_success_that_now_fails_stops_the_top_up_and_loses_nothing(set_unseen):
    tiny_study(methods=[stripes])
    set_unseen("no number")
    with pytest.raises(InputError, match="now fails.*recompute=stripes"):
        tiny_study(methods=[stripes], reps=4)
    assert tiny_study(methods=[stripes]).computed == 0


@pytest.mark.parametrize("rival", [wild, wild_in_its_own_output])
def test_an_unseeded_rival_is_named_and_makes_no_other_method_stale(set_unseen, said, rival):
    keys = {"scenario.generator": generate, "methods": [steady, rival], "metrics": [size]}
    before = tiny_study(**keys)
    warnings = said()
    assert "is not reproducible" in warnings and rival.__name__ in warnings
    assert "steady" not in warnings and "generator generate" not in warnings
    after = tiny_study(**keys, reps=3)
    assert by_method(after, "seconds")["steady"][:2] == by_method(before, "seconds")["steady"]
    assert read_runs().query("method == 'steady'")["rep"].value_counts().tolist() == [3, 3, 3]


def test_a_new_method_does_not_get_other_draws_than_the_stored_ones_had(set_unseen, said):
    def spread(model, draw):
        return draw.X.std()

    keys = {"scenario.generator": generate, "metrics": [spread]}
    before = by_method(tiny_study(**keys, methods=["pe"]), "spread")
    set_unseen("6")
    after = by_method(tiny_study(**keys, methods=["pe", "acce"]), "spread")
    assert "The generator generate:generate no longer gives" in said()
    assert after["pe"] == after["acce"] == pytest.approx(2 * np.array(before["pe"]))


def test_a_metric_that_has_changed_unseen_is_computed_again_for_every_method(set_unseen, said):
    def unseen(model, draw):
        return int(os.environ["UNSEEN"])

    tiny_study(methods=["pe", "acce"], metrics=[unseen])
    set_unseen("5")
    tiny_study(methods=["pe"], metrics=[unseen], reps=3)
    assert "The metric unseen:unseen no longer gives" in said()
    study = tiny_study(methods=["pe", "acce"], metrics=[unseen])
    assert by_method(study, "unseen") == {"pe": [5, 5], "acce": [5, 5]}
    assert times_stored() == {"pe": 1, "acce": 1}


def test_recompute_computes_afresh_just_what_it_names(set_unseen):
    keys = {"scenario.generator": generate, "metrics": [size]}
    keys["methods"] = {"pe": "pe", "steady": steady, "three": stripes}
    before = tiny_study(**keys)
    set_unseen("6")
    assert tiny_study(**keys).computed == 0  # a finished study is not replayed
    with pytest.raises(InputError, match="Did you mean 'three'"):
        tiny_study(**keys, recompute="tree")

    after = tiny_study(**keys, recompute=generate)
    assert by_method(after, "m_hat")["three"] == [6, 6]
    expected = 4 * np.array(by_method(before, "size")["steady"])
    assert by_method(after, "size")["steady"] == pytest.approx(expected)
    for name in ("size", "stripes", "three", "pe"):
        assert tiny_study(**keys, recompute=name).computed == 2
    assert times_stored() == {"steady": 2, "three": 4, "pe": 3}
    assert tiny_study(**keys).computed == 0


def test_a_plug_in_that_first_grows_in_a_later_batch_is_checked_too(set_unseen, said):
    def scaled(X):
        return {"size": X[0, 0, 0] * int(os.environ["UNSEEN"])}

    def own_size(model, draw):
        return model.size_

    # Only the noisy design needs a second batch.
    keys = {"metrics": [own_size], "scenario.noise_variance": [1, 1e8]}
    before = by_method(tiny_study(**keys, methods=[scaled]), "own_size")["scaled"]
    set_unseen("6")
    aim = {"target_metric": "own_size", "target_se": 100, "batch": 2, "max_reps": 4}
    after = by_method(tiny_study(**keys, methods=[steady, scaled], **aim), "own_size")["scaled"]
    assert "no longer gives its stored results" in said()
    assert len(after) == 6 and after[:4] == pytest.approx(2 * np.array(before))

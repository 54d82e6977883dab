"""What is stored of a method's estimates, and what is refused."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from simstudy import Draw, InputError, generate
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.studies import Compare
from simstudy.scoring.estimates import score_estimates
from simstudy.scoring.fitting import FunctionFit
from simstudy.study.plan import UnfitDraw
from simstudy.study.store.results import load
from tests.studies import tiny_study

DRAW = Draw(np.ones(2), truth={"theta": np.float32(2), "vector": np.ones(2), "name": "a"})


def scores_of(returned):
    return score_estimates(FunctionFit(returned), DRAW, ())


def test_an_estimate_is_stored_with_its_truth_and_its_precision():
    returned = {"theta": np.array([3]), "theta_se": 0, "theta_low": -np.inf, "theta_high": 4}
    assert scores_of(returned | {"vector": [1, 2]}) == returned | {"theta": 3, "theta_true": 2}
    assert scores_of(pd.Series({"theta": 3.0})) == {"theta": 3, "theta_true": 2}


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ({"theta": 1, "theta_se": -0.5}, "cannot be negative or infinite; got -0.5"),
        ({"theta": np.nan}, "must be a finite number"),
        ({"theta": np.ones(2)}, "must be one real number"),
        ({"theta": "1"}, "must be one real number"),
        ({"theta": 1j}, "must be one real number"),
        ({"theta_se": 1}, "but no estimate"),
        ({"theta": 1, "theta_low": 0}, "needs both"),
        ({"theta": 1, "theta_low": 2, "theta_high": 0}, "must not exceed"),
        ((1.0, 0.2), "must return a dict"),
        (1.0, "must return a dict"),
    ],
)
def test_what_is_no_estimate_is_refused(returned, message):
    with pytest.raises(InputError, match=message):
        scores_of(returned)


@pytest.mark.parametrize(
    ("further", "message"),
    [
        ({"theta_se": np.nan}, "theta_se is NaN"),
        ({"theta_low": np.nan, "theta_high": 1}, "interval is NaN"),
        ({"theta_lower": 0}, "theta_lower is not scored"),
    ],
)
def test_an_estimate_is_kept_without_a_precision_that_cannot_be_used(further, message):
    with pytest.warns(UserWarning, match=message):
        assert scores_of({"theta": 1} | further) == {"theta": 1, "theta_true": 2}


def test_the_estimands_keep_the_order_of_the_truth(no_workers):
    def model(rng):
        return Draw(rng.random(1), truth={"z": 1, "unwanted": 2, "b_true": 3, "a": 4})

    methods = {"one": lambda X: {"a": 5}, "two": lambda X: {"a": 6, "b_true": 7, "z": 8}}
    keys = {"scenario": model, "methods": methods, "reps": 1}
    study = Compare(keys_from_python(Compare.CONFIG, keys))
    [experiment], _ = study.compute()
    results = load(study.lookup, experiment)
    assert (results.estimands, results.unestimated) == (("z", "b_true", "a"), ("unwanted",))
    assert results.values.drop(columns="seconds").stack().dropna().droplevel([1, 2]).to_dict() == {
        ("one", "a"): 5,
        ("one", "a_true"): 4,
        ("two", "a"): 6,
        ("two", "a_true"): 4,
        ("two", "b_true"): 7,
        ("two", "b_true_true"): 3,
        ("two", "z"): 8,
        ("two", "z_true"): 1,
    }


def test_a_generator_of_the_papers_design_may_have_estimands_too(no_workers):
    def with_truth(design, rng):
        return Draw(generate(design, rng).X, truth={"theta": design.T})

    def oracle(X, T):
        return {"theta": T + 2}

    study = tiny_study(**{"scenario.generator": with_truth}, methods=[oracle])
    assert study.summary.set_index("metric")["mean"]["theta_bias"] == 2


def test_an_exact_fraction_is_a_number():
    draw = Draw(np.ones(2), truth={"p": Fraction(1, 4)})
    assert score_estimates(FunctionFit({"p": Fraction(1, 2)}), draw, ()) == {
        "p": 0.5,
        "p_true": 0.25,
    }


def test_two_estimands_that_would_read_one_output_are_refused():
    draw = Draw(np.ones(2), truth={"lambda": 1, "lambda_": 2})
    with pytest.raises(UnfitDraw, match="both lambda and lambda_"):
        score_estimates(FunctionFit({"lambda": 1, "lambda_": 2}), draw, ())

"""Which fits a trial makes, and what each is given."""

import time
from contextlib import contextmanager

import numpy as np
import pytest

from simstudy import ACCE, Design, Draw, FactorBiclustering, FactorNumberError, generate
from simstudy.scoring.trial import Trial
from simstudy.study.plan import Attempt
from simstudy.study.plugins.r_functions import TimedOutputs

DRAW = generate(Design(T=30, p1=5, q1=5), 0)
TRUTH = {"n_global": (3, 2), "n_local": (9, 6), "n_factors": (12, 8)}


def trial_of(method, draw=DRAW, arguments=None, **others):
    return Trial(Attempt(method, draw, 4, 77, lambda: dict(arguments or {}), **others))


def named(X, l0, n_global=None, n_factors=None, other=1):
    return {"given": {"l0": l0, "n_global": n_global, "n_factors": n_factors, "other": other}}


def needing(X, n_local, n_factors=None):
    return {"given": {"n_local": n_local, "n_factors": n_factors}}


def open_ended(X, **given):
    return {"given": given}


def test_a_method_is_given_what_it_names_and_the_users_arguments_win():
    trial = trial_of(named, arguments={"other": 5, "l0": 2})
    blind = {"l0": 2, "n_global": None, "n_factors": None, "other": 5}
    assert trial.can_fit_blind and trial.blind_fit.given_ == blind
    assert trial.informed_fit.given_ == blind | {"n_global": (3, 2), "n_factors": (12, 8)}
    assert trial.global_fit.given_ == blind | {"n_factors": (3, 2)}


def test_a_method_that_needs_a_number_is_never_fitted_blind():
    trial = trial_of(needing)
    assert not trial.can_fit_blind and trial.number_errors == {}
    assert trial.informed_fit.given_ == {"n_local": (9, 6), "n_factors": (12, 8)}
    assert trial.seconds > 0
    assert trial.global_fit.given_ == {"n_local": (9, 6), "n_factors": (3, 2)}
    assert trial_of(needing, arguments={"n_local": (1, 1)}).can_fit_blind


def test_a_function_with_open_keywords_is_given_everything_and_a_class_is_not():
    class Passing:
        def __init__(self, *others, **given):
            self.given_ = given

        def fit(self, X):
            pass

    trial, always = trial_of(open_ended), {"l0": 4, "random_state": 77}
    assert trial.blind_fit.given_ == always and trial.informed_fit.given_ == always | TRUTH
    assert trial.global_fit.given_ == always | TRUTH | {"n_factors": (3, 2)}
    of_class = trial_of(Passing)
    assert of_class.informed_fit is of_class.blind_fit and of_class.blind_fit.given_ == {}


def test_open_keywords_are_tried_without_the_numbers():
    def failing(X, **given):
        return {"n": given["n_local"]}

    def giving_up(X, **given):
        raise FactorNumberError("no peak")

    def naming(X, n_local, **given):
        raise AssertionError("is not to be tried")

    with pytest.warns(UserWarning, match="Scored only with the factor numbers given"):
        assert not trial_of(failing).can_fit_blind
    assert trial_of(giving_up).can_fit_blind and not trial_of(naming).can_fit_blind


def test_no_global_factor_is_told_only_to_a_method_that_needs_the_number():
    def needing_global(X, n_global):
        return {"given": n_global}

    draw = generate(Design(T=30, p1=5, q1=5, k0=0, r0=0), 0)
    assert trial_of(named, draw).informed_fit.given_["n_global"] is None
    assert trial_of(needing_global, draw).informed_fit.given_ == (0, 0)


@pytest.mark.parametrize(
    ("outputs", "expected"),
    [
        (
            {"n_global": (4, 4), "n_local": (13, 14), "n_factors": (0, 0)},
            {"k0": 1, "r0": 2, "k": 4, "r": 8, "k0+r0": 3, "k+r": 12, "k0+k": 5, "r0+r": 10},
        ),
        ({"n_local": (10, 8)}, {"k": 1, "r": 2, "k+r": 3}),
        ({"n_factors": (11, 10)}, {"k0+k": -1, "r0+r": 2}),
    ],
)
def test_the_errors_of_the_numbers_are_estimate_less_truth(outputs, expected):
    assert trial_of(lambda X: outputs).number_errors == expected


def test_one_sides_loadings_give_no_pair_of_numbers():
    for side in ("row", "column"):
        names = f"global_{side}_loadings", f"local_{side}_loadings"
        draw = Draw(DRAW.X, **{name: getattr(DRAW, name) for name in names})
        assert trial_of(open_ended, draw).true_numbers == {}


def test_a_plug_in_gets_a_copy_of_x_within_the_workers_context():
    events = []

    @contextmanager
    def fitting():
        events.append("before")
        yield
        events.append("after")

    def spoiling(X):
        events.append(np.array_equal(X, DRAW.X))
        X[:] = 0
        return {}

    assert vars(trial_of(spoiling, fitting=fitting).blind_fit) == {}
    assert events == ["before", True, "after"] and DRAW.X.any()


def test_built_in_fits_share_one_series_but_a_timed_fit_starts_cold():
    class Subclass(ACCE):
        def fit(self, X):
            self.type_of_X_ = type(X)

    shared = {}
    first = trial_of(FactorBiclustering, shared_work=shared)
    loadings, series = first.informed_fit.global_row_loadings_, shared["series"]
    by_hand = FactorBiclustering(4, (3, 2), (9, 6), random_state=77).fit(DRAW.X)
    np.testing.assert_allclose(loadings, by_hand.global_row_loadings_, atol=1e-9)
    (k0, r0), (k, r) = by_hand.set_params(n_global=None, n_local=None).estimate_factor_numbers(
        DRAW.X
    )
    errors = first.number_errors
    assert [errors[name] for name in ("k0", "r0", "k", "r")] == [k0 - 3, r0 - 2, k - 9, r - 6]
    assert shared["series"] is series and first.seconds is None  # it made no blind fit
    assert trial_of(ACCE, shared_work=shared).blind_fit and shared["series"] is not series
    assert trial_of(Subclass).blind_fit.type_of_X_ is np.ndarray


def test_the_time_is_that_of_the_fit_or_the_one_that_r_reports(monkeypatch):
    def in_r(X):
        outputs = TimedOutputs()
        outputs.seconds = 0.25
        return outputs

    for method, seconds in ((open_ended, 3), (ACCE, 3), (in_r, 0.25)):
        monkeypatch.setattr(time, "perf_counter", iter([2, 5]).__next__)
        trial = trial_of(method)
        assert trial.blind_fit and trial.seconds == seconds
        monkeypatch.undo()


def test_a_method_that_gives_up_misses_only_the_numbers_that_it_estimates():
    def one_level(X, n_factors=None):
        raise FactorNumberError("no peak")

    def two_levels(X, n_global=None, n_factors=None):
        raise FactorNumberError("no peak")

    with pytest.warns(UserWarning, match="Counted as a miss"):
        assert trial_of(one_level).number_errors == {"k0+k": np.inf, "r0+r": np.inf}
        assert len(trial_of(two_levels).number_errors) == 8


def test_a_method_that_needs_the_totals_gets_the_global_numbers_if_there_are_no_others():
    names = "global_row_loadings", "global_column_loadings"
    draw = Draw(DRAW.X, **{name: getattr(DRAW, name) for name in names})
    assert trial_of(lambda X, n_factors: {"given": n_factors}, draw).informed_fit.given_ == (3, 2)


def test_a_function_with_open_keywords_that_runs_without_the_numbers_is_fitted_blind():
    assert trial_of(open_ended).can_fit_blind


def test_the_shorter_way_to_the_numbers_agrees_with_a_whole_fit():
    draw = generate(Design(T=200), 0)
    errors = trial_of(FactorBiclustering, draw).number_errors
    model = FactorBiclustering(l0=4).fit(draw.X)
    estimates = [*model.n_global_, *model.n_local_]
    assert [errors[name] for name in ("k0", "r0", "k", "r")] == list(
        np.subtract(estimates, [3, 2, 9, 6])
    )

"""Makes the fits of one method to one draw that the metrics ask for, each once.

The paper measures loadings and clusters with the true numbers of factors given, and it measures
the estimates of those numbers apart. So a method may be fitted up to three times:

    informed_fit   given the true numbers of factors, as far as the draw has them
    blind_fit      given none of them, as a user would fit it
    global_fit     a method with one level of factors, given the global numbers alone

As in the paper, k0 and r0 count the global factors of the rows and of the columns, and k and r
count the local ones.
"""

import warnings
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from simstudy.dgp.draw_checks import in_words, is_series
from simstudy.dgp.model import Draw
from simstudy.errors import FactorNumberError
from simstudy.estimators.inputs import CheckedSeries, Counts
from simstudy.scoring.fitting import Fit, Fitter, FunctionFit, parameters_asked_for
from simstudy.scoring.for_r import data_for_r
from simstudy.scoring.outputs import Side, labels_of, numbers_of
from simstudy.study.plan import UNTUNED, Attempt
from simstudy.study.plugins.r_functions import RMethod
from simstudy.study.plugins.r_process import RError

FactorNumbers = dict[str, Counts]  # (row, column) pairs, under the arguments that take them


def true_numbers(draw: Draw) -> FactorNumbers:
    """Return the numbers of factors that a draw's loadings show.

    `n_global` is (k0, r0), `n_local` is (k, r), and `n_factors` is their sum.
    """
    numbers = {}
    R, C = draw.global_row_loadings, draw.global_column_loadings
    Gamma, Lambda = draw.local_row_loadings, draw.local_column_loadings
    if R is not None and C is not None:
        numbers["n_global"] = R.shape[1], C.shape[1]
    if Gamma is not None and Lambda is not None:
        numbers["n_local"] = Gamma.shape[1], Lambda.shape[1]
    if len(numbers) == 2:
        (k0, r0), (k, r) = numbers["n_global"], numbers["n_local"]
        numbers["n_factors"] = k0 + k, r0 + r
    return numbers


class Trial:
    """One method on one draw. The attempt's tuning value is the largest lag, l0."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.draw: Draw = attempt.draw
        self.fitter = Fitter(attempt.method)
        self.true_numbers = true_numbers(self.draw)
        self.seconds: float | None = None  # of the blind fit, or the informed one if there is none

    # The three fits

    @cached_property
    def informed_fit(self) -> Any:
        """Return the model fitted with the true numbers. A one-level method gets the totals."""
        if not self.can_fit_blind:
            return self._timed_fit(self._required_numbers | self.true_numbers)
        if not any(self.fitter.takes(name) for name in self.true_numbers):
            # One that gave up has no outputs. As a failure, it would leave its ARI out of the mean.
            return FunctionFit({}) if self.gave_up else self.blind_fit
        # A true number of 0 is left out, since most methods would refuse it.
        positive = {name: pair for name, pair in self.true_numbers.items() if all(pair)}
        return self._fit(positive).model

    @cached_property
    def blind_fit(self) -> Any:
        """Return the model fitted with no number of factors given."""
        return self._timed_fit({})

    @cached_property
    def global_fit(self) -> Any:
        """Return a one-level model fitted with the global numbers, so that it estimates R and C."""
        others = self.true_numbers if self.fitter.gets_all_offered else self._required_numbers
        return self._fit(others | {"n_factors": self.true_numbers["n_global"]}).model

    @cached_property
    def can_fit_blind(self) -> bool:
        """Return whether the method runs without being given any number of factors."""
        names_a_number = any(name in self.fitter.parameters for name in self.true_numbers)
        if names_a_number or not (self.fitter.gets_all_offered and self.true_numbers):
            return not self._required_numbers
        try:  # it takes **kwargs, so only trying can tell
            return self.blind_fit is not None
        except FactorNumberError:
            return True
        except Exception as error:
            warnings.warn(
                f"Scored only with the factor numbers given, as it fails without: {error!r}. "
                "If it needs them, name them among its arguments.",
                stacklevel=1,
            )
            return False

    # What the metrics ask

    @cached_property
    def gave_up(self) -> bool:
        """Return whether the blind fit said that it cannot count the factors."""
        try:
            return self.blind_fit is None
        except FactorNumberError as error:
            warnings.warn(f"Scored as no better than chance: {error}", stacklevel=1)
            return True

    @cached_property
    def number_errors(self) -> dict[str, float]:
        """Return each estimated number of factors less the true one, under names such as "k0+k".

        It has those that both the method and the draw give.
        """
        if not self.true_numbers or not self.can_fit_blind:
            return {}
        try:
            estimates = self._estimated_numbers()
        except FactorNumberError as error:
            # Leaving such a replication out would flatter the rates, so every number is wrong.
            warnings.warn(f"Counted as a miss: {error}", stacklevel=1)
            return dict.fromkeys(self._numbers_attempted(), np.inf)
        return _number_errors(estimates, self.true_numbers)

    def labels(self, model: Any, side: Side) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the true labels and the model's, or None if either is lacking."""
        true_labels = getattr(self.draw, f"{side.name}_labels")
        labels = labels_of(model, side, self.draw)
        return None if true_labels is None or labels is None else (true_labels, labels)

    # Fitting

    @cached_property
    def _required_numbers(self) -> FactorNumbers:
        """Return the true numbers for which the method has no default, and the user gave none."""
        known = dict(self.true_numbers)
        if "n_global" in known:  # with no local loadings, the global factors are all that is known
            known.setdefault("n_factors", known["n_global"])
        given = self.attempt.load_arguments()
        required = [name for name in known if self.fitter.needs(name) and name not in given]
        return {name: known[name] for name in required}

    def _numbers_attempted(self) -> list[str]:
        """Return the names of the numbers that a method which gave up was to estimate."""
        numbers = self.true_numbers
        has_one_level = self.fitter.takes("n_factors") and not self.fitter.takes("n_global")
        if has_one_level and "n_factors" in numbers:
            numbers = {"n_factors": numbers["n_factors"]}
        errors_of_a_right_estimate = _number_errors(numbers, numbers)
        return list(errors_of_a_right_estimate.keys())

    def _estimated_numbers(self) -> dict[str, Any]:
        """Return the numbers that the method finds, without a whole fit if it has a shorter way."""
        if self.fitter.shares_work and hasattr(self.fitter.method, "estimate_factor_numbers"):
            model = self.fitter.method(**self._arguments({}))
            n_global, n_local = model.estimate_factor_numbers(self._data_for(model))
            return {"n_global": n_global, "n_local": n_local}
        estimates = {name: numbers_of(self.blind_fit, f"{name}_") for name in self.true_numbers}
        return {name: pair for name, pair in estimates.items() if pair is not None}

    def _timed_fit(self, numbers: FactorNumbers) -> Any:
        self.attempt.shared_work.clear()  # the time must be that of a user's fit, from a cold start
        model, self.seconds = self._fit(numbers)
        return model

    def _fit(self, numbers: FactorNumbers) -> Fit:
        arguments = self._arguments(numbers)
        with self.attempt.fitting():
            try:
                return self.fitter.fit(arguments, self._data_for)
            except (AttributeError, LookupError, TypeError, ValueError, RError) as error:
                if not is_series(self.draw.X):  # the method may expect data of another form
                    error.add_note(f"(This model's X is {in_words(self.draw.X)}.)")
                raise

    def _arguments(self, numbers: FactorNumbers) -> dict[str, Any]:
        """Return what the study fills in, overridden by the arguments that the user gave."""
        offered = {"random_state": self.attempt.random_state, **numbers}
        if self.attempt.tuning != UNTUNED:
            offered["l0"] = self.attempt.tuning
        taken = {name: value for name, value in offered.items() if self.fitter.takes(name)}
        asked_for = parameters_asked_for(self.fitter.parameters, self.attempt.load_parameters)
        return asked_for | taken | self.attempt.load_arguments()

    def _data_for(self, model: Any) -> Any:
        """Return a copy of X, or the series that keeps its products for the fits at other lags."""
        if isinstance(self.fitter.method, RMethod):
            return data_for_r(self.draw)
        X = self.draw.X
        if not self.fitter.shares_work:  # the next method must see the same draw
            return X.copy() if isinstance(X, np.ndarray) else deepcopy(X)
        shared_work = self.attempt.shared_work
        if "series" not in shared_work:
            shared_work["series"] = CheckedSeries(X, model.center)
        return shared_work["series"]


def _number_errors(estimates: dict[str, Any], truth: FactorNumbers) -> dict[str, float]:
    """Return estimate less truth for k0, r0, k, r and their sums, where both are known."""
    known = estimates.keys() & truth.keys()
    by_argument = {name: np.subtract(estimates[name], truth[name]) for name in known}
    errors = {}
    if "n_factors" in known:
        errors["k0+k"], errors["r0+r"] = by_argument["n_factors"]
    if "n_global" in known:
        errors["k0"], errors["r0"] = by_argument["n_global"]
        errors["k0+r0"] = errors["k0"] + errors["r0"]
    if "n_local" in known:
        errors["k"], errors["r"] = by_argument["n_local"]
        errors["k+r"] = errors["k"] + errors["r"]
    if {"n_global", "n_local"} <= known:
        errors["k0+k"] = errors["k0"] + errors["k"]
        errors["r0+r"] = errors["r0"] + errors["r"]
    return errors

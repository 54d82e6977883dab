"""Fits a method in one way, whether it is a class with `fit(X)` or a function of X."""

import inspect
import time
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.errors import InputError
from simstudy.study.plugins.r_functions import TimedOutputs

# The arguments that a study fills in, for a method that takes them.
FILLED_BY_THE_STUDY = ("l0", "random_state", "n_global", "n_local", "n_factors")
SCENARIO = "scenario"  # the argument by which a method or a metric asks for all the parameters


class Fit(NamedTuple):
    """A fitted model, and the seconds that fitting took."""

    model: Any
    seconds: float


class FunctionFit:
    """What a function returned, as the attributes of a fitted model: "key" becomes `key_`."""

    def __init__(self, returned: Any) -> None:
        for key, value in _as_dict(returned).items():
            name = str(key).removesuffix("_")
            if value is None:
                continue
            if key == "reconstruct":  # a function, or the estimated signal itself
                self.reconstruct = value if callable(value) else lambda X, signal=value: signal
            elif "loadings" in name and isinstance(value, np.ndarray) and value.ndim == 1:
                setattr(self, f"{name}_", value[:, None])  # R drops a dimension of length 1
            else:
                setattr(self, f"{name}_", value)

    def __getitem__(self, key: str) -> Any:
        """Return an output under the key that the function gave it, for a user's metric."""
        return getattr(self, f"{key.removesuffix('_')}_")


class Fitter:
    """A class or function, with what a study must know of its arguments."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self.method = method
        self._is_class = inspect.isclass(method)
        parameters = list(inspect.signature(method).parameters.values())
        if not self._is_class:
            parameters = parameters[1:]  # the first is X
        variable = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
        self.parameters = {p.name: p for p in parameters if p.kind not in variable}
        self.accepts_any_name = any(p.kind is p.VAR_KEYWORD for p in parameters)
        # A function with **kwargs gets every argument that the study offers. A class does not: its
        # **kwargs usually go on to a library that would refuse them.
        self.gets_all_offered = self.accepts_any_name and not self._is_class
        # Not inherited: a subclass may well expect the plain array that its `fit` is promised.
        self.shares_work = self._is_class and vars(method).get("accepts_checked_series", False)

    def takes(self, argument: str) -> bool:
        """Return whether the study should fill in this argument."""
        return argument in self.parameters or self.gets_all_offered

    def needs(self, argument: str) -> bool:
        """Return whether the method has this argument, and no default for it."""
        parameter = self.parameters.get(argument)
        return parameter is not None and parameter.default is parameter.empty

    def fit(self, arguments: Mapping[str, Any], data_for: Callable[[Any], Any]) -> Fit:
        """Fit the method. `data_for` returns the data, given the unfitted model if there is one."""
        start = time.perf_counter()
        if self._is_class:
            model = self.method(**arguments)
            model.fit(data_for(model))
            return Fit(model, time.perf_counter() - start)
        returned = self.method(data_for(None), **arguments)
        seconds = time.perf_counter() - start
        if isinstance(returned, TimedOutputs):
            seconds = returned.seconds
        return Fit(FunctionFit(returned), seconds)


def parameters_asked_for(
    arguments: Mapping[str, inspect.Parameter], load_parameters: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    """Return the scenario's parameters under those of a function's arguments that ask for them.

    `scenario` asks for all, as a dict. An argument with a parameter's name asks for that one only
    if it has no default, since a method that merely shares a name must not learn the truth.
    """
    told = {}
    load_parameters = cache(load_parameters)
    for name, argument in arguments.items():
        is_required = argument.default is argument.empty
        if name == SCENARIO and (is_required or argument.default is None):
            told[name] = load_parameters()
        elif is_required:
            parameters = load_parameters()
            if name in parameters:
                told[name] = parameters[name]
    return told


def _as_dict(returned: Any) -> Mapping[Any, Any]:
    if isinstance(returned, Mapping):
        return returned
    if isinstance(returned, pd.Series) and returned.index.inferred_type == "string":
        return returned.to_dict()
    is_pair = isinstance(returned, tuple | list) and len(returned) == 2
    if is_pair and not any(np.isscalar(member) for member in returned):
        return {"row_labels": returned[0], "column_labels": returned[1]}
    raise InputError(
        'A function must return a dict such as {"row_labels": ...} or {"theta": estimate}, or the '
        f"pair (row labels, column labels); got {type(returned).__name__}."
    )

"""Loads the user's methods, generators and metrics, and checks that each can be called as one."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from simstudy.api.planning.revisions import simstudy_changes
from simstudy.dgp.users_model import defaults_of, parameters_of
from simstudy.errors import InputError
from simstudy.scoring.fitting import FILLED_BY_THE_STUDY, Fitter
from simstudy.scoring.user_metrics import further_arguments, score_users_metric
from simstudy.settings import as_typed
from simstudy.study.plan import UNTUNED, Goal, Scorer
from simstudy.study.plugins.arguments import describe
from simstudy.study.plugins.loading import Loaded, Role, load_plug_in
from simstudy.study.plugins.plug_in import PlugIn
from simstudy.study.plugins.r_functions import RGenerator, RMethod, RMetric
from simstudy.study.plugins.specs import Spec, as_text, name_of_object, stem_of
from simstudy.study.store.pieces import TUNING
from simstudy.study.store.stand_ins import StandIn, StandIns


class UsersMethod(NamedTuple):
    """What a study must know of a method of the user's."""

    code: PlugIn
    label: str | None
    takes_lag: bool
    defaults: dict[str, Any]  # of those arguments that the study does not fill in
    fitter: Fitter | None  # None if it could not be loaded, and is known only from the store


class ModelCode(NamedTuple):
    """What a study must know of a model of the user's."""

    name: str  # under which its results are stored
    code: PlugIn
    defaults: dict[str, Any]  # as described
    parameters: dict[str, inspect.Parameter] | None  # None if it is known only from the store


class PlugIns:
    """Loads each plug-in of a study once.

    With `stand_ins`, one that cannot be loaded is described from its stored results, if it has any.
    """

    def __init__(self, stand_ins: StandIns | None = None) -> None:
        self._stand_ins = stand_ins
        self._loaded: dict[tuple[Any, Role], Loaded] = {}

    @property
    def only_reporting(self) -> bool:
        return self._stand_ins is not None

    def has_stored(self, method_name: str) -> bool:
        """Return whether there is a stand-in for a method of this name."""
        return bool(self._stand_ins and self._stand_ins.method(method_name, method_name))

    def method(self, name: str, spec: Spec) -> UsersMethod:
        """Return the method that `spec` gives, which this study calls `name`."""
        loaded = self._load(spec, _METHOD, lambda stand_ins: stand_ins.method(name, as_text(spec)))
        if isinstance(loaded, StandIn):
            config = loaded.config
            takes_lag, defaults = config[TUNING] != UNTUNED, config.get("defaults", {})
            return UsersMethod(loaded.plug_in, config.get("label"), takes_lag, defaults, None)
        _check_method(loaded.value, as_text(spec))
        fitter = Fitter(loaded.value)
        defaults = {}
        for argument, parameter in fitter.parameters.items():
            is_plain = isinstance(parameter.default, str | int | float | None)
            if is_plain and argument not in FILLED_BY_THE_STUDY:
                defaults[argument] = parameter.default
        label = getattr(loaded.value, "label", None)
        return UsersMethod(
            loaded.plug_in, label and str(label), fitter.takes("l0"), defaults, fitter
        )

    def generator(self, spec: Spec) -> tuple[str, PlugIn]:
        """Return the name under which a generator's results are stored, and its code."""
        text = as_text(spec)
        loaded = self._load(
            spec, _GENERATOR, lambda stand_ins: stand_ins.function("generator", text)
        )
        if not isinstance(loaded, StandIn):
            _check_generator(loaded, text)
        return _stored_name(spec, loaded.plug_in), loaded.plug_in

    def model(self, spec: Spec) -> ModelCode:
        """Return the model that `scenario=spec` gives."""
        text = as_text(spec)
        loaded = self._load(
            spec, _GENERATOR, lambda stand_ins: stand_ins.function("generator", text)
        )
        code = loaded.plug_in
        name = _stored_name(spec, code)
        if isinstance(loaded, StandIn):
            return ModelCode(name, code, loaded.config.get("design_defaults", {}), None)
        _check_model(loaded.value, text)
        with code.running():  # a default may be an object of the user's own class
            defaults = describe(defaults_of(loaded.value))
        return ModelCode(name, code, defaults, parameters_of(loaded.value))

    def metric(self, spec: Spec) -> Scorer:
        """Return the scorer that applies a metric of the user's."""
        text = as_text(spec)
        loaded = self._load(spec, _METRIC, lambda stand_ins: stand_ins.function("scorer", text))
        code, arguments = loaded.plug_in, {}
        if isinstance(loaded, StandIn):
            metric, goal = loaded.config.get("metric", code.name), loaded.config.get("goal")
        else:
            _check_call(loaded.value, f"The metric {text}", "model, draw", may_take_more=True)
            metric, goal = getattr(loaded.value, "__name__", code.name), _goal_of(loaded.value)
            for name, argument in further_arguments(loaded.value).items():
                arguments[name] = argument.default is not argument.empty
        goal = _checked_goal(goal, text)
        return Scorer(
            _stored_name(spec, code),
            code,
            score_users_metric,
            metric,
            goal,
            text,
            arguments=arguments,
        )

    def _load(
        self, spec: Spec, role: Role, find_stand_in: Callable[[StandIns], StandIn | None]
    ) -> Loaded | StandIn:
        key = spec if isinstance(spec, str) else id(spec), role
        loaded: Loaded | StandIn | None
        try:
            loaded = self._loaded[key] = self._loaded.get(key) or load_plug_in(spec, role)
        except InputError:
            loaded = find_stand_in(self._stand_ins) if self._stand_ins else None
            if loaded is None:
                raise
        return loaded._replace(plug_in=replace(loaded.plug_in, simstudy_changes=simstudy_changes()))


def title_of(spec: Spec) -> str:
    """Return a spec as tables show it. A partial shows its arguments, to tell it from its like."""
    if isinstance(spec, partial) and not hasattr(spec, "__name__"):
        arguments = [as_typed(describe(value)) for value in spec.args]
        arguments += [f"{key}={as_typed(describe(value))}" for key, value in spec.keywords.items()]
        return f"{name_of_object(spec)}({', '.join(arguments)})"
    return as_text(spec)


def _stored_name(spec: Spec, code: PlugIn) -> str:
    """Return the name of a generator or a metric, which is usually "file:function"."""
    return title_of(spec) if isinstance(spec, partial) else f"{stem_of(spec)}:{code.name}"


def _goal_of(metric: Any) -> Any:
    if isinstance(metric, partial) and not hasattr(metric, "goal"):
        return _goal_of(metric.func)
    return getattr(metric, "goal", None)


def _checked_goal(goal: Any, spec: str) -> Goal:
    if isinstance(goal, Real) and not isinstance(goal, bool) and math.isfinite(goal):
        return float(goal)
    if goal is None or (isinstance(goal, str) and goal in ("min", "max")):
        return goal
    raise InputError(
        f'The goal of the metric {spec} must be "min" or "max", or the number that is best; got '
        f"{goal!r}."
    )


def _functions_among(definitions: dict[str, Any], *preferred: str) -> list[str]:
    """Return the names of a file's functions: those that are preferred if it has any, or all."""
    functions = [name for name, value in definitions.items() if inspect.isfunction(value)]
    return [name for name in functions if name in preferred] or functions


def _methods_among(definitions: dict[str, Any], stem: str) -> list[str]:
    """Return the classes that have `fit`, or else the functions, or else any classes."""
    classes = [name for name, value in definitions.items() if inspect.isclass(value)]
    with_fit = [name for name in classes if hasattr(definitions[name], "fit")]
    return with_fit or _functions_among(definitions, "fit", stem) or classes


_METHOD = Role("class with a fit(self, X) method, and no function", _methods_among, RMethod)
_GENERATOR = Role(
    "function", lambda definitions, stem: _functions_among(definitions, "generate"), RGenerator
)
_METRIC = Role("function", _functions_among, RMetric)


def _check_method(method: Any, spec: str) -> None:
    if not inspect.isclass(method):
        _check_call(method, f"The method {spec}", "X", may_take_more=True)
    elif callable(fit := getattr(method, "fit", None)):
        _check_call(fit, f"fit of {method.__name__} in {spec}", "self, X")
    else:
        raise InputError(f"{method.__name__} in {spec} has no fit(self, X) method. Add one.")


def _check_generator(loaded: Loaded, spec: str) -> None:
    """Refuse a `scenario.generator` that is no function of (design, rng)."""
    if _argument_names(loaded.value)[:1] == ["rng"]:
        raise InputError(
            f"The generator {spec} must take (design, rng). This one is a whole model, with "
            "parameters of its own: it goes in scenario, and not in scenario.generator."
        )
    _check_call(loaded.value, f"The generator {spec}", "design, rng")


def _check_model(generate: Any, spec: str) -> None:
    """Refuse a scenario that is no function of `rng` and of named parameters."""
    names = _argument_names(generate)
    if names[:1] == ["design"] and "design" not in defaults_of(generate):
        raise InputError(
            f"{spec} takes (design, rng), so it draws from a design of the paper's model. Such a "
            "function goes in scenario.generator. A whole scenario takes (rng, n=50, ...)."
        )
    if "rng" not in names:
        raise InputError(
            f"The model {spec} must take an argument rng, NumPy's random generator, as "
            f"generate(rng, n=50) does; it takes ({', '.join(names)})."
        )


def _argument_names(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return []


def _check_call(function: Any, title: str, arguments: str, may_take_more: bool = False) -> None:
    """Refuse a function that cannot be called with these arguments, which are given by position."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise InputError(f"{title} must be a class or a function of ({arguments}).") from None
    bind = signature.bind_partial if may_take_more else signature.bind
    try:
        bind(*arguments.split(","))
    except TypeError:
        raise InputError(f"{title} must take ({arguments}); it takes {signature}.") from None

"""Splits a partial or an estimator into a method and its arguments.

A study makes a new model for every fit, and adds arguments of its own, such as the true numbers of
factors. So it needs the class, and not an instance. The arguments then also get their columns.
"""

import copy
import functools
import inspect
from typing import Any

from simstudy.errors import InputError


def method_and_arguments(given: Any) -> tuple[Any, dict[str, Any]]:
    """Return the function or class behind what was given, and the arguments that were set on it."""
    if isinstance(given, functools.partial) and not given.args:
        return given.func, dict(given.keywords)
    if hasattr(given, "fit") and not isinstance(given, type):
        return _class_and_arguments(given)
    return given, {}


def _class_and_arguments(estimator: Any) -> tuple[type, dict[str, Any]]:
    """Return a class and arguments that make an estimator again, with all of its state."""
    from simstudy.scoring.outputs import OUTPUTS  # late, since the command line needs no NumPy

    kind = type(estimator)
    parameters = inspect.signature(kind).parameters
    refusal = InputError(
        f"This {kind.__name__} does not keep its arguments as they were given, so it cannot be "
        f"made again. Give the class, or functools.partial({kind.__name__}, ...) with arguments."
    )
    if not all(hasattr(estimator, name) for name in parameters):
        raise refusal
    arguments = {}
    for name, parameter in parameters.items():
        if not _is_same(getattr(estimator, name), parameter.default):
            arguments[name] = getattr(estimator, name)

    set_later = _attributes_set_later(estimator, arguments)
    if set_later.keys() & parameters.keys():
        raise refusal
    carried = {name: value for name, value in set_later.items() if name not in OUTPUTS}
    return (_with_attributes(kind, carried) if carried else kind), arguments


def _attributes_set_later(estimator: Any, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes that differ from those of a new estimator with the same arguments.

    One that differs even between two new ones, such as a random generator, does not count.
    """
    first, second = (_attributes_of(type(estimator)(**arguments)) for _ in range(2))
    set_later = {}
    for name, value in _attributes_of(estimator).items():
        is_new = name not in first
        if is_new or (_is_same(first[name], second[name]) and not _is_same(first[name], value)):
            set_later[name] = value
    return set_later


def _with_attributes(kind: type, attributes: dict[str, Any]) -> type:
    """Return a subclass whose every instance starts with these attributes."""

    @functools.wraps(kind.__init__)  # type: ignore[misc]
    def __init__(self: Any, *arguments: Any, **keywords: Any) -> None:
        kind.__init__(self, *arguments, **keywords)  # type: ignore[misc]
        for name, value in copy.deepcopy(attributes).items():
            object.__setattr__(self, name, value)

    members = {"__init__": __init__, "__signature__": inspect.signature(kind)}
    return type(kind.__name__, (kind,), members | {"__module__": "__main__"})


def _attributes_of(instance: Any) -> dict[str, Any]:
    """Return what an object holds, in its __dict__ and in its slots."""
    state: Any = object.__getstate__(instance)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, None)
    return (in_dict or {}) | (in_slots or {})


def _is_same(first: Any, second: Any) -> bool:
    """Return whether two values have the same state. Of what cannot be pickled, the type tells."""
    from simstudy.study.plugins.pickling import fingerprint

    try:
        return first is second or fingerprint(first) == fingerprint(second)
    except Exception:
        return type(first) is type(second)

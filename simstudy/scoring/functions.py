"""A method that is a plain function, dressed as the class that a trial expects."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from simstudy.errors import InputError

SECONDS = "_seconds"  # under which a function that runs elsewhere reports its own time


def as_class(function: Callable[..., Any]) -> type:
    signature = inspect.signature(function)
    arguments = list(signature.parameters.values())[1:]

    class Fitted:
        __signature__ = signature.replace(parameters=arguments)
        _told_everything = any(each.kind is each.VAR_KEYWORD for each in arguments)

        def __init__(self, **given: Any) -> None:
            self._given = given

        def fit(self, X: Any) -> None:
            vars(self).update(_attributes(function(X, **self._given)))

    Fitted.__name__ = getattr(function, "__name__", "the function")
    return Fitted


def _attributes(result: Any) -> dict[str, Any]:
    if isinstance(result, tuple | list) and len(result) == 2:
        result = dict(zip(("row_labels", "column_labels"), result, strict=True))
    if not isinstance(result, Mapping):
        raise InputError(
            'A function must return a dict such as {"row_labels": ...}, or the pair (row labels, '
            f"column labels); got {type(result).__name__}."
        )
    attributes = {}
    for name, value in result.items():
        if name == "reconstruct" and value is not None:
            attributes[name] = value if callable(value) else lambda X, signal=value: signal
        elif value is not None:
            attributes[name if name == SECONDS else f"{str(name).removesuffix('_')}_"] = value
    return attributes

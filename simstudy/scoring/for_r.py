"""Puts a draw and a fitted model in the form that a method or a metric in R is given."""

from contextlib import suppress
from dataclasses import fields
from typing import Any

from simstudy.dgp.model import Draw
from simstudy.dgp.users_model import RDraw
from simstudy.errors import InputError
from simstudy.study.plugins.to_r import InR, to_r


def data_for_r(draw: Draw) -> Any:
    """Return X. If R drew it, this is R's own object, with its classes and its attributes."""
    return draw.originals["X"] if isinstance(draw, RDraw) else draw.X


def draw_for_r(draw: Draw) -> dict[str, InR]:
    """Return the parts of a draw, without any true value that R cannot be given."""
    if isinstance(draw, RDraw):
        return dict(draw.originals)
    parts = {field.name: getattr(draw, field.name) for field in fields(Draw)}
    return _translated(parts | {"truth": _translated(draw.truth or {})})


def model_for_r(model: Any) -> dict[str, InR]:
    """Return a model's outputs, which are its attributes such as `theta_`, as "theta"."""
    outputs = {}
    for name in dir(model):
        if name.endswith("_") and not name.startswith("_"):
            outputs[name.removesuffix("_")] = getattr(model, name, None)
    return _translated(outputs)


def _translated(values: Any) -> dict[str, InR]:
    """Return those of some named values that R has a counterpart of."""
    translated = {}
    for name, value in values.items():
        if value is not None:
            with suppress(InputError):
                translated[name] = to_r(value, nan_is_missing=True)
    return translated

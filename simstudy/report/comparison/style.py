"""Holds the choices that say how a comparison is shown. api/presentation.py declares their keys."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Style(NamedTuple):
    """How a comparison is shown. None of this changes what is computed or stored."""

    reference: str | None  # None means the first method
    order: Sequence[str]  # the methods that come first
    show: Sequence[str]
    level: float  # of the intervals that are made from a method's standard errors
    digits: int
    width: str  # "page" or "column"
    caption: str | None
    latex_labels: Mapping[str, str]  # by the method's name
    by_question: bool
    built_in: Sequence[str]  # the built-in metrics that are named in `metrics`

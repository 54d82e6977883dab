"""Declares the keys that shape a comparison's tables and pictures. docs/tables.md has more."""

from collections.abc import Sequence
from dataclasses import dataclass

from simstudy.checks import check_choice, check_integer
from simstudy.settings import Settings, setting


@dataclass(frozen=True)
class Presentation(Settings):
    """How stored results are shown. A change to these keys computes nothing again."""

    reference: str | None = setting(None, "the method that differences are from; null: the first")
    show: Sequence[str] = setting((), "the metrics of the tables and figures, in order")
    digits: int = setting(4, "decimals", check_integer, 0, 12)
    width: str = setting("page", "or column", check_choice, ("page", "column"))

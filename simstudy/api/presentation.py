"""Declares the keys that shape a comparison's tables and pictures.

docs/reference/comparison-output.md has more.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simstudy.checks import check_choice, check_flag, check_integer, check_number
from simstudy.errors import InputError
from simstudy.report.comparison.style import Style
from simstudy.settings import Settings, keys_of, refuse_unknown, setting


def _check_latex(key: str, labels: Mapping[str, str]) -> Mapping[str, str]:
    """Refuse the slips in a label that would break the table around it."""
    for method, label in labels.items():
        if fault := _fault_in_latex(str(label)):
            raise InputError(
                f"{key}.{method} {fault}; got {label}. In a shell or a study file, put LaTeX in "
                f"single quotes. For plain text, use labels.{method}."
            )
    return labels


def _fault_in_latex(label: str) -> str | None:
    if not label.isprintable():
        return "has a control character, as a backslash gives in a Python string without r"
    unescaped = re.sub(r"\\.", "", label)
    if special := re.search(r"[%&#\\]", unescaped):
        return f"has a bare {special[0]}"
    if unescaped.count("$") % 2:
        return "has a $ that is not closed"
    if special := re.search(r"[_^]", re.sub(r"\$.*?\$|\\\(.*?\\\)|\\ensuremath.*|\\.", "", label)):
        return f"has {special[0]} outside $...$"
    depth = 0
    for character in unescaped:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            break
    return "has braces that do not match" if depth else None


@dataclass(frozen=True)
class Presentation(Settings):
    """How stored results are shown. A change to these keys computes nothing again."""

    reference: str | None = setting(None, "the method that differences are from; null: the first")
    order: Sequence[str] = setting((), "the methods that come first in tables and figures")
    show: Sequence[str] = setting((), "the metrics of the tables and figures, in order")
    level: float = setting(0.95, "of intervals made from standard errors", check_number, 0, 1)
    digits: int = setting(4, "decimals", check_integer, 0, 12)
    width: str = setting("page", "or column", check_choice, ("page", "column"))
    caption: str | None = setting(None, "your own, as plain text; ours then goes under the table")
    latex_labels: Mapping[str, str] = setting(
        {}, "latex_labels.NAME=LATEX is a method's label in LaTeX", _check_latex
    )
    by_question: bool = setting(
        False, "a table for each question, with the methods that answer it", check_flag
    )

    def style(self, built_in: Sequence[str]) -> Style:
        """Return these keys for the report. `built_in` has the built-in names among `metrics`."""
        keys = {key: getattr(self, key) for key in keys_of(Presentation)}
        return Style(**keys, built_in=built_in)

    def check_method_names(self, methods: Sequence[str]) -> None:
        """Refuse a key that names a method other than these, which are the study's."""
        if self.reference:
            check_choice("reference", self.reference, methods)
        for name in self.order:
            check_choice("method in order", name, methods)
        valid_labels = [f"latex_labels.{name}" for name in methods]
        refuse_unknown([f"latex_labels.{name}" for name in self.latex_labels], valid_labels)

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

    reference: str | None = setting(
        None,
        "The method from which paired differences and gains in precision are measured. `null` "
        "takes the first method in the tables.",
    )
    order: Sequence[str] = setting(
        (),
        "The methods that come first in the tables and pictures. The others follow, with the "
        "built-in ones before your own.",
    )
    show: Sequence[str] = setting(
        (),
        "The metrics to show, in order. `seconds` is the time of a fit. By default a single "
        "design shows all its metrics, and a sweep shows the main ones.",
    )
    level: float = setting(
        0.95,
        "The confidence level of the intervals that are made from a method's standard errors. It "
        "is also the coverage that counts as right.",
        check_number,
        0,
        1,
    )
    digits: int = setting(
        4,
        "The number of decimals in the tables. A value that would round to 0 gets more, or an "
        "exponent.",
        check_integer,
        0,
        12,
    )
    width: str = setting(
        "page",
        "`page` or `column`. For one column of a journal, the tables are stacked three columns at "
        "a time, and the pictures one panel at a time.",
        check_choice,
        ("page", "column"),
    )
    caption: str | None = setting(
        None,
        "A caption of your own, as plain text. The description of the study then goes under the "
        "table.",
    )
    latex_labels: Mapping[str, str] = setting(
        {},
        "The label of the method NAME in LaTeX, which is used unchanged. Put it in single quotes.",
        _check_latex,
    )
    by_question: bool = setting(
        False,
        "Whether each question, such as the clusters or the loadings, gets its own table with "
        "only the methods that answer it.",
        check_flag,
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


def is_presentation_key(key: str) -> bool:
    """Return whether a key only shapes a comparison's output, as `digits` does."""
    family = key.partition(".")[0]  # "latex_labels" for "latex_labels.pe"
    return family in keys_of(Presentation)

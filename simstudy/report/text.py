"""Escapes text, so that a user's label stays text in LaTeX, Markdown, HTML and a spreadsheet.

A `Text` is a cell, caption or note that can be set in any of the formats of a table.
"""

import html
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

_TEX_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}", "*": "{*}",  # \\ would swallow [ and *
    "−": "$-$", "–": "--", "—": "---", "‘": "`", "’": "'", "€": r"\texteuro{}",
}  # fmt: skip
_MATHS_COMMANDS = {
    "ℓ": "ell", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "→": "to",
    "√": "surd", "∑": "sum", "∈": "in", "∼": "sim", "·": "cdot", "⋅": "cdot", "‖": "|",
    "…": "ldots", "†": "dagger", "⊤": "top", "⊗": "otimes", "∂": "partial",
    "∇": "nabla", "′": "prime",
    "ε": "varepsilon", "ϵ": "epsilon", "φ": "varphi", "ϕ": "phi", "ς": "varsigma", "ϑ": "vartheta",
}  # fmt: skip
# LaTeX has no command for a Greek letter that looks like a Latin one.
_GREEK_AS_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_END_OF_LATIN = 0x180  # pdflatex's fonts have the characters before this one,
_NOT_IN_FONTS = "ĦħĸĿŀŉŦŧſ"  # except for these
_STARTS_OF_A_FORMULA = ("=", "+", "-", "@")  # in a spreadsheet
_NUMBER = re.compile(r"[-+]?([\d.]+(e[-+]?\d+)?|inf)")


@dataclass(frozen=True)
class Text:
    """Some words, which may be bold. `tex`, if given, is trusted LaTeX for the same words."""

    plain: str
    tex: str | None = None
    bold: bool = False

    def __add__(self, other: "Text | str") -> "Text":
        other = as_text(other)
        return Text(self.plain + other.plain, self.latex() + other.latex())

    def latex(self) -> str:
        body = tex_escape(self.plain) if self.tex is None else self.tex
        if not self.bold:
            return body
        if "$" in body:
            return rf"\textbf{{\boldmath {body}}}"
        return rf"\textbf{{{body}}}"

    def markdown(self) -> str:
        on_one_line = " ".join(self.plain.split())
        body = re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", on_one_line)
        return f"**{body}**" if self.bold else body

    def html(self) -> str:
        # A notebook would set the text between two dollar signs as mathematics.
        body = html.escape(self.plain).replace("$", "<span>$</span>")
        return f"<b>{body}</b>" if self.bold else body

    def terminal(self) -> str:
        return f"{self.plain}*" if self.bold else self.plain


def as_text(value: Text | str) -> Text:
    return value if isinstance(value, Text) else Text(value)


def joined(separator: str, texts: Iterable[Text]) -> Text:
    """Return the texts one after another, with a separator between each two."""
    texts = list(texts)
    plain = separator.join(text.plain for text in texts)
    return Text(plain, tex_escape(separator).join(text.latex() for text in texts))


# LaTeX


def tex_escape(text: str) -> str:
    """Return LaTeX that prints this text, and that compiles whatever the text holds."""
    composed = unicodedata.normalize("NFC", text)  # a letter and its accent become one character
    return "".join(_tex_of_character(character) for character in composed)


def _tex_of_character(character: str) -> str:
    """Return LaTeX for one character. One that pdflatex cannot set is shown as [U+4E2D]."""
    if character in _TEX_ESCAPES:
        return _TEX_ESCAPES[character]
    if character.isspace():
        return " "
    is_latin = ord(character) < _END_OF_LATIN
    if is_latin and character.isprintable() and character not in _NOT_IN_FONTS:
        return character
    if character in _GREEK_AS_LATIN:
        return _GREEK_AS_LATIN[character]
    if character in _MATHS_COMMANDS:
        return rf"$\{_MATHS_COMMANDS[character]}$"
    if "α" <= character <= "ω" or ("Α" <= character <= "Ω" and character.isalpha()):
        return _tex_of_greek_letter(character)

    decomposition = unicodedata.decomposition(character)  # such as "<sub> 0031" for ₁
    at_full_size = unicodedata.normalize("NFKC", character)
    if decomposition.startswith("<sub>"):
        return rf"\textsubscript{{{tex_escape(at_full_size)}}}"
    if decomposition.startswith("<super>"):
        return rf"\textsuperscript{{{tex_escape(at_full_size)}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _tex_of_greek_letter(letter: str) -> str:
    """Make the command from the letter's Unicode name, such as GREEK CAPITAL LETTER LAMDA."""
    command = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    if letter.isupper():
        command = command.capitalize()
    return rf"$\{command}$"


def slug(name: str) -> str:
    """Return a name that is safe for a file and for LaTeX's \\input: "a b" becomes "a-20b"."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda match: f"-{ord(match[0]):x}", name)


# Numbers


def decimal(value: float, digits: int = 3) -> str:
    """Return a number as the paper prints it: .031 or 3.044, and 1 only for exactly 1."""
    if pd.isna(value):
        return ""
    if value % 1 == 0:
        return str(int(value))
    return without_leading_zero(f"{value:.{digits}f}")


def without_leading_zero(number: str) -> str:
    return re.sub(r"^(-?)0\.", r"\1.", number)


def mean_with_sd(mean: float, sd: float) -> str:
    """Return such as ".031(.008)", or the mean alone if there is no standard deviation."""
    if pd.isna(sd):
        return decimal(mean)
    return f"{decimal(mean)}({decimal(sd)})"


# CSV


def csv_text(frame: pd.DataFrame) -> str:
    """Return a frame as CSV in which a spreadsheet will find no formula to run."""
    safe = frame.rename(columns=_not_a_formula)
    for position, dtype in enumerate(safe.dtypes):  # by position, since names may repeat
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = safe.iloc[:, position].astype(object)
            safe.isetitem(position, cells.map(_not_a_formula).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n")


def _not_a_formula(cell: Any) -> Any:
    """Put an apostrophe before text that starts as a formula does, unless it is a number."""
    may_be_run = isinstance(cell, str) and cell.lstrip().startswith(_STARTS_OF_A_FORMULA)
    if may_be_run and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell

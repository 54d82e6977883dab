"""Text that stays text in LaTeX, in Markdown and in a spreadsheet."""

import html
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import pandas as pd

_TEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}", "[": "{[}", "]": "{]}", "*": "{*}",  # \\ would swallow [ and *
    "−": "$-$", "–": "--", "—": "---", "‘": "`", "’": "'", "€": r"\texteuro{}",
}  # fmt: skip
_MATHS = {
    "ℓ": "ell", "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "→": "to",
    "√": "surd", "∑": "sum", "∈": "in", "∼": "sim", "·": "cdot", "⋅": "cdot", "‖": "|",
    "…": "ldots", "†": "dagger", "⊤": "top", "⊗": "otimes", "∂": "partial",
    "∇": "nabla", "′": "prime",
    "ε": "varepsilon", "ϵ": "epsilon", "φ": "varphi", "ϕ": "phi", "ς": "varsigma", "ϑ": "vartheta",
}  # fmt: skip
_LATIN_LOOKS = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_LATIN_GAPS = "ĦħĸĿŀŉŦŧſ"  # the letters below U+0180 that pdflatex's fonts lack


def tex_escape(text: str) -> str:
    """Characters that pdflatex cannot set are given by their code, so the file still compiles."""

    def one(character: str) -> str:
        if character in _TEX:
            return _TEX[character]
        if character.isspace():
            return " "
        settable = (
            ord(character) < 0x180 and character.isprintable() and character not in _LATIN_GAPS
        )
        if settable:
            return character
        return _as_maths(character) or f"{{[}}U+{ord(character):04X}{{]}}"

    return "".join(map(one, unicodedata.normalize("NFC", text)))


def _as_maths(character: str) -> str | None:
    """Greek letters, the common symbols, and subscripts and superscripts."""
    if character in _LATIN_LOOKS:
        return _LATIN_LOOKS[character]
    if character in _MATHS:
        return f"$\\{_MATHS[character]}$"
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        is_usual = "α" <= character <= "ω" or "Α" <= character <= "Ω"
        return f"$\\{name.title() if greek[1] == 'CAPITAL' else name}$" if is_usual else None
    kind, plain = unicodedata.decomposition(character), unicodedata.normalize("NFKC", character)
    if kind.startswith(("<sub>", "<super>")):
        return f"\\text{kind[1 : kind.index('>')]}script{{{tex_escape(plain)}}}"
    return None


def markdown_escape(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


@dataclass(frozen=True)
class Text:
    """`tex`, where given, is trusted LaTeX for the same words."""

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
        return rf"\textbf{{\boldmath {body}}}" if "$" in body else rf"\textbf{{{body}}}"

    def markdown(self) -> str:
        body = markdown_escape(self.plain)
        return f"**{body}**" if self.bold else body

    def html(self) -> str:
        # A notebook would set the text between two dollar signs as mathematics.
        body = html.escape(self.plain).replace("$", "<span>$</span>")
        return f"<b>{body}</b>" if self.bold else body

    def terminal(self) -> str:
        return f"{self.plain}*" if self.bold else self.plain


def as_text(value: Text | str) -> Text:
    return value if isinstance(value, Text) else Text(value)


def figure(value: float, digits: int = 3) -> str:
    """As the paper prints them: .031, 3.044, and 1 only for exactly 1."""
    if pd.isna(value):
        return ""
    if value % 1 == 0:
        return str(int(value))
    return re.sub(r"^(-?)0\.", r"\1.", f"{value:.{digits}f}")


def with_spread(value: float, spread: float, digits: int = 3) -> str:
    return figure(value, digits) + ("" if pd.isna(spread) else f"({figure(spread, digits)})")


def slug(name: str) -> str:
    """A name that is safe for a file, and for LaTeX's \\input."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda match: f"-{ord(match[0]):x}", name)


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which a spreadsheet runs nothing: an apostrophe goes before a would-be formula."""

    def defuse(value: Any) -> Any:
        risky = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
        return (
            f"'{value}"
            if risky and not re.fullmatch(r"[-+]?([\d.]+(e[-+]?\d+)?|inf)", value)
            else value
        )

    safe = frame.rename(columns=defuse)
    for place, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, safe.iloc[:, place].astype(object).map(defuse).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n")

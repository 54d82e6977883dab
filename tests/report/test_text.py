"""Text stays text in every format."""

import pandas as pd
import pytest

from simstudy.report.text import Text, csv_text, tex_escape


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("ℓ₁Ωλ", r"$\ell$\textsubscript{1}$\Omega$$\lambda$"),
        ("Αe\u0301ⁿ", r"Aé\textsuperscript{n}"),
        ("a_b\n5%", r"a\_b 5\%"),
        ("中", "{[}U+4E2D{]}"),
    ],
)
def test_any_character_becomes_latex_that_compiles(text, latex):
    assert tex_escape(text) == latex


def test_bold_is_marked_in_each_format_and_markup_is_escaped():
    text = Text("a|<b>", bold=True)
    assert text.latex() == r"\textbf{a\textbar{}\textless{}b\textgreater{}}"
    assert text.markdown() == r"**a\|\<b\>**"
    assert text.html() == "<b>a|&lt;b&gt;</b>"
    assert text.terminal() == "a|<b>*"


def test_a_spreadsheet_finds_no_formula_and_negative_numbers_stay_numbers():
    frame = pd.DataFrame({"=name": [" @run", "-1.5e-3", "-inf", "-a", "b"]})
    assert csv_text(frame).splitlines() == ["'=name", "' @run", "-1.5e-3", "-inf", "'-a", "b"]

"""The keys for a table's order, caption, LaTeX labels and questions."""

import re

import pytest

from simstudy import InputError, run_study
from simstudy.api.presentation import Presentation
from simstudy.report.table import latex_of, write_document, write_tables
from tests.report.by_hand import comparison_of, lines_of, notes_of, results_of

VALUES = [0.1, 0.2, 0.4]
SAMPLES = {
    "paper": {"dist_R": VALUES, "row_ari": VALUES},
    "pe": {"dist_R": VALUES},
    "ward": {"row_ari": VALUES},
    "dies": {"row_ari": [float("nan")] * 3},
}
RESULTS = results_of(SAMPLES, problems=[("dies", 1, rep, "failed") for rep in range(3)])


def labels_in(tables):
    return re.findall(r"\\label\{tab:(.*)\}", latex_of(tables, "t"))


def test_order_puts_methods_first_and_the_first_is_the_reference_unless_one_is_named():
    means, differences = comparison_of(RESULTS, order=["ward", "pe"]).tables()
    assert lines_of(means)[0] == ["Metric", "WARD", "PE", "PAPER", "DIES"]
    assert lines_of(means)[1][:3] == ["row ARI, nothing given", ".23(.09)*", "–"]
    assert differences.caption.plain.startswith("Paired differences from WARD")
    _, differences = comparison_of(RESULTS, order=["ward"], reference="pe").tables()
    assert differences.caption.plain.startswith("Paired differences from PE")


def test_a_caption_stays_text_and_ours_becomes_a_note():
    usual = comparison_of(RESULTS).tables()
    means, differences = tables = comparison_of(RESULTS, caption="50% & $x").tables()
    assert r"\caption{50\% \& \$x}" in means.latex("t")
    assert notes_of(means) == [usual[0].caption.plain, *notes_of(usual[0])]
    assert differences.caption.plain.startswith("50% & $x. Paired differences from PAPER")
    assert labels_in(tables) == labels_in(usual) == ["t", "t-2"]


def test_a_latex_label_is_used_throughout_the_latex_and_nowhere_else(tmp_path, compile_latex):
    labels = {"paper": r"$\hat\theta_1$", "dies": r"\textsc{Fails} \& co"}
    tables = comparison_of(RESULTS, latex_labels=labels).tables()
    latex = latex_of(tables, "t")
    assert r"Metric & $\hat\theta_1$ & PE" in latex and r"from $\hat\theta_1$, with" in latex
    assert "PAPER" not in latex and "DIES" not in latex
    assert "PAPER" in tables[0].markdown() and "theta" not in tables[0].markdown()
    write_tables(tmp_path, "t", tables)
    write_document(tmp_path)
    assert "& co: 0 of 3" in " ".join(compile_latex(tmp_path).split())


@pytest.mark.parametrize(
    ("label", "fault"),
    [
        ("50%", "bare %"),
        ("a & b", "bare &"),
        ("x\\", r"bare \\"),
        ("$x", "not closed"),
        ("x_1", "outside"),
        (r"\emph{x", "braces"),
        ("}{", "braces"),
        ("$\theta$", "control character"),
    ],
)
def test_latex_that_would_break_its_table_is_refused(label, fault):
    with pytest.raises(InputError, match=fault):
        Presentation(latex_labels={"pe": label})


def test_each_question_has_a_table_of_the_methods_that_answer_it_or_never_ran():
    tables = comparison_of(RESULTS, by_question=True).tables()
    assert labels_in(tables) == ["t-clusters", "t-clusters-2", "t-loadings", "t-loadings-2"]
    assert lines_of(tables[0])[0] == ["Metric", "PAPER", "WARD", "DIES"]
    assert lines_of(tables[2])[:3] == [
        ["Metric", "PAPER", "PE", "DIES"],
        ["D(R)", ".23(.09)*", ".23(.09)*", "– [0]"],
        ["failed", "0", "0", "3"],
    ]
    assert tables[2].caption.plain.startswith("Loading spaces. Means")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"order": "pee"}, "Did you mean 'pe'"),
        ({"latex_labels": {"pee": "x"}}, "Did you mean 'latex_labels.pe'"),
        ({"level": 95}, r"level must be a number in \(0, 1\)"),
    ],
)
def test_a_bad_key_is_refused_before_anything_is_computed(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run_study(methods="pe", runs_dir=tmp_path / "runs", **keys)
    assert not (tmp_path / "runs").exists()

"""Cutting a table into pages and panels loses no value."""

import pytest

from simstudy.report.table import Table, write_document, write_tables


def latex_rows(table):
    lines = table.latex("label").splitlines()
    return [line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line]


@pytest.mark.parametrize(("columns", "lines", "panels"), [(9, 20, 1), (13, 20, 2), (13, 40, 1)])
def test_a_wide_table_is_stacked_if_the_page_has_room(columns, lines, panels):
    table = Table("Wide", ["metric", *"m" * columns], [[["a", *"1" * columns]] * lines])
    assert table.legible().latex("wide").count(r"\toprule") == panels


def test_panels_share_the_columns_evenly_and_drop_only_lines_of_dashes():
    block = [["x", "1", "2", "3", "4"], ["y", "–", "–", "5", "–"]]
    table = Table("Wide", ["metric", "a", "b", "c", "d"], [block], most_columns=3)
    assert latex_rows(table) == [
        ["metric", "a", "b"],
        ["x", "1", "2"],
        ["metric", "c", "d"],
        ["x", "3", "4"],
        ["y", "5", "--"],
    ]


def test_pages_keep_every_line_in_order_and_split_only_a_block_that_is_too_long():
    lines = [["x", str(number)] for number in range(100)]
    pages = Table("Long.", ["a", "b"], [lines[:25], lines[25:50], lines[50:]]).pages()
    assert [page.blocks for page in pages] == [
        [lines[:25]],
        [lines[25:50]],
        [lines[50:90]],
        [lines[90:]],
    ]
    assert pages[0].caption == "Long." and pages[1].caption.plain == "Long. Continued."


def test_the_document_gives_the_papers_tables_their_numbers_and_inputs_only_our_files(tmp_path):
    for name in ("audit", "table4"):
        write_tables(tmp_path, name, [Table("Caption", ["a"], [[["1"]]])])
    (tmp_path / "thesis.tex").write_text("The user's own.")
    write_document(tmp_path)
    assert (tmp_path / "tables.tex").read_text().splitlines()[-5:-1] == [
        r"\begin{document}",
        r"\setcounter{table}{3}",
        r"\input{table4}\clearpage",
        r"\input{audit}\clearpage",
    ]

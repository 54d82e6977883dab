"""Defines a table, and sets it in LaTeX, Markdown, HTML and plain text.

A table that is too long for a page is cut into `pages`. One that is too wide is cut into panels,
which LaTeX stacks under one caption. The other formats have no need of panels.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

from simstudy.files import write_file
from simstudy.report.text import Text, as_text

Row = Sequence[Text | str]
Block = Sequence[Row]  # rows that belong together, and are set apart from the next block
NO_VALUE = Text("–")

_LINES_ON_A_PAGE = 42
_SMALL_LINES_ON_A_PAGE = 56  # in the smaller type of stacked panels
_LINES_OF_A_HEADER = 2  # with its rules
_FEWEST_LINES_IN_A_PANEL = 4
_MOST_LEGIBLE_COLUMNS = 9
_TERMINAL_WIDTH = 100
_PAPERS_TABLES = {f"table{number}": number for number in range(1, 8)}  # by the name of the file
_FIRST_LINE = "% Written by simstudy. Needs the booktabs and graphicx packages."
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
"""


class Spanner(NamedTuple):
    """A heading above the header, which spans its columns from one of them to the last."""

    title: Text
    first_column: int  # counted from 0


@dataclass
class Table:
    """A caption, a header, blocks of rows, and notes beneath them."""

    caption: Text | str
    header: Row
    blocks: Sequence[Block]
    notes: Sequence[Text | str] = field(default_factory=list)
    spanner: Spanner | None = None  # in LaTeX only
    number: int | None = None  # its number in the paper, if it is one of the paper's
    left_columns: int = 1  # those that label a row, and that every panel repeats
    most_columns: int | None = None  # of values, in one panel
    topic: str = ""  # added to its label, which then does not depend on the tables of other topics

    # Fitting it on a page

    def pages(self) -> list["Table"]:
        """Cut it into tables that each fit on a page. Only a block longer than a page is split."""
        room = _LINES_ON_A_PAGE // len(self._panels()) - _LINES_OF_A_HEADER
        room = max(room, _FEWEST_LINES_IN_A_PANEL)
        blocks_by_page: list[list[Block]] = [[]]
        for block in self.blocks:
            for start in range(0, len(block), room):
                rows = block[start : start + room]
                if _count_rows(blocks_by_page[-1]) + len(rows) > room:
                    blocks_by_page.append([])
                blocks_by_page[-1].append(rows)

        pages = [replace(self, blocks=blocks_by_page[0])]
        continued = as_text(self.caption) + " Continued."
        for blocks in blocks_by_page[1:]:
            pages.append(replace(self, blocks=blocks, caption=continued))
        return pages

    def legible(self) -> "Table":
        """Stack a wide table in panels if they fit on a page. Otherwise LaTeX will shrink it."""
        stacked = replace(self, most_columns=self.most_columns or _MOST_LEGIBLE_COLUMNS)
        panels = stacked._panels()
        lines = sum(_LINES_OF_A_HEADER + _count_rows(panel.blocks) for panel in panels)
        if len(panels) > 1 and lines <= _SMALL_LINES_ON_A_PAGE:
            return stacked
        return self

    def _panels(self) -> list["Table"]:
        """Share the columns of values evenly among as few panels as `most_columns` allows."""
        n_columns = len(self.header) - self.left_columns
        if not self.most_columns or n_columns <= self.most_columns:
            return [self]
        n_panels = math.ceil(n_columns / self.most_columns)
        columns_in_a_panel = math.ceil(n_columns / n_panels)
        panels = []
        for start in range(self.left_columns, len(self.header), columns_in_a_panel):
            panel = self._panel(slice(start, start + columns_in_a_panel))
            if panel.blocks:
                panels.append(panel)
        return panels or [self]

    def _panel(self, columns: slice) -> "Table":
        """Return the left columns and these others, without the rows that have no value in them."""

        def cut(row: Row) -> Row:
            return [*row[: self.left_columns], *row[columns]]

        blocks = []
        for block in self.blocks:
            rows_with_values = [row for row in block if _has_a_value(row[columns])]
            if not rows_with_values:
                continue
            # With several left columns a label serves the rows beneath it too, so none may go.
            rows = block if self.left_columns > 1 else rows_with_values
            blocks.append([cut(row) for row in rows])
        return replace(self, header=cut(self.header), blocks=blocks)

    # LaTeX

    def latex(self, label: str) -> str:
        """Return a `table` environment, to which a document can refer as tab:LABEL."""
        lines = [
            r"\begin{table}[!htbp]",
            r"\centering\setlength{\belowcaptionskip}{4pt}",
            rf"\caption{{{as_text(self.caption).latex()}}}",
            rf"\label{{tab:{label}}}",
        ]
        if self.most_columns:
            lines.append(r"\footnotesize\setlength{\tabcolsep}{3pt}")
        tabulars = [panel._tabular() for panel in self._panels()]
        lines.append("\n\\par\\smallskip\n".join(tabulars))
        notes = self._notes(Text.latex)
        if notes:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {notes}}}")
        else:
            lines.append("%")
        lines.append(r"\end{table}")
        return "\n".join(lines) + "\n"

    def _tabular(self) -> str:
        """Return a `tabular` environment, which shrinks if it is wider than the line."""
        n_columns = len(self.header)
        alignments = "l" * self.left_columns + "c" * (n_columns - self.left_columns)
        lines = [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignments}}}",
            r"\toprule",
        ]
        if self.spanner:
            title, first = self.spanner
            heading = rf"\multicolumn{{{n_columns - first}}}{{c}}{{{title.latex()}}} \\"
            lines.append("& " * first + heading)
            lines.append(rf"\cmidrule(lr){{{first + 1}-{n_columns}}}")
        lines += [_latex_rows([self.header]), r"\midrule"]
        lines.append("\n\\addlinespace\n".join(_latex_rows(block) for block in self.blocks))
        lines += [r"\bottomrule", r"\end{tabular}}"]
        return "\n".join(lines)

    # The other formats

    def html(self) -> str:
        grid = self._grid(Text.html, "unsafehtml")  # whose cells are already escaped
        opening = f"<table>\n<caption>{self._title(Text.html)}</caption>"
        return grid.replace("<table>", opening, 1) + f"<p>{self._notes(Text.html)}</p>"

    def markdown(self) -> str:
        title, notes = self._title(Text.markdown), self._notes(Text.markdown)
        paragraphs = [title, self._grid(Text.markdown, "pipe"), notes]
        return "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"

    def terminal(self) -> str:
        title = textwrap.fill(self._title(Text.terminal), _TERMINAL_WIDTH)
        notes = textwrap.fill(self._notes(Text.terminal), _TERMINAL_WIDTH)
        paragraphs = [title, self._grid(Text.terminal, "simple"), notes]
        return "\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"

    def _title(self, render: Callable[[Text], str]) -> str:
        caption = render(as_text(self.caption))
        return f"Table {self.number}. {caption}" if self.number else caption

    def _notes(self, render: Callable[[Text], str]) -> str:
        return " ".join(render(as_text(note)) for note in self.notes)

    def _grid(self, render: Callable[[Text], str], tabulate_format: str) -> str:
        header = [render(as_text(cell)) for cell in self.header]
        rows = []
        for block in self.blocks:
            for row in block:
                rows.append([render(as_text(cell)) for cell in row])
        return tabulate(rows, header, tablefmt=tabulate_format, disable_numparse=True)


def _count_rows(blocks: Sequence[Block]) -> int:
    return sum(len(block) for block in blocks)


def _has_a_value(cells: Row) -> bool:
    return any(as_text(cell).plain != NO_VALUE.plain for cell in cells)


def _latex_rows(rows: Block) -> str:
    lines = []
    for row in rows:
        cells = [as_text(cell).latex() for cell in row]
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join(lines)


# Files of tables


def latex_of(tables: Sequence[Table], name: str) -> str:
    """Return the content of a .tex file, with the tables labelled tab:NAME, tab:NAME-2, ...

    Those of a topic are labelled tab:NAME-TOPIC, tab:NAME-TOPIC-2, ...
    """
    pieces = [_FIRST_LINE]
    counts: Counter[str] = Counter()
    for table in tables:
        stem = f"{name}-{table.topic}" if table.topic else name
        counts[stem] += 1
        label = stem if counts[stem] == 1 else f"{stem}-{counts[stem]}"
        pieces.append(table.latex(label))
    return "\n".join(pieces)


def write_tables(folder: Path, name: str, tables: Sequence[Table]) -> None:
    """Write NAME.tex and NAME.md."""
    write_file(folder / f"{name}.tex", latex_of(tables, name))
    write_file(folder / f"{name}.md", "\n".join(table.markdown() for table in tables))


def write_document(folder: Path) -> None:
    """Write tables.tex, a document that inputs every file of our tables in the folder.

    The paper's tables come first, and keep their numbers even if some of them are not there.
    """
    names = set()
    for path in folder.glob("*.tex"):
        if path.read_bytes().startswith(_FIRST_LINE.encode()):
            names.add(path.stem)

    lines = []
    for name, number in _PAPERS_TABLES.items():
        if name in names:
            lines.append(rf"\setcounter{{table}}{{{number - 1}}}")
            lines.append(rf"\input{{{name}}}\clearpage")
    for name in sorted(names - _PAPERS_TABLES.keys()):
        lines.append(rf"\input{{{name}}}\clearpage")
    lines.append(r"\end{document}")
    write_file(folder / "tables.tex", _PREAMBLE + "\n".join(lines) + "\n")

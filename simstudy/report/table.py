"""One table, in LaTeX, in Markdown and for the terminal."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tabulate import tabulate

from simstudy.files import write_file
from simstudy.report.text import Text, as_text

Row = Sequence[Text | str]
_LINES_ON_A_PAGE, _SMALL_LINES_ON_A_PAGE = 42, 56
_LEGIBLE_COLUMNS = 9
_MARK = "% Written by simstudy. Needs the booktabs and graphicx packages."
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
"""


@dataclass
class Table:
    caption: Text | str
    header: Row
    blocks: Sequence[Sequence[Row]]
    notes: Sequence[Text | str] = field(default_factory=list)
    spanner: tuple[Text, int] | None = None  # a heading over the columns from this one on
    number: int | None = None  # the paper's own
    left_columns: int = 1
    most_columns: int | None = None  # besides the left ones; more go on in a panel beneath

    def pages(self) -> list["Table"]:
        """Itself, or its parts if it would not fit on a page."""
        room = max(_LINES_ON_A_PAGE // len(self._panels()) - 2, 4)
        pages: list[list[Sequence[Row]]] = [[]]
        for block in self.blocks:
            for start in range(0, len(block), room):
                lines = block[start : start + room]
                if sum(map(len, pages[-1])) + len(lines) > room:
                    pages.append([])
                pages[-1].append(lines)
        later = as_text(self.caption) + " Continued."
        return [
            replace(self, blocks=blocks, caption=later if place else self.caption)
            for place, blocks in enumerate(pages)
        ]

    def legible(self) -> "Table":
        """In stacked panels, if it would otherwise be shrunk too far and they fit on a page."""
        stacked = replace(self, most_columns=self.most_columns or _LEGIBLE_COLUMNS)
        panels = stacked._panels()
        lines = sum(2 + sum(map(len, panel.blocks)) for panel in panels)
        return stacked if len(panels) > 1 and lines <= _SMALL_LINES_ON_A_PAGE else self

    def latex(self, label: str) -> str:
        notes = " ".join(as_text(note).latex() for note in self.notes)
        lines = [
            r"\begin{table}[!htbp]",
            r"\centering\setlength{\belowcaptionskip}{4pt}",
            rf"\caption{{{as_text(self.caption).latex()}}}",
            rf"\label{{tab:{label}}}",
            *([r"\footnotesize\setlength{\tabcolsep}{3pt}"] if self.most_columns else []),
            "\n\\par\\smallskip\n".join(panel._tabular() for panel in self._panels()),
            rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {notes}}}" if notes else "%",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def _panels(self) -> list["Table"]:
        left, count = self.left_columns, len(self.header) - self.left_columns
        if not self.most_columns or count <= self.most_columns:
            return [self]
        step = math.ceil(count / math.ceil(count / self.most_columns))
        panels = []
        for start in range(left, len(self.header), step):
            header = [*self.header[:left], *self.header[start : start + step]]
            blocks = []
            for block in self.blocks:
                cut = [[*row[:left], *row[start : start + step]] for row in block]
                filled = [row for row in cut if any(as_text(c).plain != "–" for c in row[left:])]
                # With labels that span lines, a line cannot go without its block.
                blocks.append(cut if filled and left > 1 else filled)
            if any(blocks):
                panels.append(replace(self, header=header, blocks=list(filter(None, blocks))))
        return panels or [self]

    def _tabular(self) -> str:
        width = len(self.header)
        head = _latex_row(self.header)
        if self.spanner:
            title, start = self.spanner
            span = rf"\multicolumn{{{width - start}}}{{c}}{{{title.latex()}}} \\"
            head = f"{'& ' * start}{span}\n\\cmidrule(lr){{{start + 1}-{width}}}\n{head}"
        body = "\n\\addlinespace\n".join("\n".join(map(_latex_row, block)) for block in self.blocks)
        lines = [
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{'l' * self.left_columns}{'c' * (width - self.left_columns)}}}",
            r"\toprule",
            head,
            r"\midrule",
            body,
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        return "\n".join(lines)

    def html(self) -> str:
        notes = " ".join(as_text(note).html() for note in self.notes)
        caption = f"<table>\n<caption>{self._title(Text.html)}</caption>"
        return (
            self._grid(Text.html, "unsafehtml").replace("<table>", caption, 1) + f"<p>{notes}</p>"
        )

    def markdown(self) -> str:
        notes = " ".join(as_text(note).markdown() for note in self.notes)
        parts = self._title(Text.markdown), self._grid(Text.markdown, "pipe"), notes
        return "\n\n".join(filter(None, parts)) + "\n"

    def terminal(self) -> str:
        notes = " ".join(as_text(note).plain for note in self.notes)
        title, notes = (textwrap.fill(text, 100) for text in (self._title(Text.terminal), notes))
        return "\n".join(filter(None, (title, self._grid(Text.terminal, "simple"), notes))) + "\n"

    def _title(self, show: Callable[[Text], str]) -> str:
        return (f"Table {self.number}. " if self.number else "") + show(as_text(self.caption))

    def _grid(self, show: Callable[[Text], str], style: str) -> str:
        rows = [[show(as_text(cell)) for cell in row] for block in self.blocks for row in block]
        header = [show(as_text(cell)) for cell in self.header]
        return tabulate(rows, header, tablefmt=style, disable_numparse=True)


def _latex_row(row: Row) -> str:
    return " & ".join(as_text(cell).latex() for cell in row) + r" \\"


def latex_of(tables: Sequence[Table], name: str) -> str:
    """Labelled tab:NAME, tab:NAME-2 and so on."""
    labels = [name, *(f"{name}-{place + 1}" for place in range(1, len(tables)))]
    return "\n".join([_MARK, *map(Table.latex, tables, labels)])


def write_tables(folder: Path, name: str, tables: Sequence[Table]) -> None:
    write_file(folder / f"{name}.tex", latex_of(tables, name))
    write_file(folder / f"{name}.md", "\n".join(table.markdown() for table in tables))


def write_document(folder: Path) -> None:
    """tables.tex, which inputs every table in the folder, the paper's under their own numbers."""
    ours = [
        path.stem for path in folder.glob("*.tex") if path.read_bytes().startswith(_MARK.encode())
    ]
    numbers = {f"table{number}": number for number in range(1, 8)}
    lines = []
    for name in sorted(ours, key=lambda name: (numbers.get(name, 8), name)):
        if name in numbers:
            lines.append(rf"\setcounter{{table}}{{{numbers[name] - 1}}}")
        lines.append(rf"\input{{{name}}}\clearpage")
    write_file(folder / "tables.tex", _PREAMBLE + "\n".join([*lines, r"\end{document}", ""]))

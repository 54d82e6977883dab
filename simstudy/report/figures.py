"""Gives every picture one style, and saves it as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.files import remove_file, write_file

# Okabe and Ito's colours, which colour-blind readers can tell apart, with a grey and an olive.
COLOURS = [
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#888888",
    "#BBB000",
]
_STYLE: Any = {
    "text.parse_math": False,  # a label such as $x$ is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "ps.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_DOTS_PER_INCH = 130
# For each format, the metadata that would make two files of the same picture differ.
_VARYING_METADATA = {"png": "Software", "pdf": "CreationDate"}


@contextmanager
def drawing(width: float = 7, height: float = 4) -> Iterator[Figure]:
    """Give an empty figure of this size in inches. What is drawn in the block gets our style."""
    with _our_style():
        yield _StyledFigure(figsize=(width, height), layout="constrained")


@contextmanager
def picture(stem: Path, width: float, height: float) -> Iterator[Figure]:
    """Give an empty figure as `drawing` does, and save it at the end of the block."""
    with drawing(width, height) as figure:
        yield figure
    save(figure, stem)


def save(figure: Figure | None, stem: Path) -> None:
    """Write STEM.png and STEM.pdf. With no figure, remove earlier ones, which would pass for it."""
    for file_format in ("png", "pdf"):
        path = stem.with_name(f"{stem.name}.{file_format}")
        if figure is None:
            remove_file(path)
        else:
            write_file(path, _file_content(figure, file_format))


def log_scale(axes: Axes, which: str = "y") -> None:
    """Make the "x" or the "y" axis logarithmic, if its data span a factor of at least 5.

    The ticks are plain numbers, since matplotlib's powers of ten need the mathtext that is off.
    """
    axis = axes.xaxis if which == "x" else axes.yaxis
    least, most = axis.get_data_interval()
    if most < 5 * least:
        return
    axes.set(**{f"{which}scale": "log"})
    lower_end, upper_end = axis.get_view_interval()
    ticks_in_a_decade = (1.0,) if upper_end / lower_end > 100 else (1.0, 2.0, 5.0)
    axis.set_major_locator(matplotlib.ticker.LogLocator(subs=ticks_in_a_decade))
    axis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())


@contextmanager
def _our_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        yield


class _StyledFigure(Figure):
    """A figure that keeps our style when a user saves it, and that shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _our_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return _file_content(self, "png")


def _file_content(figure: Figure, file_format: str) -> bytes:
    file = io.BytesIO()
    left_out = {_VARYING_METADATA[file_format]: None}
    figure.savefig(file, format=file_format, dpi=_DOTS_PER_INCH, metadata=left_out)
    return file.getvalue()

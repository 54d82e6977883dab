"""What all pictures share: the style, and saving as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.ticker
from matplotlib.figure import Figure

from simstudy.files import remove_file, write_file

# Okabe and Ito's colours, which colour-blind readers can tell apart, and two greys.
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


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        yield


class _Figure(Figure):
    """Keeps its style when a user saves it, and shows itself in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return _content(self, "png")


@contextmanager
def drawing(width: float = 7, height: float = 4) -> Iterator[Figure]:
    with _styled():
        yield _Figure(figsize=(width, height), layout="constrained")


@contextmanager
def picture(stem: Path, width: float, height: float) -> Iterator[Figure]:
    with drawing(width, height) as figure:
        yield figure
    save(figure, stem)


def save(figure: Figure | None, stem: Path) -> None:
    """None removes an earlier picture, which would pass for this one."""
    for kind in ("png", "pdf"):
        path = stem.with_name(f"{stem.name}.{kind}")
        if figure:
            write_file(path, _content(figure, kind))
        else:
            remove_file(path)


def _content(figure: Figure, kind: str) -> bytes:
    content, varying = io.BytesIO(), "Software" if kind == "png" else "CreationDate"
    figure.savefig(content, format=kind, dpi=130, metadata={varying: None})
    return content.getvalue()


def log_scale(axes: Any, which: str = "y") -> None:
    """With plain numbers at 1, 2 and 5; matplotlib's own labels would need mathtext."""
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_data_interval()
    if high < 5 * low:
        return  # too narrow for it
    axes.set(**{f"{which}scale": "log"})
    low, high = axis.get_view_interval()
    steps = (1.0,) if high / low > 100 else (1.0, 2.0, 5.0)
    axis.set_major_locator(matplotlib.ticker.LogLocator(subs=steps))
    axis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())

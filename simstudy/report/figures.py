"""What all pictures share: the style, and saving as PNG and PDF."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.ticker
from matplotlib.figure import Figure

from simstudy.files import write_file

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
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def picture(stem: Path, width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        for kind, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
            content = io.BytesIO()
            figure.savefig(content, format=kind, dpi=130, metadata=metadata)
            write_file(stem.with_name(f"{stem.name}.{kind}"), content.getvalue())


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

"""Defines what a format's reader may return, besides a grid, a DataFrame or a labelled array."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple


class Noted(NamedTuple):
    """A table or a labelled array, with what its file says beyond the cells."""

    content: Any
    notes: Sequence[str] = ()  # to be shown only if this content is the one that is read
    is_consecutive: bool = False  # whether no period is skipped, by the file's own calendar


class Objects(NamedTuple):
    """The tables and arrays in an R file. The path of results$gdp is ("results", "gdp")."""

    content_by_path: dict[tuple[str, ...], Noted]
    is_workspace: bool  # an .rda file, whose objects need not belong together as a list's do


class Parts(NamedTuple):
    """The sheets, tables or members of a file, of which one is to be read, or all joined."""

    option: str  # that chooses among them: "sheet", "table" or "member"
    sizes: Mapping[str, int]  # by name, in the file's order
    load: Callable[[str], Any]  # gives the content of the part with this name
    hidden: Collection[str] = ()  # the parts that are read only if they are chosen
    likeliest: str | None = None  # the part to suggest, where size is no guide
    belong_together: bool = False  # whether they are joined unless one is chosen

    @property
    def visible_sizes(self) -> dict[str, int]:
        return {name: size for name, size in self.sizes.items() if name not in self.hidden}

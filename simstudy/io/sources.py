"""Makes one table of what a file, several files, a DataFrame or an xarray object holds."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.checks import first_few
from simstudy.errors import InputError
from simstudy.io.assemble import assemble
from simstudy.io.cells import Grid, as_cell
from simstudy.io.formats.contents import Noted, Objects, Parts
from simstudy.io.formats.files import read_file
from simstudy.io.formats.netcdf import array_of_dataset, with_labels_on_axes
from simstudy.io.formats.parts import ask_for_one, choose_among, large_parts
from simstudy.io.giving_up import LayoutError
from simstudy.io.labelled_arrays import table_of_labelled_array
from simstudy.io.layout.grids import from_grid, split_at_titles
from simstudy.io.layout.joining import join_tables, unlike_the_rest
from simstudy.io.layout.tables import UNNAMED, Table, from_frame
from simstudy.io.limits import check_size
from simstudy.io.lists import candidates_among
from simstudy.io.options import ReadOptions
from simstudy.io.panel import WARNING


def table_of_files(paths: dict[str, Path], options: ReadOptions, notes: list[str]) -> Table:
    """Return the files' tables one beneath another, with the keys of `paths` in a column "file"."""
    check_size(sum(path.stat().st_size for path in paths.values()), "bytes")
    tables = {}
    notes_by_file: dict[str, list[str]] = {}
    n_cells = 0
    for name, path in paths.items():
        try:
            tables[name] = table_of_file(path, options, notes_by_file.setdefault(path.name, []))
        except InputError as error:
            raise type(error)(f"{path.name}: {error}") from None
        n_cells += tables[name].body.size
        check_size(n_cells, "cells")
    notes += _notes_of_parts(notes_by_file)
    return join_tables(tables, "file", {name: path.name for name, path in paths.items()})


def table_of_file(path: Path, options: ReadOptions, notes: list[str]) -> Table:
    """Return the table in a file. Where there are several, the options choose or join them."""
    return as_table(read_file(path, options, notes), options, notes)


def as_table(content: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Return the table of a DataFrame, an xarray object, or whatever a format's reader returns."""
    if isinstance(content, Objects):
        no_table_chosen = replace(options, table=None)
        content = candidates_among(content, lambda members: _are_alike(members, no_table_chosen))
    if isinstance(content, Grid):
        content = _titled_tables(content)

    if isinstance(content, Parts):
        return _table_of_parts(content, options, notes)
    if isinstance(content, Noted):
        notes += content.notes
        table = as_table(content.content, options, notes)
        return replace(table, is_consecutive=content.is_consecutive)
    if isinstance(content, Table):
        return content
    if isinstance(content, pd.DataFrame):
        return from_frame(content, notes)

    content = with_labels_on_axes(content)
    is_dataset = hasattr(content, "data_vars")
    if is_dataset:
        content = array_of_dataset(content, options, notes)
    return table_of_labelled_array(content, options, notes)


def _titled_tables(grid: Grid) -> Parts:
    """Return the tables in a grid. The largest is no likelier to be meant than another."""
    grid_by_title = split_at_titles(grid)

    def load(title: str) -> Noted:
        notes: list[str] = []
        return Noted(from_grid(grid_by_title[title], notes), notes)

    return Parts("table", dict.fromkeys(grid_by_title, 1), load)


def _table_of_parts(parts: Parts, options: ReadOptions, notes: list[str]) -> Table:
    """Return the table of the chosen sheet, table or member, or with "all" of them all."""
    choice = getattr(options, parts.option)
    no_choice: dict[str, Any] = {parts.option: None}
    options = replace(options, **no_choice)  # the choice is not for the parts within a part
    wants_all = choice == "all" and "all" not in parts.sizes
    if wants_all or (choice is None and parts.belong_together):
        if len(parts.visible_sizes) > 1:
            return _join_parts(parts, options, notes)
        choice = None

    try:
        name = choose_among(parts, choice, notes)
    except InputError as error:
        if choice is None and len(parts.visible_sizes) > 1:
            raise InputError(_offer_to_join(parts, options) or str(error)) from None
        raise
    return as_table(parts.load(name), options, notes)


def _join_parts(parts: Parts, options: ReadOptions, notes: list[str]) -> Table:
    """Return the parts as one table. A few, such as a sheet of remarks, may be left out."""
    tables = {}
    notes_by_part: dict[str, list[str]] = {}
    reasons: dict[str, str] = {}  # for each part that is left out
    n_cells = 0
    for name, full_name in _short_names(parts).items():
        try:
            content = parts.load(full_name)
            tables[name] = as_table(content, options, notes_by_part.setdefault(name, []))
        except InputError as error:
            reasons[name] = str(error)
            continue
        n_cells += tables[name].body.size
        check_size(n_cells, "cells")

    if tables:
        reasons |= dict.fromkeys(unlike_the_rest(tables), "Its headings are unlike the others'.")
    if 2 * len(reasons) >= len(parts.visible_sizes):
        name, reason = next(iter(reasons.items()))
        choose_one = ask_for_one(parts.visible_sizes, parts.option, parts.likeliest)
        raise LayoutError(f"{name!r} cannot be joined to the rest. {reason} {choose_one}")

    kept = {name: table for name, table in tables.items() if name not in reasons}
    for name, reason in reasons.items():
        notes.append(f"{WARNING}Left out the {parts.option} {name!r}. {reason}")
    notes += _notes_of_parts({name: notes_by_part[name] for name in kept})
    notes += _doubts_about_alignment(kept)
    if parts.belong_together:
        notes.append(f"Joined the {len(kept)} tables of the list: {first_few(map(repr, kept))}.")
    return join_tables(kept, parts.option)


def _doubts_about_alignment(tables: Mapping[str, Table]) -> list[str]:
    """Return a warning if tables without dates have different numbers of lines."""
    lengths = {len(table.body) for table in tables.values()}
    if len(lengths) > 1 and all(_only_counts_its_lines(table) for table in tables.values()):
        return [f"{WARNING}The tables differ in length and have no dates. All start together."]
    return []


def _only_counts_its_lines(table: Table) -> bool:
    has_an_index = table.is_array or table.body.columns[0] == UNNAMED
    return has_an_index and as_cell(table.body.iat[0, 0]) in (0, 1)


def _short_names(parts: Parts) -> dict[str, str]:
    """Return the visible parts' full names by their short ones, as data/Alba.csv is by Alba."""
    names = list(parts.visible_sizes)
    name_by_stem = {Path(name).stem: name for name in names}
    if parts.option == "member" and len(name_by_stem) == len(names):
        return name_by_stem
    return {name: name for name in names}


def _notes_of_parts(notes_by_part: Mapping[str, list[str]]) -> list[str]:
    """Return the parts' notes, each with the name of its part unless all the parts have it."""
    n_parts = Counter(note for notes in notes_by_part.values() for note in set(notes))
    all_notes = []
    for name, notes in notes_by_part.items():
        for note in notes:
            if n_parts[note] == len(notes_by_part):
                all_notes.append(note)
            elif note.startswith(WARNING):
                all_notes.append(f"{WARNING}{name}: {note.removeprefix(WARNING)}")
            else:
                all_notes.append(f"{name}: {note}")
    return list(dict.fromkeys(all_notes))


def _offer_to_join(parts: Parts, options: ReadOptions) -> str | None:
    """Return the message that offers to join the parts, or None if they cannot be joined.

    It gives one of them as an example of a choice only if that makes a panel by itself.
    """
    try:
        _join_parts(parts, options, [])
    except InputError:
        return None
    example: str | None = parts.likeliest or large_parts(parts.visible_sizes)[0]
    if not _makes_a_panel(parts.load(str(example)), options):
        example = None
    choose_one = ask_for_one(parts.visible_sizes, parts.option, example)
    return f"{choose_one} Or set {parts.option}=all, which makes their names a key."


def _makes_a_panel(content: Any, options: ReadOptions) -> bool:
    try:
        assemble(as_table(content, options, []), options, [])
    except InputError:
        return False
    return True


def _are_alike(contents: Mapping[str, Noted], options: ReadOptions) -> bool:
    """Return whether most of the contents, by number and by size, are tables with like headings.

    They are not if one is by far the largest and a panel by itself, as beside an extract of it.
    """
    largest, *rivals = large_parts({name: noted.content.size for name, noted in contents.items()})
    if not rivals and _makes_a_panel(contents[largest], options):
        return False
    try:
        tables = {name: as_table(content, options, []) for name, content in contents.items()}
    except InputError:
        return False
    unlike = unlike_the_rest(tables)
    n_cells = sum(table.body.size for table in tables.values())
    n_unlike_cells = sum(tables[name].body.size for name in unlike)
    return 2 * len(unlike) < len(tables) and 2 * n_unlike_cells < n_cells

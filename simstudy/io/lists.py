"""Sorts the objects of an R file into the candidates for the panel.

A list of tables with like headings, such as one for each country, is a single candidate. Its
members can still be chosen by their own names, such as panel$France.
"""

from collections.abc import Callable
from typing import Any

from simstudy.io.formats.contents import Noted, Objects, Parts
from simstudy.io.formats.parts import large_parts

_Path = tuple[str, ...]
_AreAlike = Callable[[dict[str, Noted]], bool]


def candidates_among(objects: Objects, are_alike: _AreAlike) -> Parts:
    """Return the parts that table= chooses among. `are_alike` says whether tables can be joined."""
    contents = objects.content_by_path
    if not objects.is_workspace and _is_list_of_tables(_members(objects, ()), are_alike):
        return _list_as_parts(_members(objects, ()))

    candidates: dict[str, Any] = {_name(path): content for path, content in contents.items()}
    sizes = {name: noted.content.size for name, noted in candidates.items()}
    weights = [name for name, noted in candidates.items() if _looks_like_weights(noted.content)]

    lists = []
    hidden: set[str] = set()
    for path in _paths_of_lists(objects):
        members = _members(objects, path)
        full_names = [_name((*path, member)) for member in members]
        if hidden.isdisjoint(full_names) and _is_list_of_tables(members, are_alike):
            name = _name(path)
            candidates[name] = _list_as_parts(members)
            sizes[name] = sum(sizes[full_name] for full_name in full_names)
            lists.append(name)
            hidden.update(full_names)
            if full_names[0] in weights:
                weights.append(name)

    parts = Parts("table", sizes, candidates.__getitem__, hidden)
    return parts._replace(likeliest=_likeliest(parts.visible_sizes, lists, weights))


def _likeliest(sizes: dict[str, int], lists: list[str], weights: list[str]) -> str | None:
    """Return the candidate to suggest, or None if it is by far the largest, and needs no asking.

    A list is likelier than a single table or array, and anything is likelier than weights.
    """
    likeliest = max(sizes, key=lambda name: (name not in weights, name in lists, sizes[name]))
    return None if large_parts(sizes) == [likeliest] else likeliest


def _looks_like_weights(content: Any) -> bool:
    """Return whether this is an array with the same labels on two axes, as trade weights have."""
    indexes = getattr(content, "indexes", {})
    labels_by_axis = [frozenset(index) for index in indexes.values() if index.dtype.kind == "O"]
    return len(set(labels_by_axis)) < len(labels_by_axis)


def _name(path: _Path) -> str:
    return "$".join(path)


def _paths_of_lists(objects: Objects) -> list[_Path]:
    """Return the path of each list that holds a table, with outer lists before those in them."""
    paths = [path[:length] for path in objects.content_by_path for length in range(1, len(path))]
    return list(dict.fromkeys(paths))


def _members(objects: Objects, list_path: _Path) -> dict[str, Noted]:
    """Return the tables and arrays within a list, at any depth, by their names in it."""
    members = {}
    for path, content in objects.content_by_path.items():
        if path[: len(list_path)] == list_path:
            members[_name(path[len(list_path) :])] = content
    return members


def _is_list_of_tables(members: dict[str, Noted], are_alike: _AreAlike) -> bool:
    are_tables = all(member.content.ndim == 2 for member in members.values())
    return len(members) > 1 and are_tables and are_alike(members)


def _list_as_parts(members: dict[str, Noted]) -> Parts:
    sizes = {name: member.content.size for name, member in members.items()}
    return Parts("table", sizes, members.__getitem__, belong_together=True)

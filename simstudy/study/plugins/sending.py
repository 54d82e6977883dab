"""Chooses the Python modules to send with a plug-in, for a worker that shares no disk with us.

It reads import statements, so it may send a module that is never used, and miss one that is
imported in an unusual way. That does no harm on a shared disk, and it never decides what is stale.
"""

import ast
import importlib
import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from typing import NamedTuple

from simstudy.study.code.edits import imported_by
from simstudy.study.plugins.plug_in import SentFile
from simstudy.study.plugins.users_files import absolute, is_users_file


class Needs(NamedTuple):
    """What some imports lead to."""

    files: tuple[SentFile, ...]  # the user's own modules
    libraries: tuple[str, ...]  # the names of the other packages, but for the standard library


def users_search_path(folder: Path) -> list[str]:
    """Return the entries of `sys.path` that are not those of installed libraries."""
    entries = [absolute(entry) for entry in sys.path]
    return [str(entry) for entry in entries if is_users_file(entry, folder)]


@lru_cache(maxsize=1024)  # several plug-ins often lead to the same package
def imports_in(text: bytes) -> frozenset[str]:
    """Return the names that a source file may import. A faulty file fails when it is imported."""
    try:
        return frozenset(imported_by(ast.parse(text), package=[]))
    except (SyntaxError, ValueError):
        return frozenset()


def needs_of(imports: Iterable[str], folder: Path, search_path: Sequence[str]) -> Needs:
    """Follow these imports through the user's modules, looking first in the plug-in's folder."""
    importlib.invalidate_caches()
    folders = [str(folder)]
    folders += [entry for entry in search_path if is_users_file(absolute(entry), folder)]
    files: dict[str, SentFile] = {}
    libraries, followed = set(), set()
    unfollowed = sorted(imports)
    while unfollowed:
        name = unfollowed.pop()
        package = name.partition(".")[0]
        if name in followed or name in files or not package or package in sys.stdlib_module_names:
            continue
        followed.add(name)
        reached = _files_for(name, folders, folder, known=files)
        if not reached and package not in files:
            libraries.add(package)
        for file in reached:
            files[file.name] = file
            unfollowed += sorted(imports_in(file.text))
    return Needs(tuple(files[name] for name in sorted(files)), tuple(sorted(libraries)))


def _files_for(
    name: str, folders: list[str], plug_in_folder: Path, known: dict[str, SentFile]
) -> list[SentFile]:
    """Return the files that importing a dotted name needs, unless they are known already.

    A package is sent whole. A folder with no __init__.py may hold anything, so of that only the
    named module is sent, with an empty entry for the folder.
    """
    bare_folders = []
    parts = name.split(".")
    for count in range(1, len(parts) + 1):
        module = ".".join(parts[:count])
        spec = PathFinder.find_spec(parts[count - 1], folders)
        if spec is None:
            break
        if spec.origin is None:
            folders = [next(iter(spec.submodule_search_locations or []))]
            bare_folders.append(SentFile(module, absolute(folders[0]), b""))
            continue
        path = absolute(spec.origin)
        if module in known or path.suffix != ".py" or not is_users_file(path, plug_in_folder):
            break
        if path.name == "__init__.py":
            return bare_folders + _whole_package(module, path.parent)
        return [*bare_folders, SentFile(module, path, path.read_bytes())]
    return []


def _whole_package(name: str, folder: Path) -> list[SentFile]:
    """Return a package's modules, or none if it has compiled parts, which cannot be sent."""
    paths = sorted(folder.rglob("*"))
    if any(path.name.endswith(EXTENSION_SUFFIXES[0]) for path in paths):
        return []
    files: dict[str, SentFile] = {}
    for path in paths:
        if path.suffix == ".py" and path.is_file():
            parts = [name, *path.relative_to(folder).with_suffix("").parts]
            inner_folder = ".".join(parts[:-1])
            files.setdefault(inner_folder, SentFile(inner_folder, path.parent, b""))
            module = ".".join(parts).removesuffix(".__init__")
            files[module] = SentFile(module, path, path.read_bytes())
    return list(files.values())

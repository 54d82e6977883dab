"""How the source that computes results differs from the release's, on any version of Python.

A release vouches for its figures by revision numbers. Nothing vouches for a user's edits, so
those are part of a result's identity. `python -m tests.release` records the release's source.
"""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

RELEASED = Path(__file__).with_name("released.json")
_ROOT = Path(__file__).parents[3]
# What they import only stores and schedules, so that is not followed.
_WATCHED_ALONE = {"simstudy.study.execution.worker", "simstudy.study.seeds"}


class Statement(NamedTuple):
    digest: str
    mentions: frozenset[str]
    adds: str | None  # the name of the function or import, if that is all that it is
    imports: tuple[str, ...]


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def source_digests(*modules: str) -> dict[str, list[str]]:
    """Of each statement in these modules, and in all that they import from the package."""
    return {name: [each.digest for each in own] for name, own in _closure(modules).items()}


@cache
def edits(*modules: str, used: str | None = None) -> str | None:
    """A digest of the differences from the release, or None if none can change a figure.

    A new function or import changes none unless it is `used`, or its module has that name already.
    """
    for module, statements in _closure(modules).items():
        released = _released().get(module, [])
        kept = [each for each in statements if each.digest in released]
        taken = {None, used}.union(*(each.mentions for each in kept))
        is_intact = [each.digest for each in kept] == released
        if not is_intact or any(each.adds in taken for each in statements if each not in kept):
            return digest(source_digests(*modules))
    return None


@cache
def _released() -> dict[str, list[str]]:
    return {name: own.split() for name, own in json.loads(RELEASED.read_bytes()).items()}


def _closure(modules: Iterable[str]) -> dict[str, list[Statement]]:
    found: dict[str, list[Statement]] = {}
    unread = list(modules)
    while unread:
        name = unread.pop()
        if name not in found and (path := _path_of(name)):
            found[name] = _statements(name, path)
            if name not in _WATCHED_ALONE:
                unread += [module for each in found[name] for module in each.imports]
    return dict(sorted(found.items()))


def _path_of(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split("."))
    if module == "simstudy":
        return stem / "__init__.pyi"  # which says where the public names come from
    paths = (
        (stem.with_suffix(".py"), stem / "__init__.py") if module.startswith("simstudy.") else ()
    )
    return next((path for path in paths if path.is_file()), None)


@cache
def _statements(module: str, path: Path) -> list[Statement]:
    package = module.split(".") if path.stem == "__init__" else module.split(".")[:-1]
    return [
        Statement(
            digest(_canonical(node))[:10],
            frozenset(_names(node)),
            _only_adds(node),
            tuple(imported_by(node, package)),
        )
        for node in _one_name_each(ast.parse(path.read_bytes()).body)
        if not _is_docstring(node)
    ]


def imported_by(tree: ast.AST, package: list[str]) -> Iterator[str]:
    """Every name that may be a module which this code imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join(filter(None, [*above, node.module]))
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _one_name_each(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        if isinstance(node, ast.ImportFrom):
            yield from (ast.ImportFrom(node.module, [alias], node.level) for alias in node.names)
        else:
            yield node


def _only_adds(node: ast.stmt) -> str | None:
    if isinstance(node, ast.Import | ast.ImportFrom) and len(node.names) == 1:
        name = node.names[0].asname or node.names[0].name.split(".")[0]
        return None if name == "*" else name
    return node.name if isinstance(node, ast.FunctionDef) else None


def _names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        yield from (getattr(node, key) for key in ("id", "attr", "name") if hasattr(node, key))


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _canonical(node: Any) -> Any:
    """The tree without its docstrings and messages, and without what differs between Pythons."""
    if isinstance(node, list):
        return [_canonical(each) for each in node if not _is_docstring(each)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
        return ["raise", _canonical(node.exc.func)]
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "warnings.warn":
        return "warn"
    if isinstance(node, ast.JoinedStr):  # some Pythons put empty text between the fields
        return [_canonical(each) for each in node.values if getattr(each, "value", None) != ""]
    fields = {key: value for key, value in ast.iter_fields(node) if value not in (None, [])}
    return [type(node).__name__, {key: _canonical(value) for key, value in fields.items()}]

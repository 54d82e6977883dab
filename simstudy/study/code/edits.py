"""Notices where a clone's source differs from the release's in a way that could change a figure.

A release vouches for its figures by revision numbers. Nothing vouches for a user's edits of
simstudy itself, so those are part of a result's version. released.json has a hash of each top-level
statement of the release, and `python -m tests.release` writes it.
"""

import ast
import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from simstudy.study.digests import digest

RELEASED = Path(__file__).with_name("released.json")
_ROOT = Path(__file__).parents[3]
# The engine only schedules and stores, so an import of it is not followed.
_ENGINE = "simstudy.study"


class Statement(NamedTuple):
    """One top-level statement of a module."""

    digest: str
    names: frozenset[str]  # all that it mentions
    defines: str | None  # the name of its function or import, if it does nothing else
    imports: tuple[str, ...]


@cache
def edits_to(*modules: str, used: str | None = None) -> str | None:
    """Return a hash of these modules and all that they import, or None if none is edited.

    Comments, docstrings, messages and help texts are no edits. Nor is a new function or import,
    unless it has the name `used` or a name that its module had already.
    """
    for module, statements in _with_their_imports(modules).items():
        if _is_edited(statements, _released().get(module, []), used):
            return digest(statement_digests(*modules))
    return None


@cache
def source_digest(module: str) -> str:
    """Return a hash of a module and of all that it imports, whether edited or not."""
    return digest(statement_digests(module))


def statement_digests(*modules: str) -> dict[str, list[str]]:
    """Return the hash of each statement of these modules, and of all that they import."""
    digests = {}
    for module, statements in _with_their_imports(modules).items():
        digests[module] = [statement.digest for statement in statements]
    return digests


def imported_by(tree: ast.AST, package: list[str]) -> Iterator[str]:
    """Yield every name that may be a module which this code, lying in `package`, imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*above, node.module] if node.module else above)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def _is_edited(statements: list[Statement], released: list[str], used: str | None) -> bool:
    kept = [statement for statement in statements if statement.digest in released]
    if [statement.digest for statement in kept] != released:
        return True
    names_in_use = {used}.union(*(statement.names for statement in kept))
    added = [statement for statement in statements if statement.digest not in released]
    return any(new.defines is None or new.defines in names_in_use for new in added)


@cache
def _released() -> dict[str, list[str]]:
    record = json.loads(RELEASED.read_bytes())
    return {module: digests.split() for module, digests in record.items()}


def _with_their_imports(modules: Iterable[str]) -> dict[str, list[Statement]]:
    """Return the statements of these modules, and of those of simstudy that they lead to."""
    statements: dict[str, list[Statement]] = {}
    unread = list(modules)
    while unread:
        module = unread.pop()
        path = None if module in statements else _path_of(module)
        if path:
            statements[module] = _statements(module, path)
            for statement in statements[module]:
                unread += [name for name in statement.imports if not name.startswith(_ENGINE)]
    return dict(sorted(statements.items()))


def _path_of(module: str) -> Path | None:
    """Return the file of one of simstudy's modules, or None for any other name."""
    stem = _ROOT.joinpath(*module.split("."))
    if module == "simstudy":
        return stem / "__init__.pyi"  # which says where the public names come from
    if module.startswith("simstudy."):
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file():
                return path
    return None


@cache
def _statements(module: str, path: Path) -> list[Statement]:
    package = module.split(".") if path.stem == "__init__" else module.split(".")[:-1]
    statements = []
    for node in _with_one_name_to_an_import(ast.parse(path.read_bytes()).body):
        if not _is_docstring(node):
            statement_digest = digest(_without_wording(node))[:10]
            imports = tuple(imported_by(node, package))
            statements.append(Statement(statement_digest, _names_in(node), _defines(node), imports))
    return statements


def _with_one_name_to_an_import(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Split `from a import b, c` in two, so that importing one more name changes neither."""
    for node in body:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield ast.ImportFrom(node.module, [alias], node.level)
        else:
            yield node


def _defines(node: ast.stmt) -> str | None:
    if isinstance(node, ast.FunctionDef):
        return node.name
    if isinstance(node, ast.Import | ast.ImportFrom) and len(node.names) == 1:
        name = node.names[0].asname or node.names[0].name.split(".")[0]
        return None if name == "*" else name
    return None


def _names_in(tree: ast.AST) -> frozenset[str]:
    names = set()
    for node in ast.walk(tree):
        for field in ("id", "attr", "name"):
            if hasattr(node, field):
                names.add(getattr(node, field))
    return frozenset(names)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


# For each function whose arguments include words for people: their positions and their names.
_WORDING = {
    "setting": ({1}, {"help"}),
    "metric": ({0, 2}, {"plain", "tex"}),
    "warnings.warn": ({0}, {"message"}),
}


def _without_wording(node: Any) -> Any:
    """Return a syntax tree as lists, without its wording or anything that differs among Pythons."""
    if isinstance(node, list):
        return [_without_wording(member) for member in node if not _is_docstring(member)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call):
        return ["raise", _without_wording(node.exc.func)]
    if isinstance(node, ast.Call) and ast.unparse(node.func) in _WORDING:
        positions, names = _WORDING[ast.unparse(node.func)]
        arguments = [value for index, value in enumerate(node.args) if index not in positions]
        keywords = [keyword for keyword in node.keywords if keyword.arg not in names]
        node = ast.Call(node.func, arguments, keywords)
    if isinstance(node, ast.JoinedStr):  # some Pythons put empty text between the fields
        return [_without_wording(part) for part in node.values if getattr(part, "value", 0) != ""]
    fields = {}
    for name, value in ast.iter_fields(node):
        if value not in (None, []):
            fields[name] = _without_wording(value)
    return [type(node).__name__, fields]

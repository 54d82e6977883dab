"""References to code that travel to workers, with digests that tell when the code has changed."""

import ast
import hashlib
import importlib
import importlib.abc
import importlib.util
import json
import sys
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from simstudy.errors import InputError

_ROOT = Path(__file__).parents[2]
_MESSAGES_ONLY = {"simstudy.checks", "simstudy.errors"}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


class Source(NamedTuple):
    module: str
    path: str
    text: bytes


@dataclass(frozen=True)
class Code:
    """`attribute` of `module`. A plug-in carries its sources, so a worker needs no shared disk."""

    module: str
    attribute: str
    digest: str
    sources: tuple[Source, ...] = ()

    def load(self) -> Any:
        return getattr(self.load_module(), self.attribute)

    def load_module(self) -> ModuleType:
        if self.sources:
            _FINDER.serve(self.sources, self.module)
        elif package_digest(self.module) != self.digest:
            raise InputError(
                f"A worker has other code for {self.module} than this process. "
                "Install the same simstudy everywhere, and do not edit it during a run."
            )
        return importlib.import_module(self.module)


def built_in(target: str) -> Code:
    module, _, attribute = target.rpartition(".")
    return Code(module, attribute, package_digest(module))


def from_file(path: Path, attribute: str = "") -> Code:
    """A user's file, with the modules beside it that it imports. Any edit changes the digest."""
    sources = {"": Source("", str(path.absolute()), path.read_bytes())}
    unread, parts = [sources[""]], set()
    while unread:
        source = unread.pop()
        for name in {name.split(".")[0] for name in _imports(ast.parse(source.text, source.path))}:
            if name == "simstudy":
                parts = {package_digest(module) for module in _what_plug_ins_build_on()}
            elif name not in sys.stdlib_module_names:
                new = [each for each in _beside(path.parent, name) if each.module not in sources]
                sources.update((each.module, each) for each in new)
                unread += new
    texts = {name: hashlib.sha256(source.text).hexdigest() for name, source in sources.items()}
    version = digest(texts, sorted(parts))
    # A name of its own keeps the file from shadowing a library, or another plug-in.
    module = f"simstudy_plug_in_{version}"
    sources[""] = sources[""]._replace(module=module)
    return Code(module, attribute, version, tuple(sources.values()))


@cache
def package_digest(module: str) -> str:
    """Covers the module and all it imports from the package, less comments and docstrings."""
    texts: dict[str, str] = {}
    unread = [module]
    while unread:
        name = unread.pop()
        if name.startswith("simstudy.") and name not in texts and name not in _MESSAGES_ONLY:
            texts[name], imports = _read_module(name)
            unread += imports
    return digest(texts)


@cache
def _read_module(module: str) -> tuple[str, list[str]]:
    tree = ast.parse(_ROOT.joinpath(*module.split(".")).with_suffix(".py").read_bytes())
    for node in ast.walk(tree):
        documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if documented and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return ast.unparse(tree), _imports(tree)


def _imports(tree: ast.AST) -> list[str]:
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return names


def _what_plug_ins_build_on() -> list[str]:
    estimators = (_ROOT / "simstudy" / "estimators").glob("[!_]*.py")
    return ["simstudy.metrics", *(f"simstudy.estimators.{path.stem}" for path in estimators)]


def _beside(folder: Path, name: str) -> list[Source]:
    is_package = (folder / name / "__init__.py").is_file()
    paths = sorted((folder / name).rglob("*.py")) if is_package else folder.glob(f"{name}.py")
    return [
        Source(
            ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"),
            str(path.absolute()),
            path.read_bytes(),
        )
        for path in paths
    ]


class _SourceFinder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports plug-ins from the text that was digested, whatever is on the disk by now."""

    def __init__(self) -> None:
        self._sources: dict[str, Source] = {}

    def serve(self, sources: tuple[Source, ...], entry: str) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if entry not in sys.modules:
            # A long-lived worker may hold older versions of the helpers.
            for source in sources:
                if source.module in self._sources:
                    sys.modules.pop(source.module, None)
        self._sources.update((source.module, source) for source in sources)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        is_package = self._sources[name].path.endswith("__init__.py")
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        module.__file__ = source.path
        exec(compile(source.text, source.path, "exec"), vars(module))


_FINDER = _SourceFinder()

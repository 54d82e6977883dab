"""References to code that travel to workers, with digests that tell when its figures may change."""

import ast
import hashlib
import importlib
import json
import pickle
import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from simstudy.dgp.design import REVISION
from simstudy.errors import InputError
from simstudy.shipped import CONF, read_yaml
from simstudy.study.code.edits import digest, edits, imported_by, source_digests
from simstudy.study.plugins.imports import Source, namespace_of, sources_beside

HARNESS_REVISION = 1  # of how a replication is seeded and a method is called
HARNESS = (
    "simstudy.study.execution.worker",
    "simstudy.study.seeds",
    "simstudy.scoring.registry",
    "simstudy.scoring.functions",
)
METRICS_MODULE = "simstudy.scoring.metrics"
R = "<R>"  # in place of a module
# Version 0.1.0 named results by a digest of its source, which came out in two ways, depending on
# the version of Python. Both stand for revision 1.
_FORMER: dict[str, list[str]] = json.loads(
    (Path(__file__).parents[1] / "store" / "digests_0_1_0.json").read_bytes()
)


@dataclass(frozen=True)
class Code:
    """`attribute` of `module`. A plug-in carries its text or bytes, so needs no shared disk."""

    module: str
    attribute: str
    digest: str
    former: tuple[str, ...] = ()  # what version 0.1.0 called code that gives the same figures
    sources: tuple[Source, ...] = ()
    checkout: str | None = None  # of a built-in's whole source, which a worker must share
    pickled: bytes = field(default=b"", repr=False)  # of what was defined in a notebook
    libraries: tuple[str, ...] = ()  # that a plug-in imports

    @property
    def is_users(self) -> bool:
        return self.checkout is None

    def entered(self) -> AbstractContextManager[None]:
        """Its code must run inside this, to see its own helpers and no other plug-in's."""
        is_python_file = self.sources and self.module != R
        return namespace_of(self.sources).entered() if is_python_file else nullcontext()

    def load(self) -> Any:
        if self.pickled:
            return _unpickled(self.pickled)
        if self.module == R:
            from simstudy.study.plugins.r_process import r_function

            return r_function(self.sources)
        return getattr(self.load_module(), self.attribute)

    def load_module(self) -> ModuleType:
        if self.checkout and _checkout(self.module) != self.checkout:
            raise InputError(
                f"A worker has other code for {self.module} than this process. "
                "Install the same simstudy everywhere, and do not edit it during a run."
            )
        with self.entered():
            return importlib.import_module(self.module)

    def versions(self) -> dict[str, str]:
        """Of the libraries that it has imported."""
        if self.module == R:
            return {"R": self.load().version}
        found = {name: getattr(sys.modules.get(name), "__version__", "") for name in self.libraries}
        return {name: str(each) for name, each in found.items() if each}


_unpickled = cache(pickle.loads)


def result_codes(*parts: Code) -> list[str]:
    """The digests under which these parts' results are current. New ones get the first."""
    harness = [HARNESS_REVISION, edits(*HARNESS)]
    codes = [digest([(part.digest, part.attribute) for part in parts], harness)]
    if harness == [1, None] and all(part.former for part in parts):
        for way, glue in enumerate(zip(_FORMER["metrics"], _FORMER["study.seeds"], strict=True)):
            codes.append(digest([(part.former[way], part.attribute) for part in parts], glue))
    return codes


def built_in(target: str, revision: int) -> Code:
    module, _, attribute = target.rpartition(".")
    return _built_in(module, attribute, revision, edits(module), module.removeprefix("simstudy."))


def built_in_scorer(name: str) -> Code:
    from simstudy.scoring.registry import metrics_of

    revision = 1 + sum(each.revision - 1 for each in metrics_of(name).values())
    return _built_in(METRICS_MODULE, name, revision, edits(METRICS_MODULE, used=name), "metrics")


def _built_in(module: str, attribute: str, revision: int, edited: str | None, was: str) -> Code:
    version = f"revision {revision}" + (f", edited {edited}" if edited else "")
    former = _FORMER.get(was, []) if revision == 1 and not edited else []
    return Code(module, attribute, version, tuple(former), checkout=_checkout(module))


@cache
def _checkout(module: str) -> str:
    return digest(source_digests(module, *HARNESS))


def from_file(path: Path) -> Code:
    """A user's file, with the modules beside it that it imports. Any edit changes the digest."""
    sources = {"": Source("", str(path.absolute()), path.read_bytes())}
    unread, uses_package, libraries = [sources[""]], False, set()
    while unread:
        source = unread.pop()
        imports = imported_by(ast.parse(source.text, source.path), [])
        for name in {name.split(".")[0] for name in imports} - sys.stdlib_module_names:
            if name == "simstudy":
                uses_package = True
            elif name:
                new = [
                    one for one in sources_beside(path.parent, name) if one.module not in sources
                ]
                sources.update((one.module, one) for one in new)
                unread += new
                libraries |= {name} - sources.keys()
    texts = {name: hashlib.sha256(source.text).hexdigest() for name, source in sources.items()}
    changes = _changes_to_build_on() if uses_package else []
    version, former = digest(texts, changes), []
    for way in () if changes else (0, 1):
        built_on = {own[way] for name, own in _FORMER.items() if name.startswith(("est", "met"))}
        former.append(digest(texts, sorted(built_on) if uses_package else []))
    # A name of its own keeps the file from shadowing a library, or another plug-in.
    module = f"simstudy_plug_in_{version}"
    sources[""] = sources[""]._replace(module=module)
    code = Code(module, "", version, tuple(former), tuple(sources.values()))
    return replace(code, libraries=tuple(sorted(libraries)))


def from_r_file(path: Path) -> Code:
    from simstudy.study.plugins.r_process import r_sources

    sources = r_sources(path)
    texts = [(each.module, hashlib.sha256(each.text).hexdigest()) for each in sources]
    return Code(R, "fit", digest(texts), sources=sources)


def from_installed(module: ModuleType, attribute: str) -> Code:
    """Stale with another version of its package, or another text of the file that defines it."""
    package = module.__name__.partition(".")[0]
    home = sys.modules.get(getattr(getattr(module, attribute), "__module__", ""), module)
    file = getattr(home, "__file__", None)
    version = digest(
        home.__name__,
        _changes_to_build_on()
        if package == "simstudy"
        else [
            str(getattr(sys.modules[package], "__version__", None)),
            file and hashlib.sha256(Path(file).read_bytes()).hexdigest(),
        ],
    )
    return Code(module.__name__, attribute, version, libraries=(package,))


def from_object(value: Any) -> Code:
    from simstudy.study.plugins.pickling import Fingerprint

    found, name = Fingerprint(value), getattr(value, "__name__", type(value).__name__)
    version = digest(found.digest, _changes_to_build_on() if "simstudy" in found.libraries else [])
    libraries = tuple(sorted(found.libraries - sys.stdlib_module_names))
    return Code("", name, version, pickled=found.pickled(), libraries=libraries)


def built_on() -> list[str]:
    """The modules whose figures a plug-in that imports simstudy may depend on."""
    targets = (each["target"].rpartition(".")[0] for each in _method_files().values())
    return sorted({"simstudy.dgp.model", METRICS_MODULE, *targets})


@cache
def _changes_to_build_on() -> list[Any]:
    """All that differs from revision 1, so that a method which is merely new counts for nothing."""
    from simstudy.scoring.metrics import METRICS

    revisions = {name: each.get("revision", 1) for name, each in _method_files().items()}
    revisions |= {"": REVISION} | {name: each.revision for name, each in METRICS.items()}
    raised = sorted(item for item in revisions.items() if item[1] > 1)
    return [*raised, *filter(None, [edits(*built_on())])]


def _method_files() -> dict[str, dict[str, Any]]:
    files = {path.stem: read_yaml(path) for path in (CONF / "method").glob("*.yaml")}
    return {name: each for name, each in files.items() if "target" in each}

"""References to code that travel to workers, with digests that tell when its figures may change."""

import ast
import hashlib
import importlib
import json
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from simstudy.dgp.design import REVISION
from simstudy.errors import InputError
from simstudy.study.edits import digest, edits, imported_by, source_digests
from simstudy.study.shipped import CONF, read_yaml
from simstudy.study.sources import Source, serve, sources_beside

HARNESS_REVISION = 1  # of how a replication is seeded and a method is called
HARNESS = ("simstudy.study.worker", "simstudy.study.seeds", "simstudy.scoring.registry")
METRICS_MODULE = "simstudy.scoring.metrics"
# Version 0.1.0 named results by a digest of its source, which came out in two ways, depending on
# the version of Python. Both stand for revision 1.
_FORMER: dict[str, list[str]] = json.loads(
    Path(__file__).with_name("digests_0_1_0.json").read_bytes()
)


@dataclass(frozen=True)
class Code:
    """`attribute` of `module`. A plug-in carries its sources, so a worker needs no shared disk."""

    module: str
    attribute: str
    digest: str
    former: tuple[str, ...]  # what version 0.1.0 called code that gives the same figures
    sources: tuple[Source, ...] = ()
    checkout: str | None = None  # of a built-in's whole source, which a worker must share

    def load(self) -> Any:
        return getattr(self.load_module(), self.attribute)

    def load_module(self) -> ModuleType:
        if self.sources:
            serve(self.sources, self.module)
        elif _checkout(self.module) != self.checkout:
            raise InputError(
                f"A worker has other code for {self.module} than this process. "
                "Install the same simstudy everywhere, and do not edit it during a run."
            )
        return importlib.import_module(self.module)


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
    unread, uses_package = [sources[""]], False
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
    texts = {name: hashlib.sha256(source.text).hexdigest() for name, source in sources.items()}
    changes = _changes_to_build_on() if uses_package else []
    version, former = digest(texts, changes), []
    for way in () if changes else (0, 1):
        built_on = {own[way] for name, own in _FORMER.items() if name.startswith(("est", "met"))}
        former.append(digest(texts, sorted(built_on) if uses_package else []))
    # A name of its own keeps the file from shadowing a library, or another plug-in.
    module = f"simstudy_plug_in_{version}"
    sources[""] = sources[""]._replace(module=module)
    return Code(module, "", version, tuple(former), tuple(sources.values()))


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

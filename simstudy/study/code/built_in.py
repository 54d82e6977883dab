"""Refers to a generator, method or metric that is part of simstudy."""

import importlib
from dataclasses import dataclass
from typing import Any

from simstudy.study.code.edits import edits_to
from simstudy.study.code.reference import Code


@dataclass(frozen=True, kw_only=True, eq=False)
class BuiltIn(Code):
    """The function or class `attribute` of one of simstudy's modules."""

    module: str
    attribute: str

    def load(self) -> Any:
        return getattr(importlib.import_module(self.module), self.attribute)


def built_in(target: str, revision: int, name: str | None = None) -> BuiltIn:
    """Return a reference to `package.module.attribute`, whose name is by default the attribute.

    Its version is the revision, which a release raises when figures move. So a release that only
    moves or rewords code leaves stored results current. A user's edit joins the version.
    """
    module, _, attribute = target.rpartition(".")
    name = name or attribute
    edits = edits_to(module, used=name)
    version = f"revision {revision}, edited {edits}" if edits else f"revision {revision}"
    return BuiltIn(name=name, version=version, module=module, attribute=attribute)

"""Lets pickles of version 0.1.0 load. Nothing else uses this module.

A pickle names each class by its module. Version 0.1.0 kept `Panel` and the result of `bicluster`
in a package called `simstudy.panel`, so `pickle.load` imports this module when it meets one of
them, and then looks for the old submodules, which are supplied here.
"""

import sys
from types import ModuleType
from typing import Any

from simstudy.analysis.biclustering import Biclustering
from simstudy.analysis.stability import Stability
from simstudy.io.panel import Panel


class _BiclusteringOf010:
    """Receives a pickled result of 0.1.0, adds the fields that it lacks, and becomes today's."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, groups={})
        object.__setattr__(self, "__class__", Biclustering)


def _supply_module(name: str, **classes: type) -> None:
    """Make a module of this name importable, with these classes in it."""
    module = ModuleType(name)
    vars(module).update(classes)
    sys.modules[name] = module


_supply_module("simstudy.panel.panel", Panel=Panel)
_supply_module("simstudy.panel.trust", Stability=Stability)
_supply_module("simstudy.panel.analysis", Biclustering=_BiclusteringOf010)

"""Describes a plug-in from its stored results, when it cannot be loaded here.

`tables` and `status` must work where there is no R, where a library is lacking, and where the
plug-in's file has gone. All that they need to know of it was stored with its results.
"""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from simstudy.study.plugins.plug_in import PlugIn, version_of_file
from simstudy.study.plugins.specs import is_dotted, locate, stands_for_an_object, stem_of
from simstudy.study.plugins.users_files import absolute
from simstudy.study.store.folder import Store
from simstudy.study.store.pieces import Config


class StandIn(NamedTuple):
    """A plug-in that cannot be run, and what its latest stored evaluation says."""

    plug_in: PlugIn
    config: Config


class StandIns:
    """Finds stand-ins in a store. Each method returns None if nothing of the plug-in is stored."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def method(self, name: str, spec: str) -> StandIn | None:
        """Return a stand-in for the method that `spec` gave, and that was stored under `name`."""
        for config in self._latest_first:
            if config["method"] == name:
                return StandIn(_plug_in(spec, config["class"]), config)
        return None

    def function(self, field: str, spec: str) -> StandIn | None:
        """Return a stand-in for a "generator" or a "scorer", which is stored as stem:function."""
        named = "" if is_dotted(spec) else locate(spec).definition
        for config in self._latest_first:
            stem, _, function = config[field].rpartition(":")
            if stem == stem_of(spec) and named in ("", function):
                return StandIn(_plug_in(spec, function), config)
        return None

    @cached_property
    def _latest_first(self) -> list[Config]:
        return self._store.all_configs()[::-1]


def _plug_in(spec: str, name: str) -> PlugIn:
    """Return a plug-in whose version is its file's, or is empty if there is no file."""
    if is_dotted(spec) or stands_for_an_object(spec):
        return PlugIn(name=name, version="", title=spec, folder=Path.cwd())
    path = locate(spec).path
    version = version_of_file(path.read_bytes(), name) if path.is_file() else ""
    file = absolute(path)
    return PlugIn(name=name, version=version, title=str(path), folder=file.parent, file=file)

"""Loads a plug-in that is written in R. r_functions.py calls it, and r_process.py talks to R."""

import re
from dataclasses import dataclass
from pathlib import Path

from simstudy.study.plugins.plug_in import PlugIn, SentFile, version_of_file
from simstudy.study.plugins.r_functions import RFunction
from simstudy.study.plugins.users_files import absolute

_SOURCE_CALL = re.compile(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"']+)["']""")
# By scope and name, so that a worker starts R once for each.
_FUNCTIONS: dict[tuple[str, str, type], RFunction] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class RFile(PlugIn):
    """The function `name` of an R file, which is the first of the files that are sent."""

    kind: type[RFunction]  # a method, a generator or a metric

    def load(self) -> RFunction:
        key = self.scope, self.name, self.kind
        if key not in _FUNCTIONS:
            with self.running():
                _FUNCTIONS[key] = self.kind(self.sent, self.name)
        return _FUNCTIONS[key]

    def library_versions(self) -> dict[str, str]:
        return {"R": self.load().r_version}


def load_r_file(path: Path, name: str, kind: type[RFunction]) -> tuple[RFile, RFunction]:
    """Load an R file to learn its function's arguments, and which files to send with it."""
    files = files_named_in_source_calls(path)
    function = kind(files, name)
    function.process.close()
    for argument, paths in function.process.sourced.items():  # such as those from file.path()
        if len(paths) == 1 and argument not in (file.name for file in files):
            [sourced] = paths
            files += (SentFile(argument, sourced, sourced.read_bytes()),)
    main = files[0]
    version = version_of_file(main.text, function.name_in_r)
    plug_in = RFile(
        name=function.name_in_r,
        version=version,
        title=str(path),
        folder=main.path.parent,
        file=main.path,
        sent=files,
        kind=kind,
    )
    return plug_in, function


def files_named_in_source_calls(path: Path) -> tuple[SentFile, ...]:
    """Return an R file and, under those names, all that it reaches through `source("name")`.

    A name is looked for beside the file that has it, and then in the current folder.
    """
    files = [SentFile("", absolute(path), path.read_bytes())]
    for file in files:  # which grows as we go
        for name in _SOURCE_CALL.findall(file.text.decode(errors="replace")):
            candidates = [absolute(file.path.parent / name), absolute(name)]
            existing = [candidate for candidate in candidates if candidate.is_file()]
            if existing and name not in (known.name for known in files):
                files.append(SentFile(name, existing[0], existing[0].read_bytes()))
    return tuple(files)

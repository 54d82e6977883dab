"""Tells the user's own files from those of libraries, and gives each a name and a fingerprint.

The name under which a file is stored must still mean that file when the project's folder has been
moved, or copied to another machine. So it has one of these forms:

    helpers/grouping.py   from the plug-in's folder, which is the usual case
    ./settings.json       from the current folder, for a file that the code opened that way
    /data/panel.csv       absolute, for a file that has no folder in common with the plug-in
    R/*.R                 not a file, but the list of such files in a folder that the code listed
"""

import hashlib
import os
import sys
import sysconfig
from pathlib import Path

from simstudy.shipped import CONF
from simstudy.study.digests import LENGTH, digest

ABSENT = "absent"  # the fingerprint of a file that does not exist, or cannot be read

_LIBRARY_FOLDER_NAMES = {"site-packages", "dist-packages", "__pycache__"}
_LIBRARIES = [
    Path(sysconfig.get_path("stdlib")),
    Path(__file__).parents[2],  # simstudy itself, whose code has revisions
    CONF,
]
_SYSTEM_FOLDERS = [
    *map(Path, ("/proc", "/sys", "/etc", "/lib", "/usr/lib", "/usr/lib64", "/usr/share")),
    *map(Path, ("/System", "/Library")),
    *(Path(sys.base_prefix, name) for name in ("lib", "lib64", "share", "DLLs", "Library")),
    Path(os.path.expanduser("~/.cache")),  # noqa: PTH111 - Path.home() raises if there is none
]


def is_users_file(path: Path, plug_in_folder: Path) -> bool:
    """Return whether an absolute path lies outside the installed libraries and the system.

    A system folder counts as the user's if the plug-in itself lies in it.
    """
    if _LIBRARY_FOLDER_NAMES.intersection(path.parts):
        return False
    if any(path.is_relative_to(library) for library in _LIBRARIES):
        return False
    for folder in _SYSTEM_FOLDERS:
        if path.is_relative_to(folder) and not plug_in_folder.is_relative_to(folder):
            return False
    return True


def absolute(path: str | Path) -> Path:
    """Return the path from the root, without "..". Links stay, so that a new target is noticed."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def name_from(folder: Path, path: Path) -> str:
    """Return the name of an absolute path as seen from a plug-in's folder."""
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def name_from_current_folder(path: Path) -> str:
    """Return the name of a file that was opened by this relative path."""
    return f"./{path.as_posix()}"


def path_named(name: str, plug_in_folder: Path) -> Path:
    """Return the absolute path that a stored name means on this machine."""
    if name.startswith("./"):
        return absolute(name)
    return absolute(plug_in_folder / name)


def fingerprint_of(path: Path) -> str:
    """Return a hash of a file's content, or of the list of files that `folder/*.ending` means."""
    try:
        if path.name.startswith("*"):
            ending = path.name.removeprefix("*")
            names = [file.name for file in path.parent.iterdir() if file.suffix == ending]
            return digest(sorted(names))
        if not path.is_file():
            return ABSENT
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:LENGTH]
    except OSError:
        return ABSENT

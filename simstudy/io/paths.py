"""Finds the file that a path names, or the files that a pattern matches."""

import glob
import os
from pathlib import Path
from typing import Any

from simstudy.checks import suggest
from simstudy.errors import InputError


def existing_file(source: Any) -> Path:
    """Return the path of a file. If there is none, the error suggests one in the same folder."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path, a DataFrame or an array; got {type(source).__name__}.")
    path = Path(source).expanduser()
    if not path.is_file():
        names = sorted(other.name for other in path.parent.glob("*.*") if other.is_file())
        advice = suggest(path.name, names) if names else "Check the path."
        raise InputError(f"There is no file {path}. {advice}")
    return path


def is_pattern(source: Any) -> bool:
    """Return whether this is a path with * or ? in it, and no file has that very name."""
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source).expanduser()
    has_wildcard = "*" in str(path) or "?" in str(path)
    return has_wildcard and not path.is_file()


def matching_files(source: str | os.PathLike[str]) -> dict[str, Path]:
    """Return the files that a pattern matches, each named by what stands for the wildcards.

    For the pattern site_*.csv, the name of site_Oslo.csv is "Oslo".
    """
    pattern = str(Path(source).expanduser())
    with_literal_brackets = pattern.replace("[", "[[]")
    matches = glob.glob(with_literal_brackets)  # noqa: PTH207 (Path.glob needs a relative pattern)
    files = sorted(filter(os.path.isfile, matches))
    if not files:
        raise InputError(f"No file matches {source}. Check the pattern.")

    prefix, *_, suffix = pattern.replace("?", "*").split("*")
    path_by_name = {}
    for file in files:
        name = file.removeprefix(prefix).removesuffix(suffix)
        path_by_name[name or file] = Path(file)
    return path_by_name

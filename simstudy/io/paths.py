"""Finds the file that a path names, or the files that a pattern matches."""

import glob
import os
from collections import Counter
from pathlib import Path
from typing import Any

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.io.options import remedy


def existing_file(source: Any) -> Path:
    """Return the path of a file. If there is none, the error suggests one in the same folder."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path, a DataFrame or an array; got {type(source).__name__}.")
    path = Path(source).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. {_advice_on_folder(path)}")
    if not path.is_file():
        names = sorted(other.name for other in path.parent.glob("*.*") if other.is_file())
        advice = suggest(path.name, names) if names else "Check the path."
        raise InputError(f"There is no file {path}. {advice}")
    return path


def _advice_on_folder(folder: Path) -> str:
    """Offer a pattern for the commonest kind of file in a folder, or else in its subfolders."""
    for pattern in ("*", "*/*"):
        files = [path for path in sorted(folder.glob(f"{pattern}.*")) if path.is_file()]
        suffixes = Counter(path.suffix for path in files if not path.name.startswith("."))
        if suffixes:
            [(suffix, n_files)] = suffixes.most_common(1)
            data = remedy("data", folder / f"{pattern}{suffix}")
            return f"Name a file in it, or join its {n_files} {suffix} file(s) with {data}."
    return "It holds no files of data. Check the path."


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

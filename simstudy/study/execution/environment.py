"""Records the versions of simstudy, Python, the libraries and BLAS that computed a result."""

import platform
import subprocess
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from simstudy import __version__

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "joblib", "pyarrow")
_CHECKOUT = Path(__file__).parents[3]


@cache
def environment() -> dict[str, Any]:
    """Return the versions that this process runs with."""
    return {
        "simstudy": __version__,
        "commit": _commit(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: version(name) for name in _LIBRARIES},
        "blas": _loaded_blas() or [_blas_of_numpys_build()],
    }


def environment_with(plug_in_libraries: dict[str, str]) -> dict[str, Any]:
    """Return this process's versions, with those of the libraries that plug-ins have imported."""
    recorded_anyway = ("simstudy", "sklearn")
    added = {name: text for name, text in plug_in_libraries.items() if name not in recorded_anyway}
    return environment() | {"libraries": added | environment()["libraries"]}


def mixed_versions(environments: Iterable[dict[str, Any]]) -> list[str]:
    """Return a phrase such as "numpy 2.0.0 and 2.1.3" for all that differs among environments."""
    versions: dict[str, set[str]] = {}
    for recorded in environments:
        # The last word of a BLAS's description is the processor, which may differ freely.
        blas = " with ".join(" ".join(text.split()[:2]) for text in recorded.get("blas", []))
        in_use = {"Python": recorded.get("python"), "BLAS": blas} | recorded.get("libraries", {})
        for name, text in in_use.items():
            versions.setdefault(name, set()).add(str(text))
    mixed = {name: sorted(texts) for name, texts in versions.items() if len(texts) > 1}
    return [f"{name} {' and '.join(texts)}" for name, texts in mixed.items()]


def _loaded_blas() -> list[str]:
    """Return the name, version and processor kernel of each BLAS that is loaded."""
    descriptions = set()
    for pool in threadpool_info():
        if pool["user_api"] == "blas":
            descriptions.add(f"{pool['internal_api']} {pool['version']} {pool.get('architecture')}")
    return sorted(descriptions)


def _blas_of_numpys_build() -> str:
    """Return the name of a BLAS that threadpoolctl cannot see, such as Apple's Accelerate."""
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return f"{blas['name']} {blas.get('version')}"


def _commit() -> str | None:
    """Return the checkout's commit, marked if the code differs from it, or None if installed."""
    if not (_CHECKOUT / ".git").exists():
        return None
    try:
        is_edited = _git("status", "--porcelain", "simstudy", "conf")
        return _git("rev-parse", "--short=12", "HEAD") + ("+edits" if is_edited else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _git(*words: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(_CHECKOUT), *words]
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()

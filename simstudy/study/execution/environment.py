"""The versions of the code, the libraries and the BLAS that computed a result."""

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


@cache
def environment() -> dict[str, Any]:
    blas = {
        " ".join(str(pool.get(key)) for key in ("internal_api", "version", "architecture"))
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    return {
        "simstudy": __version__,
        "commit": _commit(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "libraries": {name: version(name) for name in _LIBRARIES},
        "blas": sorted(blas) or [_built_against()],
    }


def environment_with(plug_ins: dict[str, str]) -> dict[str, Any]:
    """With the versions of what plug-ins import."""
    own = {name: each for name, each in plug_ins.items() if name not in ("simstudy", "sklearn")}
    return environment() | {"libraries": own | environment()["libraries"]}


def mixed_versions(environments: Iterable[dict[str, Any]]) -> list[str]:
    """Such as "numpy 2.0.0 and 2.1.3", for all that differs and might change a figure."""
    versions: dict[str, set[str]] = {}
    for each in environments:
        # The last word of a BLAS's description is the processor.
        blas = " with ".join(" ".join(one.split()[:2]) for one in each.get("blas", []))
        found = {"Python": each.get("python"), "BLAS": blas} | each.get("libraries", {})
        for name, one in found.items():
            versions.setdefault(name, set()).add(str(one))
    return [f"{name} {' and '.join(sorted(own))}" for name, own in versions.items() if len(own) > 1]


def _built_against() -> str:
    """For a BLAS that threadpoolctl cannot see, such as Apple's Accelerate."""
    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    return f"{blas['name']} {blas.get('version')}"


def _commit() -> str | None:
    """The checkout's commit, marked if the code differs from it; None when installed."""
    root = Path(__file__).parents[3]
    if not (root / ".git").exists():
        return None

    def git(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *words]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()

    try:
        edited = git("status", "--porcelain", "simstudy", "conf")
        return git("rev-parse", "--short=12", "HEAD") + ("+edits" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return None

"""Presents the `fit` of an R file as a Python function. r_process.py talks to R for it."""

import ast
import inspect
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.study.plugins.plug_in import PlugIn, SentFile, version_of_file
from simstudy.study.plugins.r_process import RProcess
from simstudy.study.plugins.r_values import in_r
from simstudy.study.plugins.users_files import absolute

_LARGEST_INTEGER = 2**31 - 1  # in R
_SOURCE_CALL = re.compile(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"']+)["']""")


class TimedOutputs(dict[str, Any]):
    """What a function in another process returned, and the seconds that it took there.

    The time of the call from Python would include the passing of the data.
    """

    seconds: float


class RFunction:
    """Takes what an R file's `fit` takes, and returns its named list as a dict."""

    def __init__(self, files: tuple[SentFile, ...]) -> None:
        self.process = RProcess(files)
        self.__name__ = files[0].path.name
        with warnings.catch_warnings(action="ignore"):  # such as a library's, at its loading
            description = self.process.start()
        self.r_version = str(description["version"][0])
        self.__signature__ = _signature(description)

    def __call__(self, X: np.ndarray, /, **arguments: Any) -> TimedOutputs:
        # The worker has just seeded NumPy's global generator for this replication's methods.
        seed = int(np.random.randint(_LARGEST_INTEGER))
        if isinstance(arguments.get("random_state"), int):
            arguments["random_state"] %= _LARGEST_INTEGER
        request = f"run_fit({in_r(X.shape)}, {seed}, {in_r(arguments)})"
        values, seconds = self.process.ask(request, data=X)
        outputs = TimedOutputs({name: _with_integers(value) for name, value in values.items()})
        outputs.seconds = seconds
        return outputs


_FUNCTIONS: dict[str, RFunction] = {}  # by scope, so that a worker starts R once for each file


@dataclass(frozen=True, kw_only=True, eq=False)
class RFile(PlugIn):
    """An R file that defines `fit`. It is the first of the files that are sent."""

    def load(self) -> RFunction:
        if self.scope not in _FUNCTIONS:
            with self.running():
                _FUNCTIONS[self.scope] = RFunction(self.sent)
        return _FUNCTIONS[self.scope]

    def library_versions(self) -> dict[str, str]:
        return {"R": self.load().r_version}


def load_r_file(path: Path) -> tuple[RFile, RFunction]:
    """Load an R file to learn the arguments of its `fit`, and which files to send with it."""
    files = files_named_in_source_calls(path)
    function = RFunction(files)
    function.process.close()
    for name, paths in function.process.sourced.items():  # such as those from file.path()
        if len(paths) == 1 and name not in (file.name for file in files):
            [sourced] = paths
            files += (SentFile(name, sourced, sourced.read_bytes()),)
    main = files[0]
    version = version_of_file(main.text, "fit")
    plug_in = RFile(
        name="fit",
        version=version,
        title=str(path),
        folder=main.path.parent,
        file=main.path,
        sent=files,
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


def _with_integers(value: Any) -> Any:
    """Return a vector of whole numbers, such as labels, as integers. R sends all as doubles."""
    is_vector = isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 1
    if is_vector and np.all(np.abs(value) < 2**53) and not (value % 1).any():
        return value.astype(int)
    return value


def _signature(description: Mapping[str, np.ndarray]) -> inspect.Signature:
    """Return the arguments of `fit`. Its `...` counts only if the function reads it."""
    names = [str(name) for name in description["arguments"]]
    parameters = []
    if names:
        parameters.append(inspect.Parameter("X", inspect.Parameter.POSITIONAL_ONLY))
    for name, default in zip(names[1:], description["defaults"][1:], strict=True):
        if name != "...":
            parameters.append(_RArgument(name, _default_from_r(str(default))))
    if "..." in names and description["reads_dots"][0]:
        parameters.append(inspect.Parameter("dots", inspect.Parameter.VAR_KEYWORD))
    return inspect.Signature(parameters)


class _RArgument(inspect.Parameter):
    """An argument whose name Python would not allow, such as max.iter or lambda."""

    def __init__(self, name: str, default: Any) -> None:
        super().__init__("argument", self.KEYWORD_ONLY, default=default)
        self._name_in_r = name

    @property
    def name(self) -> str:
        return self._name_in_r


def _default_from_r(text: str) -> Any:
    """Return the value of a default if it is a plain one, and otherwise its text in R."""
    constants = {"": inspect.Parameter.empty, "NULL": None, "TRUE": True, "FALSE": False}
    if text in constants:
        return constants[text]
    try:
        return ast.literal_eval(text.removesuffix("L"))
    except (ValueError, SyntaxError):
        return text

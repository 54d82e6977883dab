"""A method in an R file, as a Python function. R is started once, and serve.R is its other half."""

import ast
import atexit
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.errors import FactorNumberError, InputError
from simstudy.scoring.functions import SECONDS
from simstudy.study.plugins.imports import Source

_LARGEST_INTEGER = 2**31 - 1  # in R


class RError(Exception):
    pass


class RWarning(UserWarning):
    pass


def r_sources(path: Path) -> tuple[Source, ...]:
    """The file, and those that it names in `source("...")`, under the names it gives them."""
    sources = [Source("", str(path.absolute()), path.read_bytes())]
    for source in sources:  # which grows
        text = source.text.decode(errors="replace")
        for name in re.findall(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"']+)["']""", text):
            places = (Path(source.path).parent / name, Path(name).absolute())
            found = next((each for each in places if each.is_file()), None)
            if found and name not in (each.module for each in sources):
                sources.append(Source(name, str(found), found.read_bytes()))
    return tuple(sources)


class RFunction:
    """Takes what the file's `fit` takes, and returns its list as a dict."""

    def __init__(self, sources: tuple[Source, ...]) -> None:
        self._sources, self.__name__ = sources, Path(sources[0].path).name
        self._process: subprocess.Popen[bytes] | None = None
        atexit.register(self.close)
        with warnings.catch_warnings(action="ignore"):  # such as a library's, at its loading
            found = self._start()
        self.version = str(found["version"][0])
        self.__signature__ = _signature(found)

    def __call__(self, X: np.ndarray, /, **arguments: Any) -> dict[str, Any]:
        if self._process is None:
            self._start()
        # The study has just seeded NumPy's global generator for this replication.
        seed = int(np.random.randint(_LARGEST_INTEGER))
        if isinstance(arguments.get("random_state"), int):
            arguments["random_state"] %= _LARGEST_INTEGER
        (self._folder / "X.bin").write_bytes(X.astype(float).tobytes(order="F"))
        result, seconds = self._ask(f"run_fit({_in_r(X.shape)}, {seed}, {_in_r(arguments)})")
        for name, value in result.items():
            if "loadings" in name:  # R drops the dimensions of a single column
                result[name] = value[:, None] if value.ndim == 1 else value
            elif value.dtype.kind == "f" and value.ndim == 1 and np.isfinite(value).all():
                result[name] = value if (value % 1).any() else value.astype(int)
        return result | {SECONDS: seconds}

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError, subprocess.TimeoutExpired):
                process.communicate(timeout=2)  # the end of its input ends R
            process.kill()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self) -> dict[str, np.ndarray]:
        if not (program := shutil.which("Rscript")):
            raise InputError(
                f"{self.__name__} needs R, and there is no Rscript on the PATH. Install R "
                "(r-base-core on Debian), or add its bin folder to the PATH."
            )
        self._folder = Path(tempfile.mkdtemp(prefix="simstudy-"))
        copies = {}
        for place, source in enumerate(self._sources):
            name = copies[source.module or " "] = f"{place}-{Path(source.path).name}"
            (self._folder / name).write_bytes(source.text.removeprefix(b"\xef\xbb\xbf"))
        self._process = subprocess.Popen(
            [program, str(Path(__file__).with_name("serve.R")), str(self._folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"TMPDIR": str(self._folder)},
        )
        try:
            return self._ask(f"load_plug_in({_in_r(copies)})")[0]
        except RError as error:
            self.close()
            reason = str(error).replace(f"{self._folder}/0-", "")
            raise InputError(f"R cannot load {self.__name__}: {reason}") from None

    def _ask(self, request: str) -> tuple[dict[str, np.ndarray], float]:
        assert self._process and self._process.stdin and self._process.stdout
        (self._folder / "request.R").write_text(request, encoding="utf-8")
        done = uuid.uuid4().hex
        with suppress(OSError):  # R has gone, which the reading shows
            self._process.stdin.write(f"{done}\n".encode())
            self._process.stdin.flush()
        for line in self._process.stdout:
            printed, is_done, _ = line.decode(errors="replace").partition(done)
            sys.stdout.write(printed)
            if is_done:
                break
        else:
            self.close()
            raise RError("R ended, by quit() or a crash.")
        reply = _read_reply((self._folder / "reply.bin").read_bytes())
        about = reply["about"]
        for message in about["warnings"]:
            warnings.warn(str(message), RWarning, stacklevel=1)
        if "error" in about:
            kind = FactorNumberError if "FactorNumberError" in about["error"][1:] else RError
            raise kind(str(about["error"][0]))
        return reply["result"], float(about["seconds"][0])


r_function = cache(RFunction)


def _signature(found: Mapping[str, np.ndarray]) -> inspect.Signature:
    """Dots that the function never reads are told nothing, which spares it needless fits."""
    Parameter, names = inspect.Parameter, list(map(str, found["arguments"]))
    parameters = [Parameter("X", Parameter.POSITIONAL_ONLY)] if names else []
    for name, default in zip(names[1:], found["defaults"][1:], strict=True):
        if name != "...":
            value = _from_r(str(default)) if default else Parameter.empty
            parameters.append(_Argument(name, value))
    if "..." in names and found["reads_dots"][0]:
        parameters.append(Parameter("dots", Parameter.VAR_KEYWORD))
    return inspect.Signature(parameters)


class _Argument(inspect.Parameter):
    """R allows names that Python does not, such as max.iter and lambda."""

    def __init__(self, name: str, default: Any) -> None:
        super().__init__("argument", self.KEYWORD_ONLY, default=default)
        self._name_in_r = name

    @property
    def name(self) -> str:
        return self._name_in_r


def _from_r(text: str) -> Any:
    """A default's value if it is a plain one, and otherwise its text."""
    constants = {"NULL": None, "TRUE": True, "FALSE": False}
    try:
        return constants[text] if text in constants else ast.literal_eval(text.removesuffix("L"))
    except (ValueError, SyntaxError):
        return text


def _in_r(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{_in_r(key)} = {_in_r(value[key])}' for key in value)})"
    if isinstance(value, list | tuple):
        is_flat = all(isinstance(each, int | float | str) for each in value)
        return f"{'c' if is_flat else 'list'}({', '.join(map(_in_r, value))})"
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    text = json.dumps(value, ensure_ascii=False)
    return text if isinstance(value, str) else text.replace("Infinity", "Inf")


def _read_reply(content: bytes) -> dict[str, dict[str, np.ndarray]]:
    reply: dict[str, dict[str, np.ndarray]] = {"about": {}, "result": {}}
    at = 0

    def texts(count: int) -> np.ndarray:
        nonlocal at
        found = []
        for _ in range(count):
            end = content.index(b"\0", at)
            found.append(content[at:end].decode(errors="replace"))
            at = end + 1
        return np.array(found, str)

    def numbers(count: int) -> np.ndarray:
        nonlocal at
        at += 8 * count
        return np.frombuffer(content, float, count, at - 8 * count).copy()

    while at < len(content):
        group, name, kind = map(str, texts(3))
        shape = numbers(int(numbers(1)[0])).astype(int)
        values = (texts if kind == "text" else numbers)(int(shape.prod()))
        reply[group][name] = values.reshape(shape, order="F")
    return reply

"""Keeps one R process for an R file, and exchanges requests and replies with serve.R in it.

The two share a temporary folder. We write request.bin there, and send a random word on R's
input. R writes reply.bin and files.bin, and prints that word when it is done.
"""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import simstudy.errors as errors
from simstudy.errors import InputError
from simstudy.study.plugins.from_r import from_r
from simstudy.study.plugins.observation import OBSERVER
from simstudy.study.plugins.plug_in import SentFile
from simstudy.study.plugins.to_r import to_r
from simstudy.study.plugins.users_files import absolute

_SERVER = Path(__file__).with_name("serve.R")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # which some editors write, and R cannot parse


class RError(Exception):
    """An error in the user's R code, or the end of R."""


class RWarning(UserWarning):
    """A warning of the user's R code."""


class RProcess:
    """An R process that has loaded the first of `files`. If it ends, a request restarts it.

    It serves the function `name`. If that is empty, serve.R looks first for `usual_name`.
    """

    def __init__(self, files: tuple[SentFile, ...], name: str, usual_name: str) -> None:
        self.sourced: dict[str, set[Path]] = {}  # each argument of source(), and where it led
        self._files, self._names = files, (name, usual_name)
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> dict[str, Any]:
        """Start R, load the file, and return what serve.R says about its function."""
        main = self._files[0]
        program = shutil.which("Rscript")
        if not program:
            raise InputError(
                f"{main.path.name} needs R, and there is no Rscript on the PATH. Install R "
                "(r-base-core on Debian), or add its bin folder to the PATH."
            )
        self._folder = Path(tempfile.mkdtemp(prefix="simstudy-"))
        (self._folder / "reply.bin").write_bytes(b"")  # so that it is known for our own output
        self._process = subprocess.Popen(
            [program, str(_SERVER), str(self._folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"TMPDIR": str(self._folder)},
        )
        atexit.register(self.close)
        main_path, *helper_paths = (self._path_for_r(file) for file in self._files)
        helpers = dict(zip((file.name for file in self._files[1:]), helper_paths, strict=True))
        OBSERVER.ran_sent_text(main.path, main.text)
        try:
            return self.ask(
                "load_plug_in", main_path, main.path.parent, helpers, *self._names, main.path.stem
            )[0]
        except RError as error:
            self.close()
            reason = str(error).replace(main_path, main.path.name)
            raise InputError(f"R cannot load {main.path.name}: {reason}") from None

    def ask(self, function: str, *arguments: Any) -> tuple[Any, float]:
        """Call a function of serve.R. Return its value, and the seconds that the plug-in took."""
        if self._process is None:
            self.start()
        (self._folder / "request.bin").write_bytes(to_r([to_r(function), *arguments]))
        (self._folder / "files.bin").write_bytes(b"")
        is_answered = self._wait_for_answer()
        with OBSERVER.paused():
            self._pass_on_the_files_that_r_used()
        if not is_answered:
            self.close()
            raise RError("R ended before it answered: the code called quit(), or R crashed.")

        reply = from_r((self._folder / "reply.bin").read_bytes())
        for message in reply["warnings"]:
            warnings.warn(str(message), RWarning, stacklevel=1)
        if "error" in reply:
            message, *classes = reply["error"]
            raise _error_class_for(classes)(str(message))
        return reply["result"], float(reply["seconds"][0])

    def close(self) -> None:
        """End R, and remove the shared folder."""
        process, self._process = self._process, None
        if process:
            with suppress(OSError, subprocess.TimeoutExpired):
                process.communicate(timeout=2)  # the end of its input ends R
            process.kill()
            shutil.rmtree(self._folder, ignore_errors=True)
            atexit.unregister(self.close)

    def _path_for_r(self, file: SentFile) -> str:
        """Return the file's own path if this disk has the sent text there, or else a copy's."""
        text = file.text.removeprefix(_BYTE_ORDER_MARK)
        with suppress(OSError), OBSERVER.paused():
            if file.path.read_bytes() == text:
                return str(file.path)
        copy = self._folder / f"{self._files.index(file)}-{file.path.name}"
        copy.write_bytes(text)
        return str(copy)

    def _wait_for_answer(self) -> bool:
        """Start the request, and print what R prints. Return False if R ends before it answers."""
        assert self._process and self._process.stdin and self._process.stdout
        done = uuid.uuid4().hex
        with suppress(OSError):  # R has gone, which the reading below shows
            self._process.stdin.write(f"{done}\n".encode())
            self._process.stdin.flush()
        for line in self._process.stdout:
            printed, is_done, _ = line.decode(errors="replace").partition(done)
            sys.stdout.write(printed)
            if is_done:
                return True
        return False

    def _pass_on_the_files_that_r_used(self) -> None:
        """Tell the observer what `note` in serve.R has logged: four texts for each use."""
        texts = (self._folder / "files.bin").read_bytes().split(b"\0")
        sent = {file.name: file for file in self._files[1:]}
        for start in range(0, len(texts) - 4, 4):
            use, name, folder, when = map(os.fsdecode, texts[start : start + 4])
            path = absolute(Path(folder, name))
            if use == "sourced" and name in sent:
                OBSERVER.ran_sent_text(sent[name].path, sent[name].text)
            elif use == "sourced" and path.is_file():
                self.sourced.setdefault(name, set()).add(path)
            elif use == "read":
                OBSERVER.read(Path(name), Path(folder), float(when))
            elif use == "wrote":
                OBSERVER.wrote(path)
            elif use == "listed":
                OBSERVER.listed(path)


def _error_class_for(r_classes: list[str]) -> type[Exception]:
    """Return the error of simstudy's that an R condition names among its classes, or RError."""
    for name in r_classes:
        if hasattr(errors, name):
            return getattr(errors, name)
    return RError

"""The entry point. Verbs are imported late, so that help and refusals are instant."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence

from simstudy import __version__
from simstudy.cli.help import help_text
from simstudy.cli.verbs import VERBS, read_command
from simstudy.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    _set_up_output()
    if "--version" in words:
        print(f"simstudy {__version__}")
        return 0
    if {"-h", "--help", "help"} & set(words):
        print(help_text(next((word for word in words if word in VERBS), "run")))
        return 0
    # threadpoolctl cannot reach Apple's BLAS, which reads this when NumPy loads it.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    # A batch scheduler's time limit should save what is done, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        command = read_command(words)
        VERBS[command.verb].load()(command)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("\nStopped.", *getattr(stop, "__notes__", []), file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `simstudy | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"Error: {error}. Check the path and its permissions.", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not crash a narrow console
    log = logging.getLogger("simstudy")
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False

"""The entry point. Verbs are imported late, so that help and refusals are instant."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence

from simstudy import __version__
from simstudy.cli.help import VERBS, help_text
from simstudy.cli.words import split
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
    verb = "run"
    # A batch scheduler's time limit should save what is done, as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        verb, settings = split(words)
        _call(verb, settings)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        resumes = verb in ("run", "audit", "compare")
        advice = " Finished replications are stored: run the same command again to go on."
        print(f"\nStopped.{advice if resumes else ''}", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `simstudy | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if verb == "replay":
            raise
        print(f"Error: {error}. Check the path and its permissions.", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _call(verb: str, settings: dict[str, str]) -> None:
    if verb in ("fit", "empirical"):
        from simstudy.cli.panel_config import panel_config

        config = panel_config(verb, settings)
        from simstudy.cli import panel_verbs

        getattr(panel_verbs, verb)(config)
    else:
        from simstudy.cli.study_config import study_request

        request = study_request(verb, settings)
        from simstudy.cli import study_verbs

        getattr(study_verbs, verb)(request)


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not crash a narrow console
    log = logging.getLogger("simstudy")
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False

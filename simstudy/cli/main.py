"""The entry point. Verbs are imported late, so that help and refusals are instant."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence

from simstudy import __version__
from simstudy.api.config import StudyConfig
from simstudy.cli.help import help_text
from simstudy.cli.verbs import VERBS, Command, read_command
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
        words, wants_config = _without_cfg(words)
        command = read_command(words)
        (_print_config if wants_config else VERBS[command.verb].load())(command)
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


def _without_cfg(words: list[str]) -> tuple[list[str], bool]:
    """Takes out Hydra's `--cfg job`, and its `--resolve`, which is always done."""
    words = [
        part for word in words for part in (word.split("=") if word[:6] == "--cfg=" else [word])
    ]
    flags = [place for place, word in enumerate(words) if word in ("--cfg", "-c")]
    if not flags:
        return words, False
    if words[flags[0] + 1 : flags[0] + 2] not in (["job"], ["all"]):
        raise InputError("Write --cfg job, which prints the config and runs nothing.")
    return [word for word in words[: flags[0]] + words[flags[0] + 2 :] if word != "--resolve"], True


def _print_config(command: Command) -> None:
    from simstudy.api.recipe import as_yaml, described_designs, resolved

    comments = described_designs(command.config) if isinstance(command.config, StudyConfig) else ""
    print(as_yaml(resolved(command.verb, command.config)), comments, sep="", end="")


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not crash a narrow console
    log = logging.getLogger("simstudy")
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False

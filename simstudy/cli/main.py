"""Runs a command line, and turns each way that it can end into a message and an exit code."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from simstudy import __version__
from simstudy.api.config import StudyConfig
from simstudy.api.recipe import all_keys_of, as_yaml
from simstudy.cli.help import help_text
from simstudy.cli.verbs import VERBS, Command, make_command
from simstudy.cli.words import sort_words
from simstudy.errors import InputError

_SUCCESS, _BAD_INPUT, _STOPPED = 0, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these words, by default the program's own, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    _set_up_output()
    if "--version" in words:
        print(f"simstudy {__version__}")
        return _SUCCESS
    if {"-h", "--help", "help"}.intersection(words):
        verbs = [word for word in words if word in VERBS]
        with suppress(BrokenPipeError):  # as in `simstudy run --help | head`
            print(help_text(verbs[0] if verbs else None))
        return _SUCCESS

    # threadpoolctl cannot reach Apple's BLAS, which reads this when NumPy loads it.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    # A batch scheduler's time limit should save what is done, as Ctrl-C does.
    former_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        verb, texts, prints_config = sort_words(words)
        command = make_command(verb, texts)
        act = _print_config if prints_config else VERBS[command.verb].load()
        act(command)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt as stop:
        print("\nStopped.", *getattr(stop, "__notes__", []), file=sys.stderr)
        return _STOPPED
    except BrokenPipeError:  # as in `simstudy | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"Error: {error}. Check the path and its permissions.", file=sys.stderr)
        return _BAD_INPUT
    finally:
        signal.signal(signal.SIGTERM, former_handler)
    return _SUCCESS


def _print_config(command: Command) -> None:
    """Print the command as a study file. For a study, comments add each scenario's first design."""
    comments = _first_designs(command.config) if isinstance(command.config, StudyConfig) else []
    print(as_yaml(all_keys_of(command.verb, command.config)), end="")
    for line in comments:
        print(f"# {line}")


def _first_designs(config: StudyConfig) -> list[str]:
    from simstudy.api.planning.experiments import expand  # late, so that help is instant

    first_by_scenario: dict[str, Any] = {}
    for experiment in expand(config):
        first_by_scenario.setdefault(experiment.scenario, experiment)
    lines = []
    for name, experiment in first_by_scenario.items():
        methods = {m.name: {**m.defaults, **m.arguments.described} for m in experiment.methods}
        described = {f"scenario {name}": experiment.stream.mechanism.parameters, "method": methods}
        lines += as_yaml(described).splitlines()
    return lines


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not crash a narrow console
    log = logging.getLogger("simstudy")
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False

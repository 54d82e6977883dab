"""The verbs that work on real data: `fit` on a user's file, and `empirical` on the paper's."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from simstudy.analysis.config import FitConfig, FitOptions
from simstudy.analysis.fit import bicluster, read_for_fit
from simstudy.api.advice import command_line
from simstudy.api.keys.grammar import write_name
from simstudy.api.keys.kinds import texts_from_keys
from simstudy.api.recipe import write_recipe
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.paper.section_5 import section_5
from simstudy.paper.section_5_report import write_empirical
from simstudy.report.fit.files import write_fit
from simstudy.settings import Settings, keys_of
from simstudy.threads import one_thread


def fit(command: Command) -> None:
    """Call `bicluster` on a user's file, print its summary, and write its tables and pictures.

    The file is read first, so that the user can check how it was understood while the fit runs.
    """
    config = command.config
    try:
        panel = read_for_fit(config.data, config.gaps, _values_of(ReadOptions, config))
    except InputError as error:
        raise InputError(f"{config.data}: {error}") from None
    print(f"Read {config.data}: {panel.describe()}.", flush=True)
    _print_notes(panel.notes)

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the summary has them
        result = bicluster(panel, **_values_of(FitOptions, config))
    transform_notes = result.panel.notes[len(panel.notes) :]
    _print_notes(transform_notes)
    print(f"\n{result.summary()}\n")

    folder = Path(config.out).expanduser()
    write_fit(result, asdict(config), folder, _as_typed(command))
    write_recipe("fit", config, folder)
    print(f"Wrote the clusters, loadings, factors and pictures to {folder}.")
    print(f"Open {folder / 'report.html'} first, which has it all on one page.")


def _as_typed(command: Command) -> str:
    """Return the shell command for a fit's keys, with those of a study file written out."""
    if any("=" in key for key in command.keys):  # only a file can give log.CPI (2010=100)
        out = command.config.out
        return command_line(["fit", f"experiment={Path(out, 'experiment.yaml')}", f"out={out}"])
    texts = texts_from_keys(FitConfig, command.keys)
    logged_columns = command.keys.get("log")
    if isinstance(logged_columns, dict):  # as `log=GDP,CPI` is read
        texts["log"] = f"[{','.join(map(write_name, logged_columns))}]"
    return command_line(["fit", *(f"{key}={text}" for key, text in texts.items())])


def _values_of(part: type[Settings], config: FitConfig) -> dict[str, Any]:
    """Return the keys that belong to one part of the config, with their values."""
    return {key: getattr(config, key) for key in keys_of(part)}


def _print_notes(notes: tuple[str, ...]) -> None:
    for note in notes:
        print(f"  {note}", flush=True)


def empirical(command: Command) -> None:
    """Repeat the paper's Section 5, print its clusters and tables, and write them with figures."""
    config = command.config
    with one_thread():
        section = section_5(config.l0, config.seed)
    print(section.fit.summary(), end="\n\n")

    folder = Path(config.tables_dir).expanduser()
    tables_as_text = write_empirical(section, folder)
    print(tables_as_text)
    write_recipe("empirical", config, folder)
    print(f"Wrote {folder}; pdflatex compiles tables.tex there.")

"""The verbs that work on real data."""

from dataclasses import asdict
from pathlib import Path

from simstudy.analysis.fit import fit_panel, read_for_fit
from simstudy.api.recipe import write_recipe
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.paper.section_5 import section_5
from simstudy.paper.section_5_report import write_empirical
from simstudy.report.fit import write_fit
from simstudy.settings import keys_of
from simstudy.threads import one_thread


def fit(command: Command) -> None:
    config, out = command.config, Path(command.config.out).expanduser()
    reading = {key: getattr(config, key) for key in keys_of(ReadOptions)}
    try:
        panel = read_for_fit(config.data, config.gaps, reading)
    except InputError as error:
        raise InputError(f"{config.data}: {error}") from None
    print(f"Read {config.data}: {panel.describe()}.", *panel.notes, sep="\n  ", flush=True)
    result = fit_panel(panel, config)
    for note in result.panel.notes[len(panel.notes) :]:
        print(f"  {note}")
    print(f"\n{result.summary()}\n")
    write_fit(result, asdict(config), out)
    write_recipe("fit", config, out)
    print(f"Wrote the clusters, loadings, factors and pictures to {out}.")


def empirical(command: Command) -> None:
    folder = Path(command.config.tables_dir).expanduser()
    with one_thread():
        section = section_5(command.config.l0, command.config.seed)
    print(section.fit.summary(), end="\n\n")
    print(write_empirical(section, folder))
    write_recipe("empirical", command.config, folder)
    print(f"Wrote {folder}; pdflatex compiles tables.tex there.")

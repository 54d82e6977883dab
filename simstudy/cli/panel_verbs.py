"""The verbs that work on real data."""

import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simstudy.errors import InputError
from simstudy.panel.analysis import bicluster, read_for_fit
from simstudy.panel.empirical import section_5
from simstudy.panel.options import ReadOptions
from simstudy.report.empirical import write_empirical
from simstudy.report.fit import write_fit


def fit(config: dict[str, Any]) -> None:
    options = dict(config)
    data, out = options.pop("data"), Path(options.pop("out")).expanduser()
    reading = {field.name: options.pop(field.name) for field in fields(ReadOptions)}
    try:
        panel = read_for_fit(data, options["gaps"], reading)
    except InputError as error:
        raise InputError(f"{data}: {error}") from None
    print(f"Read {data}: {panel.describe()}.", *panel.notes, sep="\n  ", flush=True)
    with warnings.catch_warnings(action="ignore"):  # the summary shows them
        result = bicluster(panel, **options)
    for note in result.panel.notes[len(panel.notes) :]:
        print(f"  {note}")
    print(f"\n{result.summary()}\n")
    write_fit(result, config, out)
    print(f"Wrote the clusters, loadings, factors and pictures to {out}.")


def empirical(config: dict[str, Any]) -> None:
    folder = Path(config["tables_dir"]).expanduser()
    with threadpool_limits(1):
        section = section_5(config["l0"], config["seed"])
    print(section.fit.summary(), end="\n\n")
    print(write_empirical(section, folder))
    print(f"Wrote {folder}; pdflatex compiles tables.tex there.")

"""Several methods on the same draws: their summaries, and the files that show them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.files import remove_file
from simstudy.report.comparison.point import Compared, Sweep
from simstudy.report.comparison.tables import design_tables, sweep_tables
from simstudy.report.study.summary import merge_csv, merge_provenance, provenance
from simstudy.report.table import Table, write_document, write_tables
from simstudy.report.text import slug
from simstudy.scoring.metrics import METRICS
from simstudy.study.store.results import Results

_HEADLINE = ("signal_error", "dist_R", "dist_Gamma", "all_counts_hit", "row_ari")
_COLUMNS_IN_ONE_COLUMN = 3


class Style(NamedTuple):
    show: Sequence[str]
    built_in: Sequence[str]  # those named in `metrics`, to be shown with the user's own
    digits: int
    width: str


class Comparison:
    def __init__(self, outcomes: Iterable[Results], reference: str | None, style: Style) -> None:
        self.parts: list[Compared] = []
        self._records: dict[str, list[dict[str, Any]]] = {}
        for results in outcomes:
            experiment = results.experiment
            self.parts += [Compared(results, l0, reference) for l0 in experiment.tunings]
            self._records.setdefault(experiment.scenario, []).append(provenance(results))
        self._sweeps = {
            name: Sweep([part for part in self.parts if part.experiment.scenario == name])
            for name in self._records
        }
        self._style = style
        self._own = [name for part in self.parts for name in part.goals if name not in METRICS]
        self._own = list(dict.fromkeys(self._own))
        self._chosen = list(style.show or (style.built_in and [*style.built_in, *self._own]))
        for name in self._chosen:
            if name not in (*METRICS, *self._own):
                raise InputError(
                    f"No method gave the metric {name!r}, so it cannot be shown. The results are "
                    f"stored. {suggest(name, [*METRICS, *self._own])}"
                )

    def tables(self) -> list[Table]:
        return [table for sweep in self._sweeps.values() for table in self._main_tables(sweep)]

    def curves(self, scenario: str) -> Any:
        """A matplotlib figure, or None if there is nothing to draw."""
        from simstudy.report.comparison import pictures  # slow to import

        sweep = self._sweeps[scenario]
        return pictures.curves(sweep, self._few(sweep.summary), self._style.width)

    def write(self, folder: Path) -> str:
        """Writes the tables, CSV files and figures, and returns the terminal's view."""
        from simstudy.report.comparison import pictures
        from simstudy.report.figures import save

        whole = {
            name: merge_csv(
                folder / f"{name}.csv",
                pd.concat(getattr(part, name) for part in self.parts),
                self._records,
            )
            for name in ("summary", "differences", "timing")
        }
        labels: dict[str, str] = {}
        for scenario, sweep in self._sweeps.items():
            name, labels = slug(scenario), labels | sweep.labels
            write_tables(folder, f"compare_{name}", self._main_tables(sweep))
            # The other view: design by design for a sweep, and across the sizes if only they vary.
            if sweep.axes:
                other = self._by_design(sweep) if sweep.is_swept else self._across(sweep)
                write_tables(folder / "other_view", f"compare_{name}", other)
            else:
                for ending in ("tex", "md"):
                    remove_file(folder / "other_view" / f"compare_{name}.{ending}")
            save(self.curves(scenario), folder / f"errors_{name}")
            boxes = pictures.distributions(sweep, self._few(sweep.summary), self._style.width)
            save(boxes, folder / f"distributions_{name}")
        summary = whole["summary"]
        save(pictures.overview(summary, self._few(summary), labels), folder / "overview")
        merge_provenance(folder, self._records)
        write_document(folder)
        if (folder / "other_view").is_dir():
            write_document(folder / "other_view")
        return "\n".join(table.terminal() for table in self.tables()) + "A star stands for bold."

    def _main_tables(self, sweep: Sweep) -> list[Table]:
        return self._across(sweep) if sweep.is_swept else self._by_design(sweep)

    def _across(self, sweep: Sweep) -> list[Table]:
        metrics = self._chosen or self._few(sweep.summary)
        return self._fitted(sweep_tables(sweep, metrics, self._style.digits))

    def _by_design(self, sweep: Sweep) -> list[Table]:
        tables = (design_tables(part, self._chosen, self._style.digits) for part in sweep.parts)
        return self._fitted(table for own in tables for table in own)

    def _fitted(self, tables: Iterable[Table]) -> list[Table]:
        if self._style.width == "column":
            tables = (replace(each, most_columns=_COLUMNS_IN_ONE_COLUMN) for each in tables)
        return [page.legible() for table in tables for page in table.pages()]

    def _few(self, summary: pd.DataFrame) -> list[str]:
        """The metrics of a figure or a sweep: those chosen, or the headline ones and the user's."""
        given = list(summary["metric"][summary["count"] > 0].unique())
        wanted = self._chosen or [*_HEADLINE, *(name for name in given if name not in METRICS)]
        return [name for name in wanted if name in given] or ([] if self._chosen else given[:3])

"""Decides which tables a comparison on real data has, and writes them with its CSV files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from simstudy.checks import check_choice
from simstudy.report.comparison.output import in_order
from simstudy.report.comparison.style import Style
from simstudy.report.real_data.figures import (
    GOALS,
    PanelFigures,
    differences_over_sides,
    figures_of,
)
from simstudy.report.real_data.tables import table_of_one_panel, tables_of_many_panels
from simstudy.report.study.files import Provenance, provenance, update_csv, update_provenance
from simstudy.report.table import Table, write_document, write_tables
from simstudy.report.text import slug
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

_MOST_COLUMNS_IF_NARROW = 3  # of values, with width=column


class PanelComparison:
    """The figures of several methods on one panel, or on a set of panels, that is called `name`.

    Each combination of swept values and lag has tables of its own.
    """

    def __init__(
        self, all_results: Iterable[Results], name: str, is_a_set: bool, style: Style
    ) -> None:
        self._name, self._is_a_set, self._style = name, is_a_set, style
        self._by_settings: dict[tuple[str, int], list[PanelFigures]] = {}
        self._provenance: dict[str, list[Provenance]] = {}
        known = list(GOALS)
        for results in all_results:
            results = in_order(results, style.order)
            experiment = results.experiment
            self._reference = style.reference or experiment.methods[0].name
            known += [metric for metric in results.goals if metric not in known]
            for l0 in experiment.tunings:
                panels = self._by_settings.setdefault((repr(experiment.chosen), l0), [])
                panels.append(figures_of(results, l0, self._reference))
            record = provenance(results) | {"l0": experiment.tunings}
            self._provenance.setdefault(experiment.scenario, []).append(record)

        users = [metric for metric in known if metric not in GOALS]
        chosen = [*style.built_in, *users] if style.built_in else known
        self._metrics = [
            check_choice("metric to show", name, known) for name in style.show or chosen
        ]

    def summaries(self) -> list[tuple[Experiment, pd.DataFrame]]:
        """Return each panel's experiment, with its rows of summary.csv."""
        return [(p.experiment, p.rows[p.rows["metric"] != "seconds"]) for p in self._all_panels()]

    def tables(self) -> list[Table]:
        """Return all the tables, fitted to pages."""
        tables = []
        for panels in self._by_settings.values():
            if self._is_a_set:
                tables += tables_of_many_panels(panels, self._metrics, self._reference, self._style)
            else:
                tables.append(table_of_one_panel(panels[0], self._metrics, self._style))
        pages = []
        for table in tables:
            if self._style.width == "column":
                table = replace(table, most_columns=_MOST_COLUMNS_IF_NARROW)
            pages += [page.legible() for page in table.pages()]
        return pages

    def write(self, folder: Path) -> str:
        """Write the CSV files and the tables, and return the tables for the terminal."""
        rows = pd.concat(panel.rows for panel in self._all_panels())
        differences = [panel.differences for panel in self._all_panels()]
        if self._is_a_set:
            for panels in self._by_settings.values():
                differences.append(differences_over_sides(panels, self._name, self._reference))

        names = list(self._provenance)
        is_time = rows["metric"] == "seconds"
        update_csv(folder / "summary.csv", rows[~is_time], names)
        update_csv(folder / "timing.csv", rows[is_time].drop(columns="best"), names)
        update_csv(folder / "differences.csv", pd.concat(differences), [*names, self._name])
        update_provenance(folder, self._provenance)

        tables = self.tables()
        write_tables(folder, f"compare_{slug(self._name)}", tables)
        write_document(folder)
        return "\n".join(table.terminal() for table in tables) + "A star stands for bold."

    def _all_panels(self) -> list[PanelFigures]:
        return [panel for panels in self._by_settings.values() for panel in panels]

"""Decides which tables and pictures a comparison has, and writes them with its CSV files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.files import remove_file
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import GridPoint, compare_methods
from simstudy.report.comparison.tables import grid_tables, point_tables
from simstudy.report.study.files import Provenance, provenance, update_csv, update_provenance
from simstudy.report.table import Table, write_document, write_tables
from simstudy.report.text import slug
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADLINE_METRICS = ("signal_error", "dist_R", "dist_Gamma", "all_counts_hit", "row_ari")
_METRICS_IN_PLACE_OF_HEADLINES = 3  # how many are shown if no method gives any of those
_MOST_COLUMNS_IF_NARROW = 3  # of values, with width=column


class Style(NamedTuple):
    """The keys that say how a comparison is shown. They change nothing that is computed."""

    show: Sequence[str]
    built_in: Sequence[str]  # the built-in metrics that are named in `metrics`
    digits: int
    width: str  # "page" or "column"


class Comparison:
    """The figures of several methods on the same draws, with a grid for each scenario.

    It goes through the results once and does not keep them, so they may be loaded one at a time.
    """

    def __init__(self, all_results: Iterable[Results], reference: str | None, style: Style) -> None:
        points: dict[str, list[GridPoint]] = {}
        self._provenance: dict[str, list[Provenance]] = {}
        for results in all_results:
            scenario = results.experiment.scenario
            for l0 in results.experiment.tunings:
                points.setdefault(scenario, []).append(compare_methods(results, l0, reference))
            self._provenance.setdefault(scenario, []).append(provenance(results))
        self._grids = {scenario: ScenarioGrid(points[scenario]) for scenario in points}
        self._style = style
        self._chosen_metrics = _chosen_metrics(style, self._users_metrics())

    def summaries(self) -> list[tuple[Experiment, pd.DataFrame]]:
        """Return each point's experiment, with its rows of summary.csv."""
        return [
            (point.experiment, point.summary.assign(**grid.swept_columns(point)))
            for grid, point in self._points()
        ]

    def tables(self) -> list[Table]:
        """Return the main tables of every scenario."""
        tables = []
        for grid in self._grids.values():
            tables += self._main_tables(grid)
        return tables

    def curves(self, scenario: str) -> "Figure | None":
        """Return a scenario's picture of means, or None if there is nothing to draw."""
        from simstudy.report.comparison import pictures  # matplotlib is slow to import

        grid = self._grids[scenario]
        return pictures.curves(grid, self._main_metrics(grid.rows), self._style.width)

    def write(self, folder: Path) -> str:
        """Write the CSV files, tables and pictures, and return the main tables for the terminal."""
        summary_of_folder = self._write_csv_files(folder)
        self._write_tables(folder)
        self._write_pictures(folder, summary_of_folder)
        update_provenance(folder, self._provenance)
        return "\n".join(table.terminal() for table in self.tables()) + "A star stands for bold."

    def _points(self) -> Iterator[tuple[ScenarioGrid, GridPoint]]:
        for grid in self._grids.values():
            for point in grid.points:
                yield grid, point

    # Which metrics are shown

    def _users_metrics(self) -> list[str]:
        """Return those of the user's metrics that have a value at some point."""
        names = []
        for _, point in self._points():
            names += [name for name in point.metrics if name not in METRICS]
        return list(dict.fromkeys(names))

    def _main_metrics(self, rows: pd.DataFrame) -> list[str]:
        """Return the metrics for a picture or a grid's table, which has no room for them all.

        They are those chosen, or else the headline metrics and the user's, if they have a value.
        """
        given = list(rows.loc[rows["count"] > 0, "metric"].unique())
        if self._chosen_metrics:
            return [name for name in self._chosen_metrics if name in given]
        headlines = [name for name in _HEADLINE_METRICS if name in given]
        users = [name for name in given if name not in METRICS]
        if headlines or users:
            return headlines + users
        return given[:_METRICS_IN_PLACE_OF_HEADLINES]

    # Which tables a scenario has

    def _main_tables(self, grid: ScenarioGrid) -> list[Table]:
        return self._tables_across(grid) if grid.is_sweep else self._tables_by_point(grid)

    def _other_tables(self, grid: ScenarioGrid) -> list[Table]:
        """Return the tables in the layout that the main ones do not have."""
        return self._tables_by_point(grid) if grid.is_sweep else self._tables_across(grid)

    def _tables_across(self, grid: ScenarioGrid) -> list[Table]:
        metrics = self._chosen_metrics or self._main_metrics(grid.rows)
        return self._fitted_to_pages(grid_tables(grid, metrics, self._style.digits))

    def _tables_by_point(self, grid: ScenarioGrid) -> list[Table]:
        tables = []
        for point in grid.points:
            tables += point_tables(grid, point, self._chosen_metrics, self._style.digits)
        return self._fitted_to_pages(tables)

    def _fitted_to_pages(self, tables: list[Table]) -> list[Table]:
        pages = []
        for table in tables:
            if self._style.width == "column":
                table = replace(table, most_columns=_MOST_COLUMNS_IF_NARROW)
            pages += [page.legible() for page in table.pages()]
        return pages

    # Files

    def _write_csv_files(self, folder: Path) -> pd.DataFrame:
        """Write the three files, and return the summary with the folder's earlier scenarios."""
        summaries, differences, timings = [], [], []
        for grid, point in self._points():
            columns = grid.swept_columns(point)
            summaries.append(point.summary.assign(**columns))
            differences.append(point.differences.assign(**columns))
            timings.append(point.timing.assign(**columns))
        scenarios = list(self._grids)
        summary = update_csv(folder / "summary.csv", pd.concat(summaries), scenarios)
        update_csv(folder / "differences.csv", pd.concat(differences), scenarios)
        update_csv(folder / "timing.csv", pd.concat(timings), scenarios)
        return summary

    def _write_tables(self, folder: Path) -> None:
        other_view = folder / "other_view"
        for scenario, grid in self._grids.items():
            name = f"compare_{slug(scenario)}"
            write_tables(folder, name, self._main_tables(grid))
            if grid.varying:
                write_tables(other_view, name, self._other_tables(grid))
            else:  # those of an earlier command would pass for this one's
                remove_file(other_view / f"{name}.tex")
                remove_file(other_view / f"{name}.md")
        write_document(folder)
        if other_view.is_dir():
            write_document(other_view)

    def _write_pictures(self, folder: Path, summary_of_folder: pd.DataFrame) -> None:
        from simstudy.report.comparison import pictures  # matplotlib is slow to import
        from simstudy.report.figures import save

        labels: dict[str, str] = {}
        for scenario, grid in self._grids.items():
            labels |= grid.labels
            save(self.curves(scenario), folder / f"errors_{slug(scenario)}")
            boxes = pictures.box_plots(grid, self._main_metrics(grid.rows), self._style.width)
            save(boxes, folder / f"distributions_{slug(scenario)}")
        metrics = self._main_metrics(summary_of_folder)
        save(pictures.overview(summary_of_folder, metrics, labels), folder / "overview")


def _chosen_metrics(style: Style, users_metrics: list[str]) -> list[str]:
    """Return the metrics that the user chose to see, or none if the choice is left to us."""
    chosen = list(style.show)
    if style.built_in and not chosen:
        chosen = [*style.built_in, *users_metrics]
    known = [*METRICS, *users_metrics]
    for name in chosen:
        if name not in known:
            raise InputError(
                f"No method gave the metric {name!r}, so it cannot be shown. The results are "
                f"stored. {suggest(name, known)}"
            )
    return chosen

"""Decides which tables and pictures a comparison has, and writes them with its CSV files."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.files import remove_file
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import GridPoint, compare_methods
from simstudy.report.comparison.quantities import Quantity, headlines_among
from simstudy.report.comparison.style import Style
from simstudy.report.comparison.tables import Layout, grid_tables, point_tables, tables_by_question
from simstudy.report.study.files import Provenance, provenance, update_csv, update_provenance
from simstudy.report.table import Table, write_document, write_tables
from simstudy.report.text import Text, slug
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The pictures that a scenario may have, by the start of their files' names.
PICTURES = ("errors", "distributions", "nested_loop", "zip")
_METRICS_IN_PLACE_OF_HEADLINES = 3  # how many are shown if no method gives a headline metric
_MOST_COLUMNS_IF_NARROW = 3  # of values, with width=column
log = logging.getLogger("simstudy")


class Comparison:
    """The figures of several methods on the same draws, with a grid for each scenario.

    It goes through the results once and does not keep them, so they may be loaded one at a time.
    """

    def __init__(self, all_results: Iterable[Results], style: Style) -> None:
        points: dict[str, list[GridPoint]] = {}
        self._provenance: dict[str, list[Provenance]] = {}
        for results in all_results:
            results = in_order(results, style.order)
            scenario = results.experiment.scenario
            for l0 in results.experiment.tunings:
                point = compare_methods(results, l0, style.reference, style.level)
                points.setdefault(scenario, []).append(point)
            self._provenance.setdefault(scenario, []).append(provenance(results))
        self._grids = {name: ScenarioGrid(points[name], style.latex_labels) for name in points}
        self._style = style
        self._quantities: dict[str, Quantity] = {}
        for grid in self._grids.values():
            self._quantities |= grid.quantities
        self._chosen_metrics = _chosen_metrics(style, self._quantities)
        self._check_chosen_metrics()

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

    def picture(self, kind: str, scenario: str) -> "Figure | None":
        """Return one of a scenario's PICTURES, or None if there is nothing to draw."""
        # matplotlib is slow to import
        from simstudy.report.comparison.nested_loop import nested_loop_plot
        from simstudy.report.comparison.pictures import box_plots, curves
        from simstudy.report.comparison.zip_plot import zip_plot

        grid = self._grids[scenario]
        if kind == "zip":
            return zip_plot(grid, self._style.level, self._style.width)
        draw = {"errors": curves, "distributions": box_plots, "nested_loop": nested_loop_plot}[kind]
        return draw(grid, self._main_metrics(grid.rows), self._style.width)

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

    def _check_chosen_metrics(self) -> None:
        """Refuse a metric that no method gave, unless a method that never ran might give it.

        In that case an error would hide why the method failed, which is said after the tables.
        """
        counts = pd.concat(point.timing for _, point in self._points())
        have_all_run = counts.groupby("method")["completed"].any().all()
        for name in self._chosen_metrics:
            if name in self._quantities:
                continue
            problem = f"No method gave the metric {name!r}, so it cannot be shown."
            if have_all_run:
                advice = suggest(name, self._quantities)
                raise InputError(f"{problem} The results are stored. {advice}")
            log.warning(problem)

    def _main_metrics(self, rows: pd.DataFrame) -> list[str]:
        """Return the metrics for a picture or a grid's table, which has no room for them all.

        They are those chosen, or else the headline metrics and the user's, if they have a value.
        """
        given = set(rows.loc[rows["count"] > 0, "metric"])
        chosen = self._chosen_metrics or headlines_among(self._quantities)
        metrics = [name for name in chosen if name in given]
        if metrics or self._chosen_metrics:
            return metrics
        others = [name for name in rows["metric"].unique() if name in given & set(self._quantities)]
        return others[:_METRICS_IN_PLACE_OF_HEADLINES]

    # Which tables a scenario has

    def _main_tables(self, grid: ScenarioGrid) -> list[Table]:
        return self._tables_across(grid) if grid.is_sweep else self._tables_by_point(grid)

    def _other_tables(self, grid: ScenarioGrid) -> list[Table]:
        """Return the tables in the layout that the main ones do not have."""
        return self._tables_by_point(grid) if grid.is_sweep else self._tables_across(grid)

    def _tables_across(self, grid: ScenarioGrid) -> list[Table]:
        return self._laid_out(grid_tables, grid, self._main_metrics(grid.rows))

    def _tables_by_point(self, grid: ScenarioGrid) -> list[Table]:
        return self._laid_out(point_tables, grid, self._chosen_metrics or grid.points[0].metrics)

    def _laid_out(self, layout: Layout, grid: ScenarioGrid, metrics: Sequence[str]) -> list[Table]:
        if self._style.by_question:
            return self._fitted_to_pages(tables_by_question(layout, grid, metrics, self._style))
        return self._fitted_to_pages(layout(grid, metrics, self._style))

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
        from simstudy.report.comparison.overview import overview  # matplotlib is slow to import
        from simstudy.report.figures import save

        labels: dict[str, Text] = {}
        for scenario, grid in self._grids.items():
            labels |= grid.labels
            for kind in PICTURES:
                save(self.picture(kind, scenario), folder / f"{kind}_{slug(scenario)}")
        shown = {name: self._quantities[name] for name in self._main_metrics(summary_of_folder)}
        save(overview(summary_of_folder, shown, labels), folder / "overview")


def in_order(results: Results, first: Sequence[str]) -> Results:
    """Return the results with these methods first, and the others after them as they were."""
    places = {name: place for place, name in enumerate(first)}
    methods = sorted(results.experiment.methods, key=lambda m: places.get(m.name, len(places)))
    return replace(results, experiment=replace(results.experiment, methods=tuple(methods)))


def _chosen_metrics(style: Style, quantities: dict[str, Quantity]) -> list[str]:
    """Return the metrics that the user chose to see, or none if the choice is left to us."""
    chosen = list(style.show)
    if style.built_in and not chosen:
        others = [name for name in headlines_among(quantities) if name not in METRICS]
        chosen = [*style.built_in, *others]
    return chosen

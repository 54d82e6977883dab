"""The three kinds of study: what each computes, and what it writes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from simstudy.api.advice import show_problems, show_versions
from simstudy.api.config import CompareConfig, Execution, StudyConfig
from simstudy.api.planning.experiments import built_in_metrics, expand
from simstudy.api.recipe import write_recipe
from simstudy.errors import InputError
from simstudy.paper import audit as paper_audit
from simstudy.paper.tables import study_tables, write_study
from simstudy.report.comparison import Comparison, Style
from simstudy.report.table import Table
from simstudy.settings import keys_of
from simstudy.study.plan import Experiment
from simstudy.study.precision import grown_to_target, largest_error
from simstudy.study.runner import Runner
from simstudy.study.store.folder import Store
from simstudy.study.store.results import Results, load

Complete = Callable[[list[Experiment]], None]  # computes what is missing, or does nothing


def what_to_compute(texts: Mapping[str, str]) -> dict[str, str]:
    """The keys that say that within a scenario, as they were typed."""
    skipped = {"scenario", *keys_of(Execution)}
    return {key: text for key, text in texts.items() if key not in skipped}


class Study:
    """Computes what is missing, and writes the paper's tables. A subclass changes either part."""

    VERB, CONFIG, SUBFOLDER = "run", StudyConfig, ""

    def __init__(self, config: StudyConfig) -> None:
        self.config, self.store = config, Store(config.runs_dir)
        self.requested = expand(config)

    def experiments(self, complete: Complete) -> list[Experiment]:
        complete(self.requested)
        return self.requested

    def tables(self, results: Iterable[Results], **style: Any) -> list[Table]:
        return study_tables(results)

    def _write(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        return write_study(results, folder)

    def compute(self, texts: Mapping[str, str]) -> tuple[list[Experiment], int]:
        """The experiments, and how many replications they lacked. `texts` is logged in runs/."""

        def remember() -> None:
            # The command line cannot make a notebook's functions again.
            for name, spec in () if self.config.objects else self.config.scenarios.items():
                self.store.remember(self.VERB, name, {"scenario": spec, **what_to_compute(texts)})

        try:
            with Runner(self.store, self.config, remember) as runner:
                experiments = self.experiments(runner.complete)
        except KeyboardInterrupt as stop:
            stop.add_note("Finished replications are stored: run the same command again to go on.")
            raise
        with suppress(InputError):  # a finished study can be read from a read-only folder
            remember()
        return experiments, runner.computed

    def write(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        """Returns the terminal's view."""
        view = self._write(results, folder, **style)
        write_recipe(self.VERB, replace(self.config, **style), folder)
        return view

    def report(self, experiments: list[Experiment]) -> None:
        """Writes and prints the tables, and then what went wrong."""
        without_values: list[Results] = []

        def loaded() -> Iterator[Results]:  # one design in memory at a time
            for experiment in experiments:
                results = load(self.store, experiment)
                without_values.append(replace(results, values=results.values[:0].copy()))
                yield results

        folder = self.config.tables_dir / self.SUBFOLDER
        print(self.write(loaded(), folder))
        print(f"Wrote {folder}; pdflatex compiles tables.tex there.", flush=True)
        self.warn(without_values)

    def warn(self, results: list[Results]) -> None:
        show_problems(results, self.config)
        show_versions(results)


class Audit(Study):
    VERB = "audit"

    def experiments(self, complete: Complete) -> list[Experiment]:
        needed = paper_audit.experiments_needed(self.requested)
        complete(needed)
        return needed

    def _write(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        return paper_audit.write_audit(results, self.requested, folder)


class Race(Study):
    VERB, CONFIG, SUBFOLDER = "compare", CompareConfig, "compare"
    config: CompareConfig

    def experiments(self, complete: Complete) -> list[Experiment]:
        return grown_to_target(self.store, self.requested, self.config, complete)

    def comparison(self, results: Iterable[Results], **style: Any) -> Comparison:
        config = replace(self.config, **style)
        chosen = Style(tuple(config.show), built_in_metrics(config), config.digits, config.width)
        return Comparison(results, config.reference, chosen)

    def tables(self, results: Iterable[Results], **style: Any) -> list[Table]:
        return self.comparison(results, **style).tables()

    def _write(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        metric, wanted, remarks = self.config.target_metric, self.config.target_se, []

        def judged(each: Results) -> Results:
            if metric and wanted and not each.missing and not each.values.empty:
                error = largest_error(each, metric)
                verdict = "met" if error <= wanted else "NOT met by max_reps"
                remarks.append(
                    f"{each.experiment.title}: standard error {error:.2g} at "
                    f"{each.experiment.reps} replications, target {verdict}."
                )
            return each

        view = self.comparison(map(judged, results), **style).write(folder)
        return "\n".join([view, *remarks])


STUDIES: dict[str, type[Study]] = {each.VERB: each for each in (Study, Audit, Race)}

"""The verbs that compute replications."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tabulate import tabulate

from simstudy.cli.advice import show_problems
from simstudy.cli.verbs import Command
from simstudy.errors import InputError
from simstudy.files import check_writable
from simstudy.paper import audit as paper_audit
from simstudy.paper.tables import write_study
from simstudy.settings import keys_of
from simstudy.study.config import CompareConfig, Execution, StudyConfig
from simstudy.study.experiments import expand
from simstudy.study.plan import Experiment, Task
from simstudy.study.precision import grown_to_target, largest_error
from simstudy.study.results import Results, load
from simstudy.study.runner import Runner
from simstudy.study.store import Store

Complete = Callable[[list[Experiment]], None]  # computes what is missing, or does nothing


def what_to_compute(command: Command) -> dict[str, str]:
    """The keys that say that within a scenario, as they were typed."""
    skipped = {"scenario", *keys_of(Execution)}
    return {key: text for key, text in command.texts.items() if key not in skipped}


class Study:
    """Computes what is missing, and writes the paper's tables. A subclass changes either part."""

    def __init__(self, config: StudyConfig) -> None:
        self.config, self.store = config, Store(config.runs_dir)
        self.requested = expand(config)

    def experiments(self, complete: Complete) -> list[Experiment]:
        complete(self.requested)
        return self.requested

    def write(self, results: Iterable[Results]) -> tuple[str, Path]:
        """Returns the terminal's view, and the folder."""
        return write_study(results, self.config.tables_dir), self.config.tables_dir

    def run(self, command: Command) -> None:
        config, is_shard = self.config, self.config.part[1] > 1
        if not is_shard:
            check_writable(config.tables_dir)

        def remember() -> None:
            for name, spec in config.scenarios.items():
                self.store.remember(
                    command.verb, name, {"scenario": spec, **what_to_compute(command)}
                )

        try:
            with Runner(self.store, config, remember) as runner:
                experiments = self.experiments(runner.complete)
        except KeyboardInterrupt as stop:
            stop.add_note("Finished replications are stored: run the same command again to go on.")
            raise
        with suppress(InputError):  # a finished study can be read from a read-only folder
            remember()
        print(f"Computed {runner.computed} replications; results are stored in {config.runs_dir}.")
        if is_shard:
            print("Copy every shard's runs folder into one, then run this command without shard.")
        else:
            self.report(experiments)

    def report(self, experiments: list[Experiment]) -> None:
        troubled: list[Results] = []

        def loaded() -> Iterator[Results]:  # one design in memory at a time
            for experiment in experiments:
                results = load(self.store, experiment)
                if len(results.problems):
                    troubled.append(replace(results, values=results.values[:0]))
                yield results

        view, folder = self.write(loaded())
        print(view, f"Wrote {folder}; pdflatex compiles tables.tex there.", sep="\n")
        for results in troubled:
            show_problems(results)


class Audit(Study):
    def experiments(self, complete: Complete) -> list[Experiment]:
        needed = paper_audit.experiments_needed(self.requested)
        complete(needed)
        return needed

    def write(self, results: Iterable[Results]) -> tuple[str, Path]:
        folder = self.config.tables_dir
        return paper_audit.write_audit(results, self.requested, folder), folder


class Comparison(Study):
    config: CompareConfig

    def experiments(self, complete: Complete) -> list[Experiment]:
        return grown_to_target(self.store, self.requested, self.config, complete)

    def write(self, results: Iterable[Results]) -> tuple[str, Path]:
        from simstudy.report.comparison import write_comparison  # matplotlib is slow to import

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

        folder = self.config.tables_dir / "compare"
        view = write_comparison(map(judged, results), folder, self.config.reference)
        return "\n".join([view, *remarks]), folder


STUDIES = {"run": Study, "audit": Audit, "compare": Comparison}


def study(command: Command) -> None:
    STUDIES[command.verb](command.config).run(command)


def replay(command: Command) -> None:
    from simstudy.study.worker import run_task

    for experiment in expand(command.config):
        by_key = {each.key: each for each in experiment.evaluations()}
        print(f"Replication {command.config.rep} of {experiment.title}")
        try:
            records = run_task(
                Task(command.config.rep, tuple(by_key.values())), catch=False
            ).records
        except (InputError, OSError) as error:  # which would otherwise lose their traceback
            raise RuntimeError("The replication failed, as shown above.") from error
        rows = [
            [by_key[each.cell].method.name, by_key[each.cell].l0 or "", metric, repr(float(value))]
            for each in records
            for metric, value in each.scores.items()
        ]
        print(tabulate(rows, ["method", "l0", "metric", "value"], disable_numparse=True))

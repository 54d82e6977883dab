"""Defines the three kinds of study: what each computes, and what it writes."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from simstudy.api.advice import Advice
from simstudy.api.config import CompareConfig, StudyConfig, Sweep
from simstudy.api.keys.configure import make_config
from simstudy.api.keys.kinds import Keys, texts_from_keys
from simstudy.api.planning.experiments import expand
from simstudy.api.planning.recompute import selections_to_recompute
from simstudy.api.planning.scorers import built_in_metrics_named
from simstudy.api.recipe import write_recipe
from simstudy.errors import InputError
from simstudy.paper.audit import experiments_needed, is_rescored
from simstudy.paper.audit_report import write_audit
from simstudy.paper.rescoring import experiments_to_rescore, unscored_fits, with_later_rescoring
from simstudy.paper.tables import study_tables, write_study
from simstudy.report.comparison.output import Comparison
from simstudy.report.study.estimands import largest_mcse
from simstudy.report.study.summary import summarise
from simstudy.report.study.wording import title_of_experiment
from simstudy.report.table import Table
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.real_data import BETWEEN_HALVES
from simstudy.settings import keys_of
from simstudy.study.config import Execution
from simstudy.study.plan import Experiment
from simstudy.study.plugins.arguments import describe
from simstudy.study.precision import Target, grown_to_target, largest_error
from simstudy.study.runner import Runner
from simstudy.study.store.folder import Store
from simstudy.study.store.lookup import Lookup
from simstudy.study.store.results import Results, load
from simstudy.study.store.stand_ins import StandIns

Complete = Callable[[list[Experiment]], None]  # computes what is missing, or does nothing
log = logging.getLogger("simstudy")


def what_to_compute(keys: Keys) -> Keys:
    """Return the keys that say what to compute within a scenario, and not where or how."""
    left_out = {"scenario", *keys_of(Execution)}
    return {key: value for key, value in keys.items() if key not in left_out}


def metrics_in(results: Results) -> list[str]:
    """Return the metrics that have a value: the built-in ones, and then the user's."""
    names = (*METRICS, *BETWEEN_HALVES.values(), *results.goals)
    return [name for name in names if name in results.values]


class Study:
    """Computes what is missing, and writes the paper's tables. A subclass changes either part.

    A study that is `only_reporting` computes nothing, and so can do without its plug-ins: one
    that cannot be loaded is replaced by a stand-in, made from what the store says of it.
    """

    VERB: ClassVar = "run"
    CONFIG: ClassVar = StudyConfig
    SUBFOLDER: ClassVar = ""  # of tables_dir

    def __init__(self, keys: Keys, only_reporting: bool = False) -> None:
        self.config = make_config(self.CONFIG, keys)
        self._keys = {key: keys[key] for key in keys if key not in self.config.unused_keys}
        for key in sorted(keys.keys() - self._keys.keys()):
            log.warning(f"{key} plays no part in this study, and is ignored.")
        store = Store(self.config.runs_dir)
        self.lookup = Lookup(store, only_reporting)
        self.requested = expand(self.config, StandIns(store) if only_reporting else None)

    def introduction(self) -> list[str]:
        """Return what the command line says before it computes anything."""
        return []

    # Computing

    def compute(self) -> tuple[list[Experiment], int]:
        """Compute and store what is missing. Return the experiments, and the replications run."""
        if self.config.recompute:
            selections = selections_to_recompute(self.config.recompute, self.requested)
            self.lookup.store.supersede(selections)
        try:
            with Runner(self.lookup, self.config, on_start=self._log_request) as runner:
                experiments = self.settle_experiments(runner.complete)
        except KeyboardInterrupt as stop:
            but = ", without recompute," if self.config.recompute else ""
            stop.add_note(
                f"Finished replications are stored: run the same command again{but} to go on."
            )
            raise
        with suppress(InputError):  # a finished study can be read from a read-only folder
            self._log_request()
        return experiments, runner.computed

    def settle_experiments(self, complete: Complete) -> list[Experiment]:
        """Decide which experiments the study needs, have `complete` run them, and return them."""
        complete(self.requested)
        return self.requested

    def _log_request(self) -> None:
        """Note the keys in the store, so that `tables` and `status` need not be given them."""
        if self.config.names_python_objects:  # the command line could not make those again
            return
        for name, keys in self._requests().items():
            self.lookup.store.log_request(self.VERB, name, texts_from_keys(self.CONFIG, keys))

    def _requests(self) -> dict[str, Keys]:
        """Return the keys of each scenario on its own, under its name."""
        requests = {}
        for name, spec in self.config.scenarios.items():
            keys = {"scenario": [spec]} | what_to_compute(self._keys)
            first = next(experiment for experiment in self.requested if experiment.scenario == name)
            for key, sweep in self.config.sweeps.items():
                if sweep.as_given is not None:  # only the scenario has told whether it is one value
                    is_one_value = first.chosen[key] == describe(sweep.as_given)
                    keys[key] = Sweep((sweep.as_given,) if is_one_value else tuple(sweep.as_given))
            requests[name] = keys
        return requests

    # Summarising

    def results(self, experiments: list[Experiment], advice: Advice) -> Iterator[Results]:
        """Yield each experiment's results in turn, and note in `advice` what went wrong in it."""
        for experiment in experiments:
            results = load(self.lookup, experiment)
            advice.add(results)
            yield results

    def summaries(self, results: Iterable[Results]) -> list[tuple[Experiment, pd.DataFrame]]:
        """Return each experiment with its rows of summary.csv."""
        return [(r.experiment, summarise(r, metrics_in(r))) for r in results]

    def tables(self, results: Iterable[Results], **style: Any) -> list[Table]:
        """Return the study's main tables."""
        return study_tables(results)

    def write(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        """Write all the study's files, and return its tables as text for the terminal."""
        view = self._write_output(results, folder, **style)
        write_recipe(self.VERB, replace(self.config, **style), folder)
        return view

    def _write_output(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        return write_study(results, folder)


class Audit(Study):
    """Sets each printed figure of the paper beside ours."""

    VERB: ClassVar = "audit"

    def settle_experiments(self, complete: Complete) -> list[Experiment]:
        needed = experiments_needed(self.requested)
        complete(needed)
        to_rescore = []
        for experiment in needed:
            if is_rescored(experiment, self.requested):
                to_rescore += experiments_to_rescore(load(self.lookup, experiment))
        complete(to_rescore)
        return needed

    def results(self, experiments: list[Experiment], advice: Advice) -> Iterator[Results]:
        for results in super().results(experiments, advice):
            if is_rescored(results.experiment, self.requested):
                results = with_later_rescoring(results, self.lookup)
                if not unscored_fits(results).empty:
                    advice.add_note(
                        "The reading with all accuracies counted leaves out the designs for which "
                        "an earlier release did not store them. To add those, run audit."
                    )
            yield results

    def _write_output(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        return write_audit(results, self.requested, folder)


class Compare(Study):
    """Sets several methods beside each other, on the same draws."""

    VERB: ClassVar = "compare"
    CONFIG: ClassVar = CompareConfig
    SUBFOLDER: ClassVar = "compare"
    config: CompareConfig

    def __init__(self, keys: Keys, only_reporting: bool = False) -> None:
        super().__init__(keys, only_reporting)
        self.config.check_method_names([method.name for method in self.requested[0].methods])

    @property
    def target(self) -> Target | None:
        """Return the precision that stands in place of `reps`, if one was given."""
        config = self.config
        if config.target_metric is None or config.target_se is None:
            return None
        error_of = partial(self._largest_error, metric=config.target_metric)
        return Target(error_of, config.target_se, config.batch, config.max_reps)

    def _largest_error(self, results: Results, metric: str) -> float:
        """Return the largest standard error of a measure such as theta_bias, or of a mean."""
        reference = self.config.reference or next(iter(self.config.order), None)
        of_measure = largest_mcse(results, metric, self.config.level, reference)
        return largest_error(results, metric) if of_measure is None else of_measure

    def settle_experiments(self, complete: Complete) -> list[Experiment]:
        if self.target is None:
            return super().settle_experiments(complete)
        return grown_to_target(self.lookup, self.requested, self.target, complete)

    def results(self, experiments: list[Experiment], advice: Advice) -> Iterator[Results]:
        for results in super().results(experiments, advice):
            remark, is_met = self._remark_on_precision(results)
            if not is_met:
                advice.add_note(f"{remark} Raise max_reps to go on.")
            yield results

    def comparison(self, results: Iterable[Results], **style: Any) -> Comparison:
        """Return the summaries behind the tables and pictures. `style` overrides the study's."""
        config = replace(self.config, **style)
        config.check_method_names([method.name for method in self.requested[0].methods])
        return Comparison(results, config.style(built_in_metrics_named(config)))

    def summaries(self, results: Iterable[Results]) -> list[tuple[Experiment, pd.DataFrame]]:
        return self.comparison(results).summaries()

    def tables(self, results: Iterable[Results], **style: Any) -> list[Table]:
        return self.comparison(results, **style).tables()

    def _write_output(self, results: Iterable[Results], folder: Path, **style: Any) -> str:
        remarks = []

        def with_remarks() -> Iterator[Results]:
            for of_experiment in results:
                remarks.append(self._remark_on_precision(of_experiment)[0])
                yield of_experiment

        view = self.comparison(with_remarks(), **style).write(folder)
        return "\n".join([view, *filter(None, remarks)])

    def _remark_on_precision(self, results: Results) -> tuple[str, bool]:
        """Return a sentence on the precision reached, and False if the target was missed.

        The sentence is empty if there is no target, or if the experiment is unfinished.
        """
        if self.target is None or results.missing or results.values.empty:
            return "", True
        error = self.target.error_of(results)
        is_met = error <= self.target.standard_error
        experiment = results.experiment
        remark = (
            f"{title_of_experiment(experiment)}: standard error {error:.2g} at {experiment.reps} "
            f"replications, target {'met' if is_met else 'NOT met by max_reps'}."
        )
        return remark, is_met


STUDIES: dict[str, type[Study]] = {kind.VERB: kind for kind in (Study, Audit, Compare)}

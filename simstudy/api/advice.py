"""Tells the user what went wrong in a study, with a command to copy where one helps."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simstudy.api.config import StudyConfig, Sweep
from simstudy.api.keys.kinds import Keys, texts_from_keys
from simstudy.api.keys.nested import keys_from_python
from simstudy.api.real_data_config import DATA_KEYS, RealDataConfig
from simstudy.checks import first_few
from simstudy.dgp.mechanism import FactorMechanism
from simstudy.dgp.real_panel import RealPanel
from simstudy.dgp.users_model import UsersModel
from simstudy.report.study.wording import counted, settings_of, title_of_experiment
from simstudy.scoring.outputs import OUTPUTS
from simstudy.shell import quote_for_shell
from simstudy.study.execution.environment import mixed_versions
from simstudy.study.plan import Experiment, Method
from simstudy.study.store.results import Results

_MESSAGES_SHOWN = 3  # different ones, for each method and outcome
log = logging.getLogger("simstudy")


class _Tally(NamedTuple):
    """How often a method, or a metric on it, failed or warned in one design."""

    design: str
    affected: int  # replications
    reps: int
    examples: dict[str, str]  # a message with its replay, under that message less its numbers


class Advice:
    """Collects what to say, one experiment at a time, so that their values need not be kept."""

    def __init__(self, config: StudyConfig) -> None:
        self._config = config
        self._notes: dict[str, None] = {}  # in order, and without repeats
        self._tallies: dict[tuple[str, str], list[_Tally]] = {}  # by culprit and status
        self._environments: list[dict[str, Any]] = []
        self._valueless_scorers: list[set[str]] = []  # a set for each experiment
        self._methods: set[str] = set()
        self._methods_that_ran: set[str] = set()
        self._methods_with_figures: set[str] = set()
        self._in_truth: dict[str, None] = {}  # the names of its numbers, in order
        self._estimated: set[str] = set()

    def add(self, results: Results) -> None:
        """Take note of one experiment's results."""
        experiment = results.experiment
        self._notes |= dict.fromkeys(results.notes)
        if results.repeats_one_draw:
            self.add_note(_on_one_draw(experiment))
        self._add_infinite_values(results)
        self._environments += results.environments
        self._valueless_scorers.append(results.valueless)
        self._in_truth |= dict.fromkeys([*results.estimands, *results.unestimated])
        self._estimated.update(results.estimands)
        for method in experiment.methods:
            self._methods.add(method.name)
            self._add_problems_of(method, results)

        failed = results.problems[results.problems["status"] == "failed"]
        values = results.values.drop(index=failed.set_index(results.values.index.names).index)
        has_figure = values.drop(columns="seconds", errors="ignore").notna().any(axis=1)
        self._methods_that_ran.update(values.index.get_level_values("method"))
        self._methods_with_figures.update(values[has_figure].index.get_level_values("method"))

    def add_note(self, note: str) -> None:
        self._notes[note] = None

    def show(self) -> None:
        """Log all that there is to say, as warnings."""
        for (culprit, status), tallies in self._tallies.items():
            for line in _on_problems(culprit, status, tallies):
                log.warning(line)
        for note in self._notes:
            log.warning(note)
        lacks_own_methods = self._config.own_models and self._config.methods is None
        if lacks_own_methods and self._tallies and not self._methods_with_figures:
            log.warning(
                "No methods were named, so the built-in ones were run, which cluster a T×p×q "
                "array. Name your own, as in methods=first.py,second.R."
            )
        have_all_run = self._methods == self._methods_that_ran  # another might estimate anything
        for name in self._in_truth:
            if have_all_run and name not in self._estimated:
                log.warning(
                    f"No method estimates {name}, which is in the truth, so no table has it. A "
                    f'function gives an estimate by returning {{"{name}": ...}}, or in R '
                    f"list({name} = ...). A class sets the attribute {name}_."
                )
        for method in sorted(self._methods_that_ran - self._methods_with_figures):
            log.warning(
                f"The method {method} ran, and no metric gave a figure for it. "
                f"{self._outputs_that_are_scored()} Or score the method's own outputs with a "
                "metric of your own."
            )
        for scorer in sorted(set.intersection(*self._valueless_scorers or [set()])):
            log.warning(f"The metric {scorer} gave no value for any method, so no table has it.")
        if mixed := mixed_versions(self._environments):
            log.warning(
                f"These results pool different versions of the software: {'; '.join(mixed)}. "
                "provenance.json lists them. To compute all results with the versions that are "
                "installed now, give a new folder as runs_dir."
            )

    def _outputs_that_are_scored(self) -> str:
        if self._in_truth:
            return f"Have it estimate one of the truth's numbers: {first_few(self._in_truth)}."
        if isinstance(self._config, RealDataConfig):
            return "On real data, only row_labels_ and column_labels_ are scored."
        if self._config.own_models:
            return (
                "An estimate is scored if the draw's truth has a single number of the same name, "
                'as truth={"theta": 1.0} has. A vector is not scored, so give each of its '
                "members a name of its own. Labels and loadings need their truth too."
            )
        return (
            f"Set at least one of: {', '.join(OUTPUTS)}. The draw needs the truth for that output "
            "too."
        )

    def _add_infinite_values(self, results: Results) -> None:
        experiment = results.experiment
        for metric in results.goals:
            infinite = results.values[np.isinf(results.values[metric])].index.to_frame(index=False)
            for method, count in infinite.groupby("method")["rep"].nunique().items():
                self.add_note(
                    f"{title_for_messages(experiment)}, {method}: {metric} is infinite in {count} "
                    f"of {experiment.reps} replications, so it has no finite mean."
                )

    def _add_problems_of(self, method: Method, results: Results) -> None:
        of_method = results.problems[results.problems["method"] == method.name]
        self._tally(method.name, of_method, results.experiment, method)
        in_metrics = results.metric_problems[results.metric_problems["method"] == method.name]
        for scorer, problems in in_metrics.groupby("scorer"):
            culprit = f"the metric {scorer} (on {method.name}, which is not at fault)"
            self._tally(culprit, problems, results.experiment, method)

    def _tally(
        self, culprit: str, problems: pd.DataFrame, experiment: Experiment, method: Method
    ) -> None:
        """Count the failures and the warnings, and note how to replay the first of each kind."""
        for status, alike in problems.groupby("status"):
            kinds = alike["message"].str.replace(r"[-+\d.\s]+", "", regex=True)
            first_of_each_kind = alike.assign(kind=kinds).drop_duplicates("kind")
            examples = {}
            for problem in first_of_each_kind[:_MESSAGES_SHOWN].to_dict("records"):
                replay = self._how_to_replay(experiment, method, problem["l0"], problem["rep"])
                examples[problem["kind"]] = f"  {problem['message']}\n    {replay}"
            title = title_for_messages(experiment)
            tally = _Tally(title, alike["rep"].nunique(), experiment.reps, examples)
            self._tallies.setdefault((culprit, str(status)), []).append(tally)

    def _how_to_replay(self, experiment: Experiment, method: Method, l0: int, rep: int) -> str:
        can_be_typed = method.arguments.is_plain and experiment.stream.mechanism.arguments.is_plain
        if self._config.names_python_objects or not can_be_typed:
            return f"To see it happen, call .replay({method.name!r}, {rep}) on the study's result."
        texts = texts_from_keys(type(self._config), _replay_keys(experiment, method, self._config))
        words = [f"{key}={text}" for key, text in texts.items()]
        if not isinstance(experiment.stream.mechanism, UsersModel):
            words.append(f"l0={l0}")
        return command_line(["replay", *words, f"rep={rep}"])


def title_for_messages(experiment: Experiment) -> str:
    """Return what messages call an experiment, be it on simulated or on real data."""
    if not isinstance(experiment.stream.mechanism, RealPanel):
        return title_of_experiment(experiment)
    return ", ".join([f"Panel {experiment.scenario}", *settings_of(experiment)])


def command_line(words: Sequence[str], system: str | None = None) -> str:
    """Return a command of simstudy's as it must be typed in this system's shell."""
    return " ".join(["python -m simstudy", *(quote_for_shell(word, system) for word in words)])


def _on_problems(culprit: str, status: str, tallies: list[_Tally]) -> list[str]:
    """Return a count of one culprit's failures or warnings in all designs, and a few examples."""
    worst = max(tallies, key=lambda tally: tally.affected / tally.reps)
    replications = counted(worst.reps, "replication")
    heading = f"{worst.design}, {culprit}: {worst.affected} of {replications} {status}."
    if len(tallies) > 1:
        in_others = sum(tally.affected for tally in tallies) - worst.affected
        heading += f" So did {in_others} in {counted(len(tallies) - 1, 'other design')}."
    if status == "failed":
        heading += " Failures are stored too; retry_failed=true tries them again."

    examples: dict[str, str] = {}
    for tally in (worst, *tallies):
        for kind, example in tally.examples.items():
            examples.setdefault(kind, example)
    return [heading, *list(examples.values())[:_MESSAGES_SHOWN]]


def _on_one_draw(experiment: Experiment) -> str:
    return (
        f"{title_for_messages(experiment)}: every replication has the same data, so the standard "
        f"errors mean nothing. The generator {experiment.stream.generator_name} should draw from "
        "its argument rng, or in R from the usual functions, and set no seed of its own."
    )


def _keys_of_the_data(experiment: Experiment, config: StudyConfig) -> Keys:
    """Return the keys that give just this experiment's scenario, or just its panel."""
    if not isinstance(config, RealDataConfig):
        return {"scenario": [config.scenarios[experiment.scenario]]}
    values = config.values_of(DATA_KEYS)
    if config.panels:
        values["panels"] = config.sources[experiment.scenario]
    return keys_from_python(RealDataConfig, values)


def _replay_keys(experiment: Experiment, method: Method, config: StudyConfig) -> Keys:
    """Return the keys that give just this method on this design."""
    keys = _keys_of_the_data(experiment, config)
    for key, value in experiment.chosen.items():
        is_anothers = key.startswith("method.") and not key.startswith(f"method.{method.name}.")
        if key != "reps" and not is_anothers:
            keys[key] = Sweep((value,))
    if config.config_dir:
        keys["config_dir"] = config.config_dir
    if users_metrics := [scorer.spec for scorer in experiment.scorers if scorer.spec]:
        keys["metrics"] = users_metrics
    mechanism = experiment.stream.mechanism
    if isinstance(mechanism, FactorMechanism):
        keys["sizes"] = [[mechanism.design.p1, mechanism.design.q1]]
    if method.name in config.variants:
        return keys | {"methods": [method.name], f"variants.{method.name}": method.spec}
    return keys | {"methods": [method.spec]}

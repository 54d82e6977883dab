"""What went wrong in a study, with a command to copy."""

import re
import shlex
import sys
from collections.abc import Sequence

import pandas as pd

from simstudy.api.config import StudyConfig
from simstudy.api.keys.values import exactly, quoted
from simstudy.study.execution.environment import mixed_versions
from simstudy.study.plan import Experiment, Method
from simstudy.study.store.folder import log
from simstudy.study.store.results import Results

_PROBLEMS_SHOWN = 3


def show_problems(outcomes: Sequence[Results], config: StudyConfig) -> None:
    for results in outcomes:
        for method in results.experiment.methods:
            own = results.problems[results.problems["method"] == method.name]
            _show(method.name, own, results.experiment, method, config)
            own = results.metric_problems[results.metric_problems["method"] == method.name]
            for scorer, rows in own.groupby("scorer"):
                culprit = f"the metric {scorer} (on {method.name}, which is not at fault)"
                _show(culprit, rows, results.experiment, method, config)
    for scorer in sorted(set.intersection(*(each.valueless for each in outcomes))):
        log.warning(f"The metric {scorer} gave no value for any method, so no table has it.")


def show_versions(outcomes: Sequence[Results]) -> None:
    if mixed := mixed_versions(each for results in outcomes for each in results.environments):
        log.warning(
            f"These results pool different versions: {'; '.join(mixed)}. provenance.json lists "
            "them. To compute all under today's, use a new runs_dir."
        )


def _show(
    culprit: str,
    problems: pd.DataFrame,
    experiment: Experiment,
    method: Method,
    config: StudyConfig,
) -> None:
    for outcome, group in problems.groupby("status"):
        log.warning(
            f"{experiment.title}, {culprit}: {group['rep'].nunique()} of {experiment.reps} "
            f"replications {outcome}."
            + (" retry_failed=true tries them again." if outcome == "failed" else "")
        )
        is_repeat = group["message"].str.replace(r"[\d.]+", "", regex=True).duplicated()
        for row in group[~is_repeat][:_PROBLEMS_SHOWN].itertuples():
            again = f"The result's .replay({method.name!r}, {row.rep}) runs it here."
            if not config.objects:
                keys = _replay_keys(experiment, method, config)
                again = command_line(["replay", *keys, f"l0={row.l0}", f"rep={row.rep}"])
            log.warning(f"  {row.message}\n    {again}")


def _replay_keys(experiment: Experiment, method: Method, config: StudyConfig) -> list[str]:
    design, is_variant = experiment.stream.design, method.name in config.variants
    texts = {"scenario": quoted(config.scenarios[experiment.scenario])}
    for key, value in experiment.chosen.items():
        is_anothers = key.startswith("method.") and not key.startswith(f"method.{method.name}.")
        if key != "reps" and not is_anothers:
            texts[key] = quoted(value) if key == "scenario.generator" and value else exactly(value)
    texts |= {
        "config_dir": config.config_dir or "",
        "metrics": ",".join(quoted(each.spec) for each in experiment.scorers if each.spec),
        "sizes": f"[[{design.p1},{design.q1}]]",
        "methods": quoted(method.name if is_variant else method.spec),
        f"variants.{method.name}": method.spec if is_variant else "",
    }
    return [f"{key}={text}" for key, text in texts.items() if text]


def command_line(words: Sequence[str], system: str = sys.platform) -> str:
    words = ["python", "-m", "simstudy", *words]
    if system != "win32":
        return shlex.join(words)
    # cmd.exe knows no single quotes, and PowerShell splits at a bare comma. Both take "...".
    return " ".join(
        word if re.fullmatch(r"[\w.=/\\-]+", word) else '"{}"'.format(word.replace('"', '""'))
        for word in words
    )

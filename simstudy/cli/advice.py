"""Messages that give the user a command to copy."""

import re
import shlex
import sys
from collections.abc import Sequence

from simstudy.study.results import Results
from simstudy.study.store import log

_PROBLEMS_SHOWN = 3


def show_problems(results: Results) -> None:
    experiment, design = results.experiment, results.experiment.stream.design
    for method in experiment.methods:
        own = results.problems[results.problems["method"] == method.name]
        others = tuple(f"method.{each.name}." for each in experiment.methods if each is not method)
        for outcome, group in own.groupby("status"):
            log.warning(
                f"{experiment.title}, {method.name}: {group['rep'].nunique()} of {experiment.reps} "
                f"replications {outcome}."
                + (" retry_failed=true tries them again." if outcome == "failed" else "")
            )
            for row in group.drop_duplicates("message")[:_PROBLEMS_SHOWN].itertuples():
                again = [word for word in experiment.replay_keys if not word.startswith(others)]
                again += [
                    f"sizes=[[{design.p1},{design.q1}]]",
                    f"l0={row.l0}",
                    f"methods={method.spec}",
                    f"rep={row.rep}",
                ]
                log.warning(f"  {row.message}\n    {command_line(['replay', *again])}")


def command_line(words: Sequence[str], system: str = sys.platform) -> str:
    words = ["python", "-m", "simstudy", *words]
    if system != "win32":
        return shlex.join(words)
    # cmd.exe knows no single quotes, and PowerShell splits at a bare comma. Both take "...".
    return " ".join(
        word if re.fullmatch(r"[\w.=/\\-]+", word) else '"{}"'.format(word.replace('"', '""'))
        for word in words
    )

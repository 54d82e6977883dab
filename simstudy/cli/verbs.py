"""The table of verbs, and a command's words to one of them with its config."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from simstudy.analysis.config import FitConfig
from simstudy.checks import suggest
from simstudy.cli.arguments import parse
from simstudy.errors import InputError
from simstudy.paper.config import EmpiricalConfig
from simstudy.settings import Settings
from simstudy.study.config import CompareConfig, ReplayConfig, StudyConfig


class Verb(NamedTuple):
    config: type[Settings]
    place: str  # of its function in this folder, which is imported late so that help is instant
    purpose: str

    def load(self) -> Any:
        return resolve_name(f"simstudy.cli.{self.place}")


VERBS = {
    "run": Verb(
        StudyConfig,
        "study_verbs:study",
        "run the study and write the paper's Tables 1-6 (the default)",
    ),
    "tables": Verb(
        StudyConfig, "stored_verbs:tables", "write the tables again from runs/, computing nothing"
    ),
    "audit": Verb(
        StudyConfig,
        "study_verbs:study",
        "set every printed figure beside ours, running what is missing",
    ),
    "status": Verb(
        StudyConfig, "stored_verbs:status", "show what is stored, missing, failed or stale"
    ),
    "replay": Verb(
        ReplayConfig,
        "study_verbs:replay",
        "run one replication again in this process, for a debugger",
    ),
    "compare": Verb(CompareConfig, "study_verbs:study", "run several methods on the same draws"),
    "fit": Verb(FitConfig, "data_verbs:fit", "bicluster your own file"),
    "empirical": Verb(
        EmpiricalConfig, "data_verbs:empirical", "the paper's Section 5, on the OECD panel"
    ),
}


class Command(NamedTuple):
    verb: str
    texts: dict[str, str]  # as typed: only its key can say whether one is a path or a number
    config: Any


def make_command(verb: str, texts: dict[str, str]) -> Command:
    if verb not in VERBS:
        raise InputError(f"Unknown verb {verb!r}. {suggest(verb, VERBS)}")
    return Command(verb, texts, parse(VERBS[verb].config, texts))


def read_command(words: Sequence[str]) -> Command:
    words = [word for word in words if word not in ("-m", "--multirun")]
    verb = words.pop(0) if words and "=" not in words[0] and words[0][:1] != "-" else "run"
    texts: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        key = key.lstrip("+")
        if not (key and equals) or key.startswith("-"):
            example = f"data={word}" if "." in word and word[0] != "-" else "reps=100"
            raise InputError(
                f"Expected key=value, such as {example}; got {word!r}. Put quotes round a setting "
                "that holds spaces. --help lists the keys."
            )
        if key in texts:
            raise InputError(
                f"{key} is given twice. Give it once; a comma separates several values."
            )
        texts[key] = value
    return make_command(verb, texts)

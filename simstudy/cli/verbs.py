"""The table of verbs, and a command's words to one of them with its config."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from simstudy.analysis.config import FitConfig
from simstudy.api.config import CompareConfig, ReplayConfig, StudyConfig
from simstudy.api.keys.study_file import COMPARE_ONLY, StudyFile, overridden
from simstudy.api.keys.text import parse, text_in
from simstudy.checks import suggest
from simstudy.errors import InputError
from simstudy.paper.config import EmpiricalConfig
from simstudy.settings import Settings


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
    study: str = "run"  # the verb of the study that `tables` or `status` is asked about


def make_command(verb: str | None, texts: dict[str, str]) -> Command:
    texts = dict(texts)
    spec, folder = (text_in(key, texts.get(key, "null")) for key in ("experiment", "config_dir"))
    texts.pop("experiment", None)
    file = StudyFile(spec, folder) if spec else None
    study = str((file and file.verb) or "run")
    verb = verb or study
    for name in (verb, study):
        if name not in VERBS:
            raise InputError(f"Unknown verb {name!r}. {suggest(name, VERBS)}")
    config = VERBS[study if verb in ("tables", "status") else verb].config
    if not issubclass(config, StudyConfig):
        if verb in ("tables", "status"):
            raise InputError(f"{spec} is for {study}, which stores nothing. Run it with no verb.")
        texts.pop("config_dir", None)
    below = file.texts(config) if file else {}
    if verb == "replay":
        below = {key: text for key, text in below.items() if key not in COMPARE_ONLY}
    texts = overridden(below, texts)
    return Command(verb, texts, parse(config, texts), study)


def read_command(words: Sequence[str]) -> Command:
    words = [word for word in words if word not in ("-m", "--multirun")]
    while flags := [word for word in words[:-1] if word in ("--config-dir", "-cd")]:
        place = words.index(flags[0])
        words[place : place + 2] = [f"--config-dir={words[place + 1]}"]
    words.sort(key=lambda word: word.startswith("--config-dir="))  # it may precede the verb
    verb = words.pop(0) if words and "=" not in words[0] and words[0][:1] not in "-~" else None
    texts: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        key = "config_dir" if key == "--config-dir" else key.lstrip("+")
        if not (key and (equals or key[0] == "~")) or key.startswith("-"):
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

"""Lists the verbs, and makes a command of a verb and its typed keys."""

from collections.abc import Callable, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from simstudy.analysis.config import FitConfig
from simstudy.api.config import COMPARE_ONLY, CompareConfig, ReplayConfig, StudyConfig
from simstudy.api.keys.configure import make_config, overridden, verb_for_scenarios
from simstudy.api.keys.grammar import read_text
from simstudy.api.keys.kinds import Keys, keys_from_texts
from simstudy.api.keys.study_file import StudyFile
from simstudy.api.presentation import is_presentation_key
from simstudy.api.real_data_config import RealDataConfig, RealDataReplayConfig, names_real_data
from simstudy.checks import suggest
from simstudy.cli.words import sort_words
from simstudy.errors import InputError
from simstudy.paper.config import EmpiricalConfig
from simstudy.settings import Settings


class Command(NamedTuple):
    """What a verb's function is given."""

    verb: str
    keys: Keys  # those that were typed, over those of a study file
    config: Any  # the same, checked and with the defaults
    study_verb: str = "run"  # of the study that `tables` or `status` is asked about


class Verb(NamedTuple):
    """A verb's keys, its function, and its line in the help."""

    config: type[Settings]
    function: str  # as "module:name" in this folder; it is imported late, so that help is instant
    purpose: str

    def load(self) -> Callable[[Command], None]:
        return resolve_name(f"simstudy.cli.{self.function}")


VERBS = {
    "run": Verb(StudyConfig, "study_verbs:study", "Run the paper's study, and write Tables 1-6."),
    "tables": Verb(StudyConfig, "stored_verbs:tables", "Write the tables from stored results."),
    "audit": Verb(StudyConfig, "study_verbs:study", "Check the paper's printed figures."),
    "status": Verb(StudyConfig, "stored_verbs:status", "Show how much of a study is stored."),
    "replay": Verb(ReplayConfig, "study_verbs:replay", "Run one replication again, to debug it."),
    "compare": Verb(CompareConfig, "study_verbs:study", "Compare methods on the same data."),
    "fit": Verb(FitConfig, "data_verbs:fit", "Bicluster the data in a file of your own."),
    "empirical": Verb(EmpiricalConfig, "data_verbs:empirical", "Repeat the paper's Section 5."),
}
_VERBS_ABOUT_A_STUDY = ("tables", "status")  # they take the keys of that study's verb


def read_command(words: Sequence[str]) -> Command:
    """Return the command that the words of a command line give."""
    verb, texts, _ = sort_words(words)
    return make_command(verb, texts)


def make_command(verb: str | None, texts: Mapping[str, str]) -> Command:
    """Return a command from typed keys. Without a verb it is the study file's, or else `run`."""
    texts = dict(texts)
    spec = read_text(texts.pop("experiment", "null"))
    file = StudyFile(spec, read_text(texts.get("config_dir", "null"))) if spec else None
    study_verb = (file.verb if file else None) or "run"
    verb = verb or study_verb
    shapes_tables = any(is_presentation_key(key) for key in texts)
    if verb in _VERBS_ABOUT_A_STUDY and not file and shapes_tables:
        study_verb = "compare"  # since no other study takes a key such as `digits`
    for name in (verb, study_verb):
        if name not in VERBS:
            raise InputError(f"Unknown command {name!r}. {suggest(name, VERBS)}")
    return _command(verb, study_verb, file, texts)


def _command(verb: str, study_verb: str, file: StudyFile | None, texts: dict[str, str]) -> Command:
    config = VERBS[study_verb if verb in _VERBS_ABOUT_A_STUDY else verb].config
    names = {*texts, *(file.names if file else ())}
    if names_real_data(names) and issubclass(config, StudyConfig):
        config = _config_for_real_data(verb, names)
        verb, study_verb = ("compare" if verb == "run" else verb), "compare"
    if not issubclass(config, StudyConfig):
        if verb in _VERBS_ABOUT_A_STUDY:
            raise InputError(
                f"That experiment is for {study_verb}, which stores nothing. Name no command."
            )
        texts.pop("config_dir", None)  # it has served to find the file
    in_file = file.keys(config) if file else {}
    if verb == "replay":
        for key in list(in_file):
            if key.partition(".")[0] in COMPARE_ONLY:
                del in_file[key]
    keys = overridden(in_file, keys_from_texts(config, texts))
    meant = study_verb if verb in _VERBS_ABOUT_A_STUDY else verb
    if issubclass(config, StudyConfig) and verb_for_scenarios(meant, keys) != meant:
        return _command(verb if verb in _VERBS_ABOUT_A_STUDY else "compare", "compare", file, texts)
    return Command(verb, keys, make_config(config, keys), study_verb)


def _config_for_real_data(verb: str, names: set[str]) -> type[Settings]:
    """Return the keys of a verb that is given `data` or `panels`, and that is not `fit`."""
    may_mean_fit = verb == "run" and names.isdisjoint({"methods", "panels"})
    if verb == "audit" or may_mean_fit:
        raise InputError(
            "Real data need a command: fit, to bicluster them, or compare, to try several methods."
        )
    return RealDataReplayConfig if verb == "replay" else RealDataConfig

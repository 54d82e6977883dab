"""Writes the text of `--help`. Its keys come from the typed configs, so they cannot drift."""

import shutil
import textwrap

from simstudy.api.config import StudyConfig
from simstudy.cli.key_groups import Group, key_groups
from simstudy.cli.verbs import VERBS
from simstudy.shipped import known_methods, shipped

_NARROWEST, _WIDEST = 60, 100  # in characters, whatever the terminal's width
_KEY_COLUMN, _NAME_COLUMN = 28, 14  # where the text beside a key, or beside a short name, begins

_INTRODUCTION = (
    "simstudy runs Monte-Carlo studies of biclustering for matrix-valued time series, and "
    "biclusters your own data. A key is a setting, written key=value. Without a command, simstudy "
    "does `run`."
)
_FIRST_EXAMPLES = [
    'simstudy scenario=I "sizes=[[10,10]]" reps=20',
    'simstudy compare methods=paper,adaptive "sizes=[[10,10]]" reps=20',
    "simstudy fit data=panel.csv",
]
_OPTIONS = {
    "COMMAND --help": "Describes a command, and lists its keys with their defaults.",
    "experiment=FILE": "Takes the keys from a YAML file. Those that you type override it.",
    "--cfg job": "Prints all the keys as such a file, and runs nothing.",
    "--config-dir FOLDER": "Adds your own `scenario/`, `method/` and `experiment/` files.",
    "--version": "Prints the version of simstudy.",
}
# What each verb's help says after the verb's purpose.
_DETAILS = {
    "run": (
        "Only the replications that are not yet stored are computed, so you can stop a study and "
        "give the same command later. The word `run` may be left out. With a model of your own, "
        "this does what `compare` does."
    ),
    "tables": (
        "Nothing is computed. Without keys, it takes the latest study of each command and scenario "
        "in `runs_dir`."
    ),
    "audit": (
        "It sets each figure of Tables 1-6 beside the one that simstudy gives, after computing any "
        "replications that are missing."
    ),
    "status": (
        "It counts the replications that are stored, missing, out of date (stale), failed, or "
        "finished with a warning. Without keys, it takes the latest study of each command and "
        "scenario in `runs_dir`."
    ),
    "replay": (
        "Give the keys of the study, and `rep`. The replication runs in this process and prints "
        "its metrics. An error shows its full traceback."
    ),
    "compare": (
        "The data are simulated, or are real ones if you give `data` or `panels`. The tables, with "
        "paired differences between the methods, go to `tables/compare/`."
    ),
    "fit": (
        "The file holds series that differ in two ways, such as by country and by indicator. The "
        "command clusters both, says how far the data support the clusters, and writes a report."
    ),
    "empirical": "It clusters the OECD panel that comes with simstudy, and writes Table 7.",
}
_EXAMPLES = {
    "run": [
        "simstudy run scenario=I,II",
        'simstudy run scenario=I scenario.T=200,400 "sizes=[[10,10]]" l0=1,2 reps=50',
    ],
    "tables": ["simstudy tables", "simstudy tables scenario=I tables_dir=draft"],
    "audit": ["simstudy audit", 'simstudy audit scenario=I "sizes=[[10,10]]" reps=50'],
    "status": ["simstudy status", "simstudy status experiment=mine.yaml"],
    "replay": [
        'simstudy replay scenario=I "sizes=[[10,10]]" l0=2 rep=7',
        "python -m pdb -m simstudy replay methods=mine.py rep=7",
    ],
    "compare": [
        "simstudy compare scenario=I methods=paper,adaptive,mine.py reps=100",
        "simstudy compare scenario=my_model.py scenario.n=50,200 methods=a.py,b.R",
        "simstudy compare data=panel.csv groups=regions.csv methods=adaptive,ward",
    ],
    "fit": [
        "simstudy fit data=panel.csv",
        "simstudy fit data=panel.csv log=true diff=1 standardize=true",
        'simstudy fit data=countries.xlsx sheet=all "n_clusters=[3,null]"',
    ],
    "empirical": ["simstudy empirical", "simstudy empirical l0=1 tables_dir=lag_1"],
}


def help_text(verb: str | None) -> str:
    """Return the help of one verb, or the list of verbs if none is named."""
    sections = _overview() if verb is None else _help_of(verb)
    return "\n\n".join(sections)


def _overview() -> list[str]:
    verbs = [_entry(name, verb.purpose, _NAME_COLUMN) for name, verb in VERBS.items()]
    options = [_entry(option, meaning, _KEY_COLUMN) for option, meaning in _OPTIONS.items()]
    return [
        "Usage: simstudy [COMMAND] [key=value ...]",
        _wrapped(_INTRODUCTION),
        _section("Commands", verbs),
        _examples(_FIRST_EXAMPLES),
        _section("With any command", options),
    ]


def _help_of(verb: str) -> list[str]:
    sections = [
        f"Usage: simstudy {verb} [key=value ...]",
        _wrapped(f"{VERBS[verb].purpose} {_DETAILS[verb]}"),
        _examples(_EXAMPLES[verb]),
        "Each key below is shown with its default.",
    ]
    sections += [_keys(group) for group in key_groups(verb)]
    if issubclass(VERBS[verb].config, StudyConfig):
        sections.append(_built_in_names())
    return sections


def _examples(commands: list[str]) -> str:
    """Return the commands unwrapped, so that they can be copied."""
    return _section("Examples", [f"  {command}" for command in commands])


def _keys(group: Group) -> str:
    lines = [_wrapped(group.remark, indent=2), ""] if group.remark else []
    for key in group.keys:
        lines.append(_entry(f"{key.name}={key.default or '...'}", key.meaning, _KEY_COLUMN))
    return _section(group.title, lines)


def _built_in_names() -> str:
    names_by_key = {
        "scenario": shipped("scenario"),
        "methods": known_methods(),
        "experiment": shipped("experiment"),
    }
    entries = [_entry(key, ", ".join(names), _NAME_COLUMN) for key, names in names_by_key.items()]
    return _section("Built-in names", entries)


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([f"{title}:", *lines])


def _entry(term: str, meaning: str, column: int) -> str:
    """Return a term with its meaning from this column on, or on the next line if it is too long."""
    start = f"  {term}  "
    text = _wrapped(meaning, indent=column)
    if len(start) > column:
        return f"{start.rstrip()}\n{text}"
    return start + text[len(start) :]


def _wrapped(text: str, indent: int = 0) -> str:
    """Return a text in lines that fit the terminal."""
    columns = shutil.get_terminal_size().columns
    return textwrap.fill(
        text,
        width=min(max(columns, _NARROWEST), _WIDEST) - 1,
        initial_indent=" " * indent,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )

"""Arranges the keys of each verb under headings, for `--help` and for docs/reference/keys.md.

Each key's default and meaning come from its declaration in a typed config.
"""

from collections.abc import Iterable
from dataclasses import MISSING, fields
from typing import NamedTuple

from simstudy.analysis.config import FitConfig, TransformOptions
from simstudy.api.config import (
    COMPARE_ONLY,
    SCENARIO_KEYS,
    CompareConfig,
    StudyConfig,
)
from simstudy.api.presentation import Presentation
from simstudy.api.real_data_config import RealDataConfig
from simstudy.cli.verbs import VERBS
from simstudy.dgp.design import Design
from simstudy.io.options import ReadOptions
from simstudy.paper.config import EmpiricalConfig
from simstudy.settings import Settings, as_typed, keys_of
from simstudy.study.config import Execution


class Key(NamedTuple):
    """A key as a user is told of it."""

    name: str
    default: str  # as it would be typed, or empty if there is none
    meaning: str


class Group(NamedTuple):
    """Some keys that belong together, with what holds for them all."""

    title: str
    keys: list[Key]
    remark: str = ""


# No config declares these two keys, so their help is written here.
_METHOD_ARGUMENT = Key(
    "method.NAME.KEY", "", "An argument of the method NAME, as in `method.paper.n_init=1`."
)
_GENERATOR = Key(
    "scenario.generator",
    "null",
    "A file of your own that draws the data from these keys. `null` is the paper's model.",
)
_ABOUT_METHODS = ("methods", "l0", "variants", "labels", "metrics")
_ABOUT_REAL_DATA = ("data", "panels", "groups", "tell_clusters", "methods", "l0", "reps", "digits")
_FILES_OF_A_FIT = ("data", "out")
_MODEL_OF_A_FIT = ("method", "l0", "n_global", "n_local", "n_clusters")


def key_groups(verb: str) -> list[Group]:
    """Return all the keys that a verb takes, in groups, with the most used first."""
    config = VERBS[verb].config
    if config is FitConfig:
        return _groups_of_fit()
    if config is CompareConfig:
        return _groups_of_compare()
    if issubclass(config, StudyConfig):
        return [*_what_to_run(config), _how_to_run(), _model()]
    title = "The OECD panel" if config is EmpiricalConfig else f"Keys of {verb}"
    return [Group(title, _declared(config, keys_of(config)))]


def _groups_of_compare() -> list[Group]:
    about_a_target = _other_keys(CompareConfig, [*keys_of(StudyConfig), *keys_of(Presentation)])
    return [
        *_what_to_run(CompareConfig),
        Group(
            "Tables and pictures",
            _declared(Presentation, keys_of(Presentation)),
            "Only the look of the results depends on these keys. `tables` takes them too.",
        ),
        Group("A target precision", _declared(CompareConfig, about_a_target)),
        _how_to_run(),
        _model(),
        Group(
            "Real data in place of a scenario",
            _declared(RealDataConfig, _ABOUT_REAL_DATA),
            "Give `data` or `panels`. A panel has a value for each period, row and column. "
            "`tables`, `status` and `replay` then take the keys for real data too.",
        ),
        _transforms(),
        _reading(),
    ]


def _groups_of_fit() -> list[Group]:
    elsewhere = [*_FILES_OF_A_FIT, *_MODEL_OF_A_FIT]
    elsewhere += keys_of(TransformOptions) + keys_of(ReadOptions)
    return [
        Group("Input and output of a fit", _declared(FitConfig, _FILES_OF_A_FIT)),
        _transforms(),
        Group("The model to fit", _declared(FitConfig, _MODEL_OF_A_FIT)),
        Group("Checks of a fit", _declared(FitConfig, _other_keys(FitConfig, elsewhere))),
        _reading(),
    ]


def _what_to_run(config: type[StudyConfig]) -> list[Group]:
    others = _other_keys(config, [*_ABOUT_METHODS, *keys_of(Execution), *COMPARE_ONLY])
    return [
        Group(
            "What to simulate",
            _declared(config, others),
            "A design is a scenario with one cluster size, and one value for each of its keys. "
            "Commas give a key several values, as in `scenario.T=100,200`, and the study then runs "
            "every combination.",
        ),
        Group("Methods and metrics", [*_declared(config, _ABOUT_METHODS), _METHOD_ARGUMENT]),
    ]


def _how_to_run() -> Group:
    return Group("Where and how to run", _declared(Execution, keys_of(Execution)))


def _model() -> Group:
    names = [name for name in SCENARIO_KEYS if name not in ("generator", "params")]
    keys = _declared(Design, names, prefix="scenario.")
    keys += [_GENERATOR, *_declared(Design, ["params"], prefix="scenario.")]
    return Group(
        "The simulated model",
        keys,
        "The defaults are the paper's Scenario I, and other scenarios change some of them. A range "
        "is written `[low,high]`, and values are drawn uniformly from it. A model of your own has "
        "its own parameters in place of these keys.",
    )


def _transforms() -> Group:
    return Group(
        "Transforming real data",
        _declared(TransformOptions, keys_of(TransformOptions)),
        "The steps are taken in the order in which they are listed here.",
    )


def _reading() -> Group:
    return Group(
        "Reading a file",
        _declared(ReadOptions, keys_of(ReadOptions)),
        "Most files need none of these. If a file is ambiguous, the error names the key to add.",
    )


def _other_keys(config: type[Settings], listed: list[str]) -> list[str]:
    """Return the keys of a config that are not listed, so that a new key lands in some group."""
    return [name for name in keys_of(config) if name not in listed]


def _declared(config: type[Settings], names: Iterable[str], prefix: str = "") -> list[Key]:
    """Return these keys as a config declares them."""
    field_by_name = {field.name: field for field in fields(config)}
    keys = []
    for name in names:
        field = field_by_name[name]
        if field.default is MISSING:  # it is a dict, whose entries are given one at a time
            keys.append(Key(f"{prefix}{name}.NAME", "", field.metadata["help"]))
        else:
            keys.append(Key(f"{prefix}{name}", as_typed(field.default), field.metadata["help"]))
    return keys

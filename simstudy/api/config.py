"""Declares the keys of a study, each with its default, help and check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from simstudy.api.keys.spelling import Written
from simstudy.api.presentation import Presentation
from simstudy.checks import check_integer, check_number
from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.settings import as_typed, keys_of, setting
from simstudy.shipped import shipped
from simstudy.study.config import Execution, Specs
from simstudy.study.plugins.specs import (
    Spec,
    has_ending,
    is_dotted,
    names_a_file,
    short_name,
    stands_for_an_object,
)

_MOST_REPS = 10_000_000
_PAPERS_SIZES = ((10, 10), (10, 15), (20, 20), (25, 20))
# What may follow "scenario.". The sizes of the clusters have a key of their own.
SCENARIO_KEYS = [*(key for key in keys_of(Design) if key not in ("p1", "q1")), "generator"]

# Several configs declare these keys, each with a default of its own.
_SCENARIO_HELP = (
    "The models to simulate from. Each is a built-in name, a `.yaml` file of scenario keys, or a "
    "model of your own in a `.py` or `.R` file."
)
_SIZES_HELP = (
    "The cluster sizes to try, as pairs `[p1,q1]`. A row cluster has p1 rows, and a column "
    "cluster has q1 columns."
)
_LAGS_HELP = "The values of l0 to try. A method that uses autocovariances takes lags 1 to l0."
_METHODS_HELP = (
    "The methods to run. Each is a built-in name, or a `.py` or `.R` file of your own. `null` "
    "stands for the default set of built-in methods."
)

# A key's type decides how its value is read; see keys/kinds.py.
Lags = Sequence[int]
Sizes = Sequence[Sequence[int]]
TextByName = Mapping[str, str]
SpecByName = Mapping[str, Spec]
Source = Any  # a path or, in Python, the data themselves


@dataclass(frozen=True)
class Sweep:
    """The values of a key that may be swept. Most have just one."""

    values: tuple[Any, ...]
    doubts: tuple[Written, ...] = ()  # numbers and flags in them that may be meant as text
    # The sequence that a scenario's key was given as, in Python or in a file. Only the model can
    # say whether that is one value or several, so `values` is a guess until the model is loaded.
    as_given: Any = field(default=None, compare=False)


def check_lags(name: str, lags: Any) -> tuple[int, ...]:
    """Return the distinct lags, in order."""
    if not lags:
        raise InputError("l0 must hold at least one lag, such as l0=[1,5].")
    return tuple(sorted({check_integer(name, lag) for lag in lags}))


def _check_sizes(name: str, sizes: Any) -> tuple[tuple[int, int], ...]:
    if not sizes or not all(isinstance(size, list | tuple) and len(size) == 2 for size in sizes):
        raise InputError(
            f"sizes must hold (p1,q1) pairs, such as [[10,10],[20,20]]; got {as_typed(sizes)}."
        )
    return tuple(sorted({(check_integer(name, p1), check_integer(name, q1)) for p1, q1 in sizes}))


def check_not_empty(name: str, specs: Any) -> Any:
    """Return a list of names or files, which may be None but not empty."""
    if specs is not None and not specs:
        raise InputError(f"{name} must hold at least one name.")
    return specs


def is_own_model(spec: Spec, config_dir: str | None = None) -> bool:
    """Return whether a scenario is a user's function, and not a design of the paper's model."""
    if not isinstance(spec, str):
        return True
    if spec.endswith((".yaml", ".yml")) or spec in shipped("scenario", config_dir):
        return False
    return names_a_file(spec) or has_ending(spec) or is_dotted(spec) or stands_for_an_object(spec)


def name_of_scenario(spec: Spec, config_dir: str | None = None) -> str:
    """Return what tables and files call a scenario."""
    return short_name(spec) if is_own_model(spec, config_dir) else Path(str(spec)).stem


@dataclass(frozen=True)
class StudyConfig(Execution):
    """The keys of `run`, `audit`, `tables` and `status`."""

    HAS_ALL_METRICS: ClassVar = False  # if not, it has those of the paper's tables

    scenario: Specs = setting(("I", "II"), _SCENARIO_HELP, check_not_empty)
    sizes: Sizes = setting(_PAPERS_SIZES, _SIZES_HELP, _check_sizes)
    l0: Lags = setting((1, 2, 3, 4, 5), _LAGS_HELP, check_lags)
    reps: int = setting(
        500, "The number of Monte-Carlo replications of each design.", check_integer, 1, _MOST_REPS
    )
    seed: int = setting(
        0, "The seed of all the random numbers in the study.", check_integer, 0, 2**63 - 1
    )
    methods: Specs | None = setting(("paper",), _METHODS_HELP, check_not_empty)
    variants: SpecByName = setting(
        {},
        "`variants.NAME=METHOD` adds a method a second time under a new name, so that it can have "
        "other arguments.",
    )
    labels: TextByName = setting(
        {}, "What the tables and pictures call the method NAME, as plain text."
    )
    metrics: Specs = setting(
        (),
        "Files with metrics of your own. If you list built-in metrics too, `compare` shows only "
        "the metrics that are listed.",
    )
    config_dir: str | None = setting(
        None,
        "A folder with your own `scenario/`, `method/` and `experiment/` files, which come before "
        "the built-in ones. `--config-dir FOLDER` does the same.",
    )
    # Those that were given of seed, reps, and the keys that begin with "scenario." or "method.".
    sweeps: Mapping[str, Sweep] = field(default_factory=dict)

    @property
    def scenarios(self) -> dict[str, Spec]:
        """Return what was given for each scenario, under its name."""
        by_name = {name_of_scenario(spec, self.config_dir): spec for spec in self.scenario}
        if len(by_name) < len(self.scenario):
            raise InputError("Two scenarios have the same name. Rename one of the files.")
        return by_name

    @property
    def own_models(self) -> list[Spec]:
        """Return those of the scenarios that are models of the user's own."""
        return [spec for spec in self.scenario if is_own_model(spec, self.config_dir)]

    @property
    def unused_keys(self) -> tuple[str, ...]:
        """Return the keys that play no part in this study, and which its files leave out."""
        return ("sizes", "l0") if len(self.own_models) == len(self.scenario) else ()

    @property
    def names_python_objects(self) -> bool:
        """Return whether a method, metric or generator is one that no command line can name."""
        generators = self.sweeps.get("scenario.generator", Sweep(())).values
        specs = [*(self.methods or ()), *self.variants.values(), *self.metrics, *generators]
        return any(callable(spec) for spec in (*specs, *self.scenario))


@dataclass(frozen=True)
class CompareConfig(Presentation, StudyConfig):
    """The keys of `compare`."""

    HAS_ALL_METRICS: ClassVar = True

    scenario: Specs = setting(("I",), _SCENARIO_HELP, check_not_empty)
    l0: Lags = setting((1,), _LAGS_HELP, check_lags)
    methods: Specs | None = setting(None, _METHODS_HELP, check_not_empty)
    target_metric: str | None = setting(
        None,
        "The metric whose precision decides the number of replications. Give it with `target_se`, "
        "in place of `reps`.",
    )
    target_se: float | None = setting(
        None,
        "Replications are added until the Monte-Carlo standard error of `target_metric` is at "
        "most this for every method.",
        check_number,
        0,
    )
    batch: int = setting(
        50, "The number of replications that are added at a time.", check_integer, 2, _MOST_REPS
    )
    max_reps: int = setting(
        2000,
        "The number of replications at which a design stops, even if the target is not met.",
        check_integer,
        2,
        _MOST_REPS,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        target = self.target_metric, self.target_se
        usual_batches = (self.batch, self.max_reps) == (CompareConfig.batch, CompareConfig.max_reps)
        if target == (None, None) and usual_batches:
            return
        if None in target:
            raise InputError(
                "A target needs both keys, such as target_metric=dist_R target_se=0.001."
            )
        if "reps" in self.sweeps:
            raise InputError("target_se stands in place of reps. To cap it, use max_reps.")
        if self.shard:
            raise InputError(
                "A shard cannot see the whole standard error: give reps, not target_se."
            )


@dataclass(frozen=True)
class ReplayConfig(StudyConfig):
    """The keys of `replay`."""

    HAS_ALL_METRICS: ClassVar = True

    scenario: Specs = setting(("I",), _SCENARIO_HELP, check_not_empty)
    sizes: Sizes = setting(((10, 10),), _SIZES_HELP, _check_sizes)
    l0: Lags = setting((1,), _LAGS_HELP, check_lags)
    rep: int = setting(0, "Which replication to run again, counting from 0.", check_integer, 0)


COMPARE_ONLY = set(keys_of(CompareConfig)) - set(keys_of(StudyConfig))

"""The settings of a study, checked before any work starts. docs/config.md describes each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from simstudy.checks import check_choice, check_integer, check_number
from simstudy.errors import InputError
from simstudy.settings import as_typed, setting
from simstudy.study.config import Execution

_MOST_REPS = 10_000_000
Specs = Sequence[str]  # names in conf/, or the user's own files
Lags = Sequence[int]
Sizes = Sequence[Sequence[int]]
ByName = Mapping[str, str]


def _check_lags(name: str, lags: Any) -> tuple[int, ...]:
    if not lags:
        raise InputError("l0 must hold at least one lag, such as l0=[1,5].")
    return tuple(sorted({check_integer(name, lag) for lag in lags}))


def _check_sizes(name: str, sizes: Any) -> tuple[tuple[int, ...], ...]:
    if not sizes or any(not isinstance(size, list | tuple) or len(size) != 2 for size in sizes):
        raise InputError(
            f"sizes must hold (p1,q1) pairs, such as [[10,10],[20,20]]; got {as_typed(sizes)}."
        )
    return tuple(sorted({tuple(check_integer(name, each) for each in size) for size in sizes}))


def _check_named(name: str, specs: Any) -> Any:
    if not specs:
        raise InputError(f"{name} must hold at least one name.")
    return specs


@dataclass(frozen=True)
class StudyConfig(Execution):
    SWEPT: ClassVar = ("seed", "reps", "scenario.", "method.")  # keys, and prefixes of keys
    ALL_METRICS: ClassVar = False  # if not, those of the paper's tables

    scenario: Specs = setting(("I", "II"), "names in conf/scenario, or your files", _check_named)
    sizes: Sizes = setting(
        ((10, 10), (10, 15), (20, 20), (25, 20)), "(p1,q1): a cluster's size", _check_sizes
    )
    l0: Lags = setting((1, 2, 3, 4, 5), "largest lags", _check_lags)
    reps: int = setting(500, "", check_integer, 1, _MOST_REPS)
    seed: int = setting(0, "", check_integer, 0, 2**63 - 1)
    methods: Specs | None = setting(("paper",), "names in conf/method, or your files", _check_named)
    variants: ByName = setting({}, "variants.NAME=METHOD adds it again, under that name")
    labels: ByName = setting({}, "labels.NAME=TEXT is what tables and figures call a method")
    metrics: Specs = setting((), "your own files; built-in names choose what compare shows")
    config_dir: str | None = setting(None, "with your own scenario, method and experiment folders")
    # For each key of SWEPT that was given, its values.
    sweeps: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    # The classes and functions that were given in Python, each under its spec "<name>".
    objects: Mapping[str, Any] = field(default_factory=dict)

    @property
    def scenarios(self) -> dict[str, str]:
        """Each one's name, and what was given for it."""
        by_name = {Path(spec).stem: spec for spec in self.scenario}
        if len(by_name) < len(self.scenario):
            raise InputError("Two scenarios have the same name. Rename one of the files.")
        return by_name


@dataclass(frozen=True)
class CompareConfig(StudyConfig):
    ALL_METRICS: ClassVar = True

    scenario: Specs = setting(("I",), "names in conf/scenario, or your files", _check_named)
    l0: Lags = setting((1,), "largest lags", _check_lags)
    methods: Specs | None = setting(None, "null: all of conf/method", _check_named)
    reference: str | None = setting(None, "the method that differences are from; null: the first")
    show: Specs = setting((), "the metrics of the tables and figures, in order")
    digits: int = setting(4, "decimals", check_integer, 0, 12)
    width: str = setting("page", "or column", check_choice, ("page", "column"))
    target_metric: str | None = setting(None, "with target_se, in place of reps")
    target_se: float | None = setting(
        None, "add replications until target_metric has this standard error", check_number, 0
    )
    batch: int = setting(50, "replications added at a time", check_integer, 2, _MOST_REPS)
    max_reps: int = setting(2000, "the cap", check_integer, 2, _MOST_REPS)

    def __post_init__(self) -> None:
        super().__post_init__()
        target = self.target_metric, self.target_se
        usual = CompareConfig.batch, CompareConfig.max_reps
        if target == (None, None) and (self.batch, self.max_reps) == usual:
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
    ALL_METRICS: ClassVar = True

    scenario: Specs = setting(("I",), "a name in conf/scenario, or your file", _check_named)
    sizes: Sizes = setting(((10, 10),), "(p1,q1): a cluster's size", _check_sizes)
    l0: Lags = setting((1,), "largest lags", _check_lags)
    rep: int = setting(0, "the replication's index, from 0", check_integer, 0)

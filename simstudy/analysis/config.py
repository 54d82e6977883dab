"""Declares the options of a fit, for `bicluster` and for the command line alike.

`--help` imports this module, so it must load neither NumPy nor the estimators.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simstudy.checks import check_choice, check_flag, check_integer, check_jobs, check_path
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.settings import Settings, setting

Numbers = Sequence[int | None] | None  # for the rows and for the columns
Logs = bool | Sequence[str] | Mapping[str, bool]  # for all columns, for these, or by column
Orders = int | Mapping[str, int]  # of the differences: for all columns, or by column

# The name under which `simstudy` exports each method's estimator.
METHODS = {
    "adaptive": "AdaptiveBiclustering",
    "refined": "RefinedBiclustering",
    "paper": "FactorBiclustering",
}


@dataclass(frozen=True)
class FitOptions(Settings):
    """How a panel is transformed, fitted and assessed. docs/reference/keys.md lists the options.

    An option without a check here is checked by the step that uses it, against the panel.
    """

    gaps: str | None = setting(
        None,
        "model: take them as they are; or interpolate, or drop",
        check_choice,
        ("model", "drop", "interpolate"),
    )
    log: Logs = setting(False, "true, a list of columns, or log.COLUMN=true")
    diff: Orders = setting(0, "the order, or diff.COLUMN=2")
    standardize: bool = setting(False, "", check_flag)
    method: str = setting("adaptive", "or refined, or paper", check_choice, METHODS)
    l0: int = setting(1, "the largest lag, for method=paper", check_integer)
    n_global: Numbers = setting(None, "[rows,columns]; null, in whole or in part, is estimated")
    n_local: Numbers = setting(None)
    n_clusters: Numbers = setting(None)
    groups: str | None = setting(None, "a file of labels and the groups you know them to be in")
    bootstrap: int = setting(100, "resamples; 0 skips it", check_integer, 0)
    n_jobs: int | None = setting(None, "for those; null: what CPUs and memory allow", check_jobs)
    validate: int = setting(0, "how many last periods to validate on; true: a quarter of them")
    seed: int = setting(0, "", check_integer, 0, 2**32 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gaps == "model" and self.method != "adaptive":
            raise InputError(
                f"The {self.method} method takes no gaps. Use method=adaptive, or gaps=interpolate."
            )


@dataclass(frozen=True)
class _Files(Settings):
    """What the command reads, and where it writes."""

    data: str = setting("", "a file, or a pattern such as site_*.csv", check_path)
    out: str = setting("fit", "the folder to write to", check_path)


@dataclass(frozen=True)
class FitConfig(FitOptions, ReadOptions, _Files):
    """All the keys of the `fit` command. They are listed from the last base to the first."""

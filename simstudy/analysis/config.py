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
class TransformOptions(Settings):
    """What is done to a panel before any method sees it, in this order."""

    gaps: str | None = setting(
        None,
        "What to do with missing values, which are otherwise an error. `gaps=model` leaves them "
        "to a method that allows them, `gaps=interpolate` fills them linearly, and `gaps=drop` "
        "removes the rows, columns or end periods that have most.",
        check_choice,
        ("model", "drop", "interpolate"),
    )
    log: Logs = setting(
        False,
        "Takes logarithms: `log=true` of all columns, or `log=GDP,CPI` of some. `log.RATE=false` "
        "sets one column, or those that match a pattern.",
    )
    diff: Orders = setting(
        0,
        "The number of times that each series is differenced. `diff.CPI=2` sets it for one "
        'column, and `"diff.CPI_*=2"` for those that match a pattern.',
    )
    standardize: bool = setting(
        False,
        "Whether each series is scaled to mean 0 and variance 1. Use it if the series have unlike "
        "units.",
        check_flag,
    )


@dataclass(frozen=True)
class FitOptions(TransformOptions):
    """How a panel is transformed, fitted and assessed. docs/reference/keys.md lists the options.

    An option without a check here is checked by the step that uses it, against the panel.
    """

    method: str = setting(
        "adaptive",
        "The biclustering method: `adaptive`, which is made for real panels, `paper`, or "
        "`refined`, which improves on the paper's method under its model.",
        check_choice,
        METHODS,
    )
    l0: int = setting(
        1, "The largest lag of the autocovariances. Only `method=paper` uses it.", check_integer
    )
    n_global: Numbers = setting(
        None,
        "The numbers of global factors, as `[rows,columns]`. They are estimated where you write "
        "`null`, for the pair or for one of the two.",
    )
    n_local: Numbers = setting(
        None,
        "The numbers of local factors in all the clusters together, as `[rows,columns]`. They are "
        "estimated where you write `null`.",
    )
    n_clusters: Numbers = setting(
        None,
        "The numbers of clusters, as `[rows,columns]`. `n_clusters=[null,5]` estimates the first "
        "and fixes the second.",
    )
    groups: str | None = setting(
        None,
        "A file of known groups to set beside the clusters, with the columns `label` and `group`.",
    )
    bootstrap: int = setting(
        100,
        "The number of bootstrap resamples that measure how stable each membership is. 0 skips "
        "the bootstrap.",
        check_integer,
        0,
    )
    n_jobs: int | None = setting(
        None,
        "The number of processes for the bootstrap, which does not change the result. `null` "
        "takes as many as the CPUs and the memory allow.",
        check_jobs,
    )
    validate: int = setting(
        0,
        "The number of last periods on which to measure the reconstruction error out of sample. "
        "`validate=true` takes a quarter of the periods.",
    )
    seed: int = setting(
        0,
        "The seed of the fit, of the bootstrap and of the tests behind the verdicts.",
        check_integer,
        0,
        2**32 - 1,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gaps == "model" and self.method != "adaptive":
            raise InputError(
                f"The {self.method} method takes no gaps. Use method=adaptive, or gaps=interpolate."
            )


@dataclass(frozen=True)
class _Files(Settings):
    """What the command reads, and where it writes."""

    data: str = setting(
        "",
        'The file to read. A pattern such as `"data=site_*.csv"` joins several files into one '
        "panel.",
        check_path,
    )
    out: str = setting(
        "fit",
        "The folder in which the report, the tables and the pictures are written.",
        check_path,
    )


@dataclass(frozen=True)
class FitConfig(FitOptions, ReadOptions, _Files):
    """All the keys of the `fit` command. They are listed from the last base to the first."""

"""Declares the keys of `empirical`, the verb that does the paper's Section 5."""

from dataclasses import dataclass

from simstudy.checks import check_integer, check_path
from simstudy.settings import Settings, setting

PAPER_LAG = 5  # the l0 of Section 5


@dataclass(frozen=True)
class EmpiricalConfig(Settings):
    """The keys of `empirical`."""

    l0: int = setting(
        PAPER_LAG,
        "The largest lag of the autocovariances. The default is the paper's.",
        check_integer,
    )
    seed: int = setting(0, "The seed of K-means and of the bootstrap.", check_integer, 0, 2**32 - 1)
    tables_dir: str = setting(
        "tables", "The folder in which the tables and pictures are written.", check_path
    )

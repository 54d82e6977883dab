"""The settings of the paper's Section 5."""

from dataclasses import dataclass

from simstudy.checks import check_integer, check_path
from simstudy.settings import Settings, setting

PAPER_LAG = 5


@dataclass(frozen=True)
class EmpiricalConfig(Settings):
    l0: int = setting(PAPER_LAG, "the paper's", check_integer)
    seed: int = setting(0, "of K-means and the bootstrap", check_integer, 0, 2**32 - 1)
    tables_dir: str = setting("tables", "", check_path)

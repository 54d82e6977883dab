"""Declares the keys of a comparison on real data. docs/how-to/compare-on-real-data.md has more."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from simstudy.analysis.config import TransformOptions
from simstudy.api.config import Lags, Sizes, Source, StudyConfig, check_lags, check_not_empty
from simstudy.api.presentation import Presentation
from simstudy.checks import check_flag, check_integer
from simstudy.errors import InputError
from simstudy.io.options import ReadOptions
from simstudy.io.paths import existing_file, is_pattern, matching_files
from simstudy.settings import keys_of, setting
from simstudy.study.config import Specs
from simstudy.study.plugins.specs import stands_for_an_object

TRANSFORM_KEYS = keys_of(TransformOptions)
_CLUSTERING_METHODS = ("paper", "refined", "adaptive", "naive", "ward", "zpyz", "cod")
_MOST_SHUFFLES = 10_000


def names_real_data(keys: Collection[str]) -> bool:
    """Return whether the names of a study's keys make it one on real data."""
    return "data" in keys or "panels" in keys


def name_of_source(source: Any) -> str:
    """Return what files call a panel or a set of panels: the file's stem, or else its folder's."""
    if not isinstance(source, str) or stands_for_an_object(source):
        return "data"
    path = Path(source)
    stem = path.stem.replace("*", "").replace("?", "").strip("_-. ")
    folder = path.parent.name.replace("*", "").replace("?", "").strip("_-. ")
    return stem or folder or "panels"


@dataclass(frozen=True)
class RealDataConfig(TransformOptions, ReadOptions, Presentation, StudyConfig):
    """The keys of `compare` with `data` or `panels`."""

    scenario: Specs = ()  # these two are no keys here
    sizes: Sizes = ()
    l0: Lags = setting((1,), "The values of l0, the largest lag, to try on real data.", check_lags)
    reps: int = setting(
        1,
        "The number of random orders of the rows and columns to average over.",
        check_integer,
        1,
        _MOST_SHUFFLES,
    )
    methods: Specs | None = setting(
        _CLUSTERING_METHODS,
        "The methods to run on real data, as built-in names or files of your own.",
        check_not_empty,
    )
    digits: int = setting(
        3, "The number of decimals in the tables for real data.", check_integer, 0, 12
    )

    data: Source = setting(
        None, "The file that holds one panel, or a pattern whose files together make up one."
    )
    panels: str | None = setting(
        None,
        "A pattern such as `folder/*.csv`, or a folder of `.npz` files. Each file is a separate "
        "panel. Give it in place of `data`.",
    )
    groups: Source = setting(
        None,
        "A file of known groups to score the clusters against, with the columns `label` and "
        "`group`.",
    )
    tell_clusters: bool = setting(
        False,
        "Whether the numbers of known groups are given to each method that takes `n_clusters`.",
        check_flag,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.data is None) == (self.panels is None):
            raise InputError("Give either data=FILE, for one panel, or panels=PATTERN, for many.")
        for key in self.sweeps:
            if key.startswith("scenario."):
                raise InputError(f"{key} is for simulated data. Leave it out.")

    @property
    def source_name(self) -> str:
        """Return what the files of tables are named after."""
        return name_of_source(self.panels or self.data)

    @property
    def sources(self) -> dict[str, Any]:
        """Return the file or the object that holds each panel, under the panel's name."""
        if self.panels is None:
            return {self.source_name: self.data}
        pattern = self.panels
        if Path(pattern).expanduser().is_dir():
            pattern = str(Path(pattern, "*.npz"))
        if not is_pattern(pattern):
            return {existing_file(pattern).stem: pattern}
        files = matching_files(pattern)
        by_stem = {path.stem: path for path in files.values()}
        by_name = by_stem if len(by_stem) == len(files) else files
        return {name: str(path) for name, path in by_name.items()}

    @property
    def unused_keys(self) -> tuple[str, ...]:
        return "level", "by_question"

    @property
    def names_python_objects(self) -> bool:
        has_object = not all(isinstance(given, str | None) for given in (self.data, self.groups))
        return has_object or super().names_python_objects

    def values_of(self, keys: Collection[str]) -> dict[str, Any]:
        """Return those of these keys that are set to other than their defaults."""
        changed = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in keys and value not in (field.default, {}):
                changed[field.name] = value
        return changed


@dataclass(frozen=True)
class RealDataReplayConfig(RealDataConfig):
    """The keys of `replay` with `data` or `panels`."""

    rep: int = setting(
        0,
        "Which random order of the rows and columns to run again, counting from 0.",
        check_integer,
        0,
    )


# The keys that a comparison on real data has, and one on simulated data has not.
DATA_KEYS = [
    key
    for key in keys_of(RealDataConfig)
    if key not in keys_of(StudyConfig) + keys_of(Presentation)
]

"""Stored replications as DataFrames, with a column for all that tells two of them apart."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.study.execution.messages import DESIGN_COLUMNS
from simstudy.study.store.folder import Store


def read_runs(folder: Path | str = "runs") -> pd.DataFrame:
    """Every stored replication, stale ones too.

    Parameters
    ----------
    folder : path
        A study's `runs_dir`.

    Returns
    -------
    DataFrame
        A row for each replication, method, lag and scorer. It has a column for each key of the
        design, each argument of a method, and each metric.

    Examples
    --------
    >>> read_runs("elsewhere")
    Traceback (most recent call last):
    simstudy.errors.InputError: There are no stored results in elsewhere. ...
    """
    store, parts = Store(folder), []
    for key in store.stream_keys():
        frame = store.read(key)
        headers = {id(header): header for header in store.headers.values()}.values()
        configs = {
            (cell, config["code"]): config
            for header in headers
            for cell, config in header["cells"].items()
        }
        for (cell, code), rows in frame.groupby(["cell", "code"]):
            parts.append((rows, configs[cell, code.partition(" ")[0]]))
    if not parts:
        raise InputError(f"There are no stored results in {folder}. Give the runs_dir of a study.")
    return with_settings(parts)


def with_settings(parts: Iterable[tuple[pd.DataFrame, Mapping[str, Any]]]) -> pd.DataFrame:
    """The rows of all the parts, each beside what its evaluation's config says."""
    frames, configs = zip(*parts, strict=True)
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.drop(columns=list(DESIGN_COLUMNS), errors="ignore")
    settings = [_settings(config) for config in configs]
    names: dict[str, str] = {}
    # A key goes by its last word, unless a metric, or a key of the design, has that name.
    for key in sorted({key: 0 for each in settings for key in each}, key=lambda key: key[0] == "m"):
        short = key.partition(".")[2]
        names[key] = key if short in (*rows.columns, *names.values()) else short
    described = pd.DataFrame(settings)[list(names)].rename(columns=names)
    described = described.loc[described.index.repeat([len(frame) for frame in frames])]
    described = described.reset_index(drop=True)
    first = list(DESIGN_COLUMNS)
    return pd.concat([described[first], rows, described.drop(columns=first)], axis=1)


def _settings(config: Mapping[str, Any]) -> dict[str, Any]:
    design = asdict(Design()) | config["design"]  # an older release had fewer keys
    design |= {f"params.{key}": value for key, value in design.pop("params").items()}
    design |= {"seed": config["seed"], "generator": config["generator"]}
    arguments = {**config.get("defaults", {}), **config["params"]}
    return {
        f"{family}.{key}": _hashable(value)
        for family, keys in (("scenario", design), ("method", arguments))
        for key, value in keys.items()
    }


def _hashable(value: Any) -> Any:
    """So that `groupby` takes it."""
    if isinstance(value, Mapping):
        value = sorted(value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value

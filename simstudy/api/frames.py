"""Makes DataFrames of stored replications, with a column for all that tells two of them apart."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.dgp import users_model
from simstudy.dgp.design import Design
from simstudy.errors import InputError
from simstudy.study.store.folder import SUPERSEDED, Store
from simstudy.study.store.pieces import TUNING, Config

_FIRST_COLUMNS = ["T", "m", "n", "p1", "q1", "seed"]
_OWN = "model."  # marks a parameter of a user's model, until the columns are named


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
    store = Store(folder)
    parts = []
    for stream_key in store.stream_keys():
        stored = store.read(stream_key)
        configs: dict[tuple[str, str], Config] = {}
        for header in stored.headers.values():
            configs |= {(cell, config["code"]): config for cell, config in header["cells"].items()}
        for (cell, code), rows in stored.rows.groupby(["cell", "code"]):
            parts.append((rows, configs[cell, code.partition(SUPERSEDED)[0]]))
    if not parts:
        raise InputError(f"There are no stored results in {folder}. Give the runs_dir of a study.")
    return with_settings(parts)


def with_settings(parts: Iterable[tuple[pd.DataFrame, Config]]) -> pd.DataFrame:
    """Join groups of rows, and add to each row the design and the arguments of its group."""
    frames, configs = zip(*parts, strict=True)
    frames = tuple(
        _without_design(frame, config) for frame, config in zip(frames, configs, strict=True)
    )
    rows = pd.concat(frames, ignore_index=True)
    settings = pd.DataFrame([_settings_of(config) for config in configs])
    names = _column_names(list(settings.columns), taken=set(rows.columns))
    settings = settings[list(names)].rename(columns=names)
    row_counts = [len(frame) for frame in frames]
    settings = settings.loc[settings.index.repeat(row_counts)].reset_index(drop=True)
    first = [name for name in _FIRST_COLUMNS if name in settings]
    first += [name for key, name in names.items() if key.startswith(_OWN)]
    return pd.concat([settings[first], rows, settings.drop(columns=first)], axis=1)


def _without_design(rows: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Return rows without the columns that their settings add, or that mean nothing for them."""
    if "mechanism" not in config:
        return rows.drop(columns=_FIRST_COLUMNS, errors="ignore")
    parameters = [f"scenario.{name}" for name in config["design"]]
    lag = [TUNING] if config["mechanism"] == users_model.KIND else []
    return rows.drop(columns=["seed", *lag, *parameters], errors="ignore")


def _settings_of(config: Config) -> dict[str, Any]:
    """Return an evaluation's design and arguments, under keys such as "scenario.T"."""
    if "mechanism" in config:
        settings = {_OWN + name: value for name, value in config["design"].items()}
    else:
        design = asdict(Design()) | config["design"]  # a key added since then has its default
        params = design.pop("params")
        design |= {f"params.{name}": value for name, value in params.items()}
        settings = {f"scenario.{name}": value for name, value in design.items()}
    settings |= {"scenario.seed": config["seed"], "scenario.generator": config["generator"]}
    arguments = {**config.get("defaults", {}), **config["params"]}
    settings |= {f"method.{name}": value for name, value in arguments.items()}
    return {key: _hashable(value) for key, value in settings.items()}


def _column_names(keys: list[str], taken: set[str]) -> dict[str, str]:
    """Return each key without its prefix, unless a metric or a key of the design has that name.

    A parameter of the user's model always has the prefix "scenario.".
    """
    names: dict[str, str] = {}
    for key in sorted(keys, key=lambda key: key.startswith("method.")):
        short = key.partition(".")[2]
        if key.startswith(_OWN):
            names[key] = f"scenario.{short}"
        elif short not in taken and short not in names.values():
            names[key] = short
        else:
            names[key] = key
    return names


def _hashable(value: Any) -> Any:
    """Return a value with its lists and dicts as tuples, which `groupby` can take."""
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if isinstance(value, list | tuple):
        return tuple(_hashable(member) for member in value)
    return value

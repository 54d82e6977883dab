"""Writes a study's CSV files and its provenance.json.

Several commands may write to one folder. Each replaces what these files say of its own scenarios,
and keeps what they say of the others.
"""

import io
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.files import write_file
from simstudy.report.study.models import is_users_model
from simstudy.report.study.summary import run_columns
from simstudy.report.text import csv_text
from simstudy.study.store.results import Results

Provenance = dict[str, Any]  # of one experiment
_TEXT_COLUMNS = {"scenario": str, "method": str, "metric": str, "changes": str}


def update_csv(path: Path, rows: pd.DataFrame, scenarios: Iterable[str]) -> pd.DataFrame:
    """Write `rows` in place of the file's rows on these scenarios, and return all that it holds."""
    # The rows are joined as text, so that a count is not turned into 3.0 by another row's blank.
    frames = [_read_as_text(csv_text(rows))]
    with suppress(OSError, ValueError, KeyError):  # there is no earlier file, or it is not ours
        frames.append(_rows_to_keep(path, list(scenarios), rows.columns))
    content = csv_text(pd.concat(frames).sort_values("scenario", kind="stable"))
    write_file(path, content)

    # Only a blank is missing: a scenario or a method may be called NA.
    file = io.StringIO(content)
    all_rows = pd.read_csv(file, dtype=_TEXT_COLUMNS, keep_default_na=False, na_values="")
    return all_rows.fillna({"changes": ""})


def _rows_to_keep(path: Path, replaced: list[str], new_columns: pd.Index) -> pd.DataFrame:
    """Return a file's rows on the other scenarios. A swept key's column goes with its last row."""
    earlier = _read_as_text(path.read_text(encoding="utf-8-sig"))  # a spreadsheet may add a BOM
    is_replaced = earlier["scenario"].isin(replaced)
    kept = earlier[~is_replaced & (earlier["metric"] != "")]
    is_column_in_use = kept.columns.isin(new_columns) | (kept != "").any()
    return kept.loc[:, is_column_in_use]


def _read_as_text(content: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(content), dtype=str, keep_default_na=False)


def provenance(results: Results) -> Provenance:
    """Return what lies behind an experiment's figures: its design, its code and the libraries."""
    experiment, stream = results.experiment, results.experiment.stream
    methods = {}
    for method in experiment.methods:
        methods[method.name] = {"code": method.code.version, "params": method.arguments.described}
    lags = {} if is_users_model(experiment) else {"l0": experiment.tunings}
    return run_columns(experiment) | {
        "design": stream.mechanism.parameters,
        **lags,
        "generator": {stream.generator_name: stream.generator.version},
        "methods": methods,
        "scorers": {scorer.name: scorer.code.version for scorer in experiment.scorers},
        "computed_with": results.environments,
    }


def update_provenance(folder: Path, by_scenario: dict[str, list[Provenance]]) -> None:
    """Write provenance.json with a line for each experiment, so that a diff of it is readable."""
    path = folder / "provenance.json"
    with suppress(OSError, ValueError, TypeError):  # there is no earlier file, or it is not ours
        by_scenario = json.loads(path.read_bytes()) | by_scenario
    entries = []
    for scenario in sorted(by_scenario):
        lines = ",\n  ".join(json.dumps(record) for record in by_scenario[scenario])
        entries.append(f"{json.dumps(scenario)}: [\n  {lines}\n]")
    write_file(path, "{\n" + ",\n".join(entries) + "\n}\n")

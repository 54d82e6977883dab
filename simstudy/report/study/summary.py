"""Means with Monte-Carlo standard errors, and the record of how they were computed."""

import io
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.files import write_file
from simstudy.report.study.inference import mean_of
from simstudy.report.text import Text, csv_text
from simstudy.scoring.metrics import METRICS
from simstudy.study.plan import Experiment
from simstudy.study.store.results import Results

VARIANT = ["scenario", "changes", "seed", "reps"]  # rows alike in these share a table


def metric_name(metric: str) -> Text:
    return Text(METRICS[metric].plain, METRICS[metric].tex) if metric in METRICS else Text(metric)


def describe(experiment: Experiment) -> dict[str, Any]:
    design = design_of(experiment)
    return {"scenario": experiment.scenario} | {
        key: getattr(design, key) for key in ("T", "m", "n", "p1", "q1")
    }


def circumstances(experiment: Experiment) -> dict[str, Any]:
    return {
        "reps": experiment.reps,
        "seed": experiment.stream.seed,
        "changes": " ".join(f"{key}={text}" for key, text in experiment.changes.items()),
    }


def values_of(results: Results, method: str, l0: int, metrics: Iterable[str]) -> pd.DataFrame:
    """One row for each stored replication, with NaN where a metric has no value."""
    values = results.values.reindex(columns=list(metrics)).astype(float)
    index = values.index
    own = (index.get_level_values("method") == method) & (index.get_level_values("l0") == l0)
    return values[own].droplevel(["method", "l0"])


def summarise(results: Results, metrics: Iterable[str]) -> pd.DataFrame:
    """`count` is the number of values behind a mean; `completed` that of replications that ran."""
    experiment, problems = results.experiment, results.problems
    metrics = list(metrics)
    rows = []
    for method in experiment.methods:
        for l0 in experiment.tunings:
            values = values_of(results, method.name, l0, metrics)
            status = problems.loc[
                (problems["method"] == method.name) & (problems["l0"] == l0), "status"
            ]
            failed, warned = int((status == "failed").sum()), int((status == "warned").sum())
            tally = {"completed": len(values) - failed, "failed": failed, "warned": warned}
            for metric in metrics:
                figures = asdict(mean_of(values[metric]))
                cell = {"l0": l0, "method": method.name, "metric": metric}
                rows.append(
                    describe(experiment) | cell | figures | tally | circumstances(experiment)
                )
    return pd.DataFrame(rows)


def merge_csv(path: Path, frame: pd.DataFrame, scenarios: Iterable[str]) -> pd.DataFrame:
    """Writes `frame` in place of the file's rows on these scenarios, and returns the whole."""
    parts = [_as_typed(csv_text(frame))]
    with suppress(OSError, ValueError, KeyError):  # no earlier file, or not one of ours
        earlier = _as_typed(path.read_text(encoding="utf-8-sig"))
        earlier = earlier[~earlier["scenario"].isin(list(scenarios)) & (earlier["metric"] != "")]
        # Another scenario's sweep has a column of its own, for as long as its rows stay.
        parts.append(earlier.loc[:, earlier.columns.isin(frame.columns) | (earlier != "").any()])
    content = csv_text(pd.concat(parts).sort_values("scenario", kind="stable"))
    write_file(path, content)
    text_columns = dict.fromkeys(["scenario", "method", "metric", "changes"], str)
    whole = pd.read_csv(
        io.StringIO(content), dtype=text_columns, keep_default_na=False, na_values=""
    )
    return whole.fillna({"changes": ""})


def _as_typed(content: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(content), dtype=str, keep_default_na=False)


def provenance(results: Results) -> dict[str, Any]:
    experiment = results.experiment
    return circumstances(experiment) | {
        "design": asdict(design_of(experiment)),
        "l0": experiment.tunings,
        "generator": {experiment.stream.generator_name: experiment.stream.generator.version},
        "methods": {
            each.name: {"code": each.code.version, "params": each.arguments.described}
            for each in experiment.methods
        },
        "scorers": {each.name: each.code.version for each in experiment.scorers},
        "computed_with": results.environments,
    }


def merge_provenance(folder: Path, entries: dict[str, list[dict[str, Any]]]) -> None:
    path = folder / "provenance.json"
    with suppress(OSError, ValueError, TypeError):
        entries = json.loads(path.read_bytes()) | entries
    # One line for each design keeps the file short, and a change easy to see in a diff.
    parts = (
        f"{json.dumps(name)}: [\n  " + ",\n  ".join(map(json.dumps, entries[name])) + "\n]"
        for name in sorted(entries)
    )
    write_file(path, "{\n" + ",\n".join(parts) + "\n}\n")

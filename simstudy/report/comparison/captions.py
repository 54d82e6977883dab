"""Words the part of a caption that says which designs and how many replications a table has."""

from collections.abc import Mapping, Sequence

import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.comparison.grid import ScenarioGrid
from simstudy.report.comparison.point import GridPoint
from simstudy.report.study.models import is_users_model, users_parameters
from simstudy.report.study.wording import GENERATOR, count_range, source_of_data, value_name
from simstudy.report.text import Text, joined

_LONGEST_DEFAULT = 40  # in characters; a user's parameter with a longer default is not stated


def describe_points(grid: ScenarioGrid, points: list[GridPoint], laid_out: Sequence[str]) -> Text:
    """Return such as "Scenario I, T=400, (p1,q1)=(10,10), l0=1; 500 replications, seed 0."

    It states only what holds at all these points. `laid_out` has the keys whose values the table
    itself shows.
    """
    experiment = points[0].experiment
    settings_by_point = [_settings_at(grid, point) for point in points]
    shared = {}
    for key, value in settings_by_point[0].items():
        holds_everywhere = all(settings.get(key) == value for settings in settings_by_point)
        if holds_everywhere and key not in laid_out:
            shared[key] = value

    generator = None
    if is_users_model(experiment):
        source = f"data from {experiment.scenario}"
    else:
        if any(GENERATOR in settings for settings in settings_by_point):
            generator = shared.pop(GENERATOR, "each generator")
        source = source_of_data(experiment.scenario, generator)
    sentence = Text(source[0].upper() + source[1:])
    if shared:
        sentence += ", given " if generator else ", "
        sentence += grid.key_names.settings_in_table(shared)

    counts = pd.concat(point.timing for point in points)
    sentence += Text("; ") + _describe_replications(counts, grid.labels)
    if "seed" not in laid_out:
        sentence += f", seed {experiment.stream.seed}"
    return sentence + "."


def _settings_at(grid: ScenarioGrid, point: GridPoint) -> dict[str, str]:
    """Return a point's main settings, and each key that is changed or swept.

    A swept key is stated even where it has the scenario's own value, unless it is the generator.
    """
    settings = _main_settings(point) | dict(point.experiment.changes)
    for key in grid.swept_columns(point):
        if key != GENERATOR:
            settings[key] = value_name(key, point.coordinates[key])
    return settings


def _main_settings(point: GridPoint) -> dict[str, str]:
    """Return the parameters of a user's model, or else the length, the sizes and the lag."""
    if is_users_model(point.experiment):
        parameters = users_parameters(point.experiment)
        texts = {key: value_name(key, value) for key, value in parameters.items()}
        return {key: text for key, text in texts.items() if len(text) <= _LONGEST_DEFAULT}
    return {
        "scenario.T": str(design_of(point.experiment).T),
        "sizes": value_name("sizes", point.coordinates["sizes"]),
        "l0": str(point.l0),
    }


def _describe_replications(counts: pd.DataFrame, labels: Mapping[str, Text]) -> Text:
    """Return such as "18 to 20 replications (PE: 18 of 20, 2 failed)".

    `counts` has a row for each point and method.
    """
    shortfalls = []
    for method, label in labels.items():
        rows = counts[counts["method"] == method]
        reasons = _reasons_for_shortfall(rows)
        if reasons:
            share = f"{count_range(rows['completed'])} of {count_range(rows['reps'])}"
            shortfalls.append(label + f": {share}, {', '.join(reasons)}")

    completed = count_range(counts["completed"])
    text = Text("1 replication" if completed == "1" else f"{completed} replications")
    if shortfalls:
        text += Text(" (") + joined("; ", shortfalls) + ")"
    return text


def _reasons_for_shortfall(rows: pd.DataFrame) -> list[str]:
    """Return how many of a method's replications failed, are stale, or were never computed."""
    missing = rows["reps"] - rows["completed"] - rows["failed"] - rows["stale"]
    by_reason = {"failed": rows["failed"], "out of date": rows["stale"], "missing": missing}
    return [f"{count_range(n)} {reason}" for reason, n in by_reason.items() if n.any()]

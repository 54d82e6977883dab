"""What a comparison keeps of each design, which is far less than its replications."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.dgp.mechanism import design_of
from simstudy.report.study.inference import best_and_its_equals, interval, paired_difference
from simstudy.report.study.summary import circumstances, describe, summarise, values_of
from simstudy.report.study.wording import (
    GENERATOR,
    replications_text,
    settings_text,
    source_of_data,
    value_name,
)
from simstudy.report.text import Text
from simstudy.scoring.metrics import METRICS
from simstudy.study.store.results import Results


class Compared:
    """One design at one lag."""

    def __init__(self, results: Results, l0: int, reference: str | None) -> None:
        self.experiment = experiment = results.experiment
        self.labels = {method.name: method.label for method in experiment.methods}
        self.reference = reference or experiment.methods[0].name
        design = design_of(experiment)
        self.place = {**experiment.chosen, "sizes": (design.p1, design.q1), "l0": l0}
        self.goals = {name: each.goal for name, each in METRICS.items() if each.compared}
        self.goals |= results.goals
        goals = self.goals | {name: each.goal for name, each in METRICS.items()}
        values = {name: values_of(results, name, l0, goals) for name in self.labels}
        at_lag = replace(results, experiment=replace(experiment, tunings=(l0,)))
        rows = summarise(at_lag, goals)
        pairs = list(zip(rows["method"], rows["metric"], strict=True))
        best = {
            metric: best_and_its_equals({name: own[metric] for name, own in values.items()}, goal)
            for metric, goal in goals.items()
        }
        ends = np.array([interval(metric, values[method][metric]) for method, metric in pairs])
        self.rows = rows.assign(
            best=[method in best[metric] for method, metric in pairs],
            low=ends[:, 0],
            high=ends[:, 1],
            stale=[results.stale_by_method.get(method, 0) for method, _ in pairs],
        )
        # Times differ from run to run, so they stay out of the files that do not.
        self.timing = self.rows[rows["metric"] == "seconds"].drop(columns="best")
        self.summary = self.rows[rows["metric"].isin(list(self.goals))]
        differences = pd.DataFrame(
            describe(experiment)
            | {"l0": l0, "method": method, "reference": self.reference, "metric": metric}
            | paired_difference(values[method][metric], values[self.reference][metric])._asdict()
            | circumstances(experiment)
            for method, metric in pairs
            if metric in self.goals
        )
        self.differences = differences[
            (differences["method"] != self.reference) & (differences["pairs"] > 0)
        ]
        self.boxes = {
            (metric, method): _box(sample)
            for method, metric in pairs
            if len(sample := values[method][metric].dropna().to_numpy())
            and np.isfinite(sample).all()
        }


def _box(sample: np.ndarray) -> dict[str, Any]:
    """Tukey's box plot, under matplotlib's names."""
    q1, median, q3 = np.percentile(sample, [25, 50, 75])
    is_far = (sample < q1 - 1.5 * (q3 - q1)) | (sample > q3 + 1.5 * (q3 - q1))
    whiskers = {"whislo": sample[~is_far].min(), "whishi": sample[~is_far].max()}
    return {"q1": q1, "med": median, "q3": q3, "fliers": sample[is_far], **whiskers}


class Sweep:
    """The designs of one scenario. `axes` has each key that varies, the main one first."""

    def __init__(self, parts: list[Compared]) -> None:
        self.parts, self.labels = parts, parts[0].labels
        values: dict[str, list[Any]] = {key: [] for key in parts[0].place}
        for part in parts:
            for key, value in part.place.items():
                if value not in values[key]:
                    values[key].append(value)
        order = sorted(values, key=lambda key: (key == "sizes", -len(values[key]), key))
        self.axes = {key: values[key] for key in order if len(values[key]) > 1}
        self.is_swept = bool(self.axes.keys() - {"sizes"})
        for part in parts:
            columns = {key: value_name(key, part.place[key]) for key in self.axes if "." in key}
            for name in ("summary", "differences", "timing"):
                frame = getattr(part, name).assign(**columns)
                for key in columns:
                    if all(is_number(value) for value in self.axes[key]):
                        frame[key] = part.place[key]
                setattr(part, name, frame)
        self.summary = pd.concat(part.rows for part in parts)

    def groups(self, kept: int) -> list[tuple[list[tuple[str, str]], list[Compared]]]:
        """The parts that differ only in the first `kept` axes, with their other settings."""
        found: dict[Any, list[Compared]] = {}
        for part in self.parts:
            others = tuple(
                (key, value_name(key, part.place[key])) for key in list(self.axes)[kept:]
            )
            found.setdefault(others, []).append(part)
        return [(list(others), parts) for others, parts in found.items()]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def setting_of(parts: list[Compared], varying: list[str]) -> Text:
    """Return a caption's account of a table: what holds for all its designs, and the true counts.

    `varying` has the keys that the table itself lays out.
    """
    experiment, labels = parts[0].experiment, parts[0].labels
    settings = [_settings_of(part) for part in parts]
    shared = {}
    for key, value in settings[0].items():
        if key not in varying and all(other.get(key) == value for other in settings):
            shared[key] = value

    has_other_generator = any(GENERATOR in of_part for of_part in settings)
    generator = shared.pop(GENERATOR, "each generator") if has_other_generator else None
    source = source_of_data(experiment.scenario, generator)
    caption = Text(source[0].upper() + source[1:])
    if shared:
        caption += Text(", given " if generator else ", ") + settings_text(shared.items(), labels)
    count = replications_text(pd.concat(part.timing for part in parts), labels)
    seed = "" if "seed" in varying else f", seed {experiment.stream.seed}"
    return caption + f"; {count}{seed}."


def _settings_of(part: Compared) -> dict[str, str]:
    """Return a design's length, sizes and lag, and each key that is changed or swept."""
    settings = {"scenario.T": str(design_of(part.experiment).T)}
    settings |= {key: value_name(key, part.place[key]) for key in ("sizes", "l0")}
    settings |= part.experiment.changes
    swept = [key for key in part.timing if "." in key and key != GENERATOR]
    return settings | {key: value_name(key, part.place[key]) for key in swept}

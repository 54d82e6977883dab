"""`python -m tests.release` vouches that today's source gives the figures of its revisions.

It records each part's figures under its revisions, and then the source as the release's own. It
refuses if figures have moved under the same revisions.
"""

import json
import sys
from pathlib import Path

import numpy as np

from simstudy.analysis.transform import transform_panel
from simstudy.api.planning.revisions import modules_that_plug_ins_may_call
from simstudy.dgp import real_panel
from simstudy.dgp.design import REVISION
from simstudy.scoring import real_data
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.user_metrics import score_users_metric
from simstudy.shipped import composed, known_methods, shipped
from simstudy.study.code import edits
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import HARNESS_REVISION, Task
from simstudy.study.seeds import seeds_of
from tests.studies import ROOT, experiments_of

GOLDEN = Path(__file__).with_name("golden.json")
_SHORT_SERIES = {"scenario.T": "60", "sizes": "[8,7]", "l0": "1,3", "seed": "4"}
_WITH_GAPS = {"scenario": "gaps", "sizes": "[10,10]"}
_STUDIES = {
    "": [
        _SHORT_SERIES,
        {
            "scenario": "unequal",
            "scenario.T": "300",
            "scenario.noise_variance": "2",
            "sizes": "[8,8]",
        },
    ],
    # A method takes other paths through its code on these, or fails.
    " with gaps": [_WITH_GAPS],
    " with no global factor": [{"scenario": "no_global", "sizes": "[10,10]"}],
    " with shocks": [{"scenario": "like_signed", "sizes": "[10,10]"}],
}


def figures_of_draws():
    """Return, under each name, the revisions behind some figures and then the figures."""
    figures = {}
    for name in shipped("scenario"):
        [experiment] = experiments_of(**{"scenario": name, "scenario.T": "9", "sizes": "[10,10]"})
        stream = experiment.stream
        rng = seeds_of(0, stream.mechanism.seed_key, 2).rng
        draw = stream.mechanism.draw(stream.generator.load(), rng)
        revisions = [REVISION, HARNESS_REVISION]
        figures[f"draw {name}"] = [revisions, [_weighted_mean(draw.X), np.nanvar(draw.X)]]
        truth = stream.mechanism.arrays_of(draw)[1:]
        others = [_weighted_mean(array) for array in (np.isnan(draw.X), *truth) if array.size]
        figures[f"gaps and truth of {name}"] = [revisions, others]
    return figures


def figures_of_method(name):
    """Return the same for a method's metrics, and for whether each of its evaluations failed."""
    figures = {}
    revisions = [REVISION, HARNESS_REVISION, composed("method", name).get("revision", 1)]
    studies_by_kind = dict(_STUDIES)
    if "center" in composed("method", name).get("params", {}):
        centred = {f"method.{name}.center": "true"}
        studies_by_kind[" centred"] = [_SHORT_SERIES | centred]
        studies_by_kind[" centred, with gaps"] = [_WITH_GAPS | centred]
    for kind, studies in studies_by_kind.items():
        for texts in studies:
            [experiment] = experiments_of("compare", **texts, methods=name)
            task = Task(experiment.stream, 1, tuple(experiment.evaluations()))
            for record in run_task(task).records:
                failures = figures.setdefault(f"{name} failures{kind}", [revisions, []])
                failures[1].append(float(record.status == "failed"))
                for metric in record.scores.keys() - {"seconds"}:
                    declared = METRICS[metric.removesuffix("_rescored")]
                    with_metrics = [*revisions, declared.revision]
                    entry = figures.setdefault(f"{name} {metric}{kind}", [with_metrics, []])
                    entry[1].append(record.scores[metric])
    return figures


def figures_of_real_data():
    """Return what the transforms, the shuffle and the metrics of real data give for one method."""
    experiment = _on_real_data()
    revisions = [real_panel.REVISION, real_data.REVISION, HARNESS_REVISION]
    stream = experiment.stream
    draw = stream.mechanism.draw(stream.generator.load(), seeds_of(0, (), 1).rng)
    figures = {"real data, shuffled": [revisions, [_weighted_mean(draw.X)]]}
    with_method = [*revisions, composed("method", "ward")["revision"]]
    for record in run_task(Task(stream, 1, tuple(experiment.evaluations()))).records:
        for metric in record.scores.keys() - {"seconds"}:
            figures[f"real data, {metric}"] = [with_method, [record.scores[metric]]]
    return figures


def _on_real_data():
    folder = ROOT / "simstudy" / "data"
    files = {"data": folder / "oecd_8x10_levels.csv", "groups": folder / "oecd_groups.csv"}
    texts = {key: str(path) for key, path in files.items()}
    transforms = {"log": "GDP", "diff": "1", "standardize": "true"}
    [experiment] = experiments_of("compare", **texts, **transforms, methods="ward")
    return experiment


def moved(figures):
    """Return the names whose figures differ from the record, though their revisions do not."""
    golden = json.loads(GOLDEN.read_text())
    names = []
    for name, (revisions, values) in figures.items():
        recorded_revisions, recorded = golden.get(name, (None, None))
        if recorded_revisions == revisions and not _agree(values, recorded):
            names.append(name)
    return names


def vanished(figures, method):
    """Return the names of a method's recorded figures that it no longer gives, at that revision."""
    golden = json.loads(GOLDEN.read_text())
    revisions = figures[f"{method} failures"][0]
    recorded = [name for name in golden if name.startswith(f"{method} ")]
    return [name for name in recorded if name not in figures and golden[name][0][:3] == revisions]


def source():
    """Return the hashes of all the source that computes a figure."""
    modules = {score_users_metric.__module__, *modules_that_plug_ins_may_call()}
    for evaluation in experiments_of("compare", sizes="[10,10]")[0].evaluations():
        modules.update(evaluation.harness_modules)
    modules.add(transform_panel.__module__)  # real data are transformed before they are drawn
    digests = edits.statement_digests(*sorted(modules))
    return {module: " ".join(of_module) for module, of_module in digests.items()}


def _weighted_mean(array):
    """Return a mean that changes if a value is changed or moved."""
    return np.nanmean(array * np.arange(array.size).reshape(array.shape))


def _agree(values, recorded):
    return len(values) == len(recorded) and np.allclose(values, recorded, rtol=1e-6, atol=1e-9)


def _write(path, entries):
    lines = (f" {json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    figures, lost = figures_of_draws() | figures_of_real_data(), []
    for method in known_methods():
        figures |= figures_of_method(method)
        lost += vanished(figures, method)
    if names := moved(figures) + lost:
        sys.exit(f"These figures have moved: {', '.join(names)}. Raise the revision of the cause.")
    # What was recorded under the same revisions stays, so that small drifts cannot add up.
    for name, recorded in json.loads(GOLDEN.read_text()).items():
        if name in figures and figures[name][0] == recorded[0]:
            figures[name] = recorded
    _write(GOLDEN, figures)
    _write(edits.RELEASED, source())
    print(f"Wrote {GOLDEN} and {edits.RELEASED}.")


if __name__ == "__main__":
    main()

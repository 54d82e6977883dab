"""`python -m tests.release`: vouches that today's source gives the figures of its revisions.

It records each part's figures under its revision, and then the source as the release's own. It
refuses if figures have moved under an old revision.
"""

import json
import sys
from pathlib import Path

import numpy as np

from simstudy.api.planning.experiments import expand
from simstudy.cli.verbs import make_command
from simstudy.dgp.design import REVISION
from simstudy.scoring.metrics import METRICS
from simstudy.shipped import composed, shipped
from simstudy.study.code import built_in as code
from simstudy.study.code import edits
from simstudy.study.execution.worker import run_task
from simstudy.study.plan import Task
from simstudy.study.seeds import streams

GOLDEN = Path(__file__).with_name("golden.json")
_STUDIES = (
    {"scenario.T": "60", "sizes": "[8,7]", "l0": "1,3", "seed": "4"},
    {"scenario": "unequal", "scenario.T": "300", "scenario.noise_variance": "2", "sizes": "[8,8]"},
)


def figures_of_draws():
    """Under each name: the revisions behind some figures, and the figures."""
    figures = {}
    for name in shipped("scenario"):
        texts = {"scenario": name, "scenario.T": "9", "sizes": "[10,10]"}
        [stream] = [each.stream for each in expand(make_command("run", texts).config)]
        X = stream.generator.load()(stream.design, streams(0, stream.design, 2)[0]).X
        moments = [np.nanmean(X * np.arange(X.size).reshape(X.shape)), np.nanvar(X)]
        figures[f"draw {name}"] = [[REVISION, code.HARNESS_REVISION], moments]
    return figures


def figures_of_method(name):
    figures, own = {}, composed("method", name).get("revision", 1)
    for texts in _STUDIES:
        [experiment] = expand(make_command("compare", texts | {"methods": name}).config)
        for record in run_task(Task(1, tuple(experiment.evaluations()))).records:
            assert record.status != "failed", record.message
            for metric in record.scores.keys() - {"seconds"}:
                revisions = [REVISION, code.HARNESS_REVISION, own, METRICS[metric].revision]
                entry = figures.setdefault(f"{name} {metric}", [revisions, []])
                entry[1].append(record.scores[metric])
    return figures


def moved(figures):
    """The names whose figures differ from the record although no revision behind them does."""
    golden = json.loads(GOLDEN.read_text())
    return [
        name
        for name, (revisions, values) in figures.items()
        if name in golden
        and golden[name][0] == revisions
        and not (
            len(values) == len(golden[name][1]) and np.allclose(values, golden[name][1], 1e-6, 1e-9)
        )
    ]


def source():
    found = edits.source_digests(*code.HARNESS, *code.built_on())
    return {module: " ".join(digests) for module, digests in found.items()}


def _write(path, entries):
    lines = (f" {json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    figures = figures_of_draws()
    for method in shipped("method"):
        figures |= figures_of_method(method)
    if names := moved(figures):
        sys.exit(f"These figures have moved: {', '.join(names)}. Raise the revision of the cause.")
    # What was recorded under the same revisions stays, so that small drifts cannot add up.
    golden = json.loads(GOLDEN.read_text())
    kept = {name: old for name, old in golden.items() if figures.get(name, [0])[0] == old[0]}
    _write(GOLDEN, figures | kept)
    _write(edits.RELEASED, source())
    print(f"Wrote {GOLDEN} and {edits.RELEASED}.")

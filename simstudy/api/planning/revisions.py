"""Gives the built-in generator and metrics their versions, and tells what has changed in simstudy.

docs/development.md says when a revision is raised. A method's is in its file in conf/method.
"""

from functools import cache
from typing import Any

from simstudy.dgp.design import REVISION
from simstudy.scoring.metrics import METRICS
from simstudy.scoring.registry import metrics_of
from simstudy.shipped import built_in_methods
from simstudy.study.code.built_in import BuiltIn, built_in
from simstudy.study.code.edits import edits_to

_GENERATOR_MODULE, _METRICS_MODULE = "simstudy.dgp.model", "simstudy.scoring.metrics"


def papers_generator() -> BuiltIn:
    return built_in(f"{_GENERATOR_MODULE}.generate", REVISION)


def built_in_scorer(name: str) -> BuiltIn:
    """Return the code of a group of metrics, whose revision rises with that of any of them."""
    raises = sum(metric.revision - 1 for metric in metrics_of(name).values())
    return built_in(f"{_METRICS_MODULE}.METRICS", 1 + raises, name)


def modules_that_plug_ins_may_call() -> list[str]:
    """Return the modules of the generator, the metrics and every built-in method."""
    targets = [file["target"] for file in built_in_methods().values()]
    method_modules = {target.rpartition(".")[0] for target in targets}
    return sorted({_GENERATOR_MODULE, _METRICS_MODULE, *method_modules})


@cache
def simstudy_changes() -> tuple[Any, ...]:
    """Return all that differs from the first revisions. A method that is merely new is nothing."""
    revisions = {name: file.get("revision", 1) for name, file in built_in_methods().items()}
    revisions[""] = REVISION
    revisions |= {name: metric.revision for name, metric in METRICS.items()}
    raised = [(name, revision) for name, revision in sorted(revisions.items()) if revision > 1]
    edits = edits_to(*modules_that_plug_ins_may_call())
    return (*raised, edits) if edits else tuple(raised)

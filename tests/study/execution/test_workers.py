"""How many workers there are, and what is recorded of them."""

import json

import numpy as np

from simstudy.study.execution import environment as provenance
from simstudy.study.execution import resources
from tests.studies import (
    TINY,
)


def test_workers_respect_cpu_and_memory_limits(monkeypatch):
    monkeypatch.setattr(resources.joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr(resources, "available_memory", lambda: 10 * 2**30)
    assert [resources.count_workers(None, working, "x") for working in (2**20, 3 * 2**30)] == [8, 3]


def test_a_blas_that_threadpoolctl_cannot_see_is_still_recorded(monkeypatch):
    monkeypatch.setattr(provenance, "threadpool_info", list)
    [blas] = provenance.environment.__wrapped__()["blas"]
    assert blas.startswith(np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"])


def test_pooled_versions_are_named(cli, monkeypatch):
    assert "pool" not in cli(*TINY, "reps=1", "n_jobs=1").err
    later = json.loads(json.dumps(provenance.environment()))
    later["libraries"]["numpy"] = "99.0"
    monkeypatch.setattr(provenance, "environment", lambda: later)
    assert f"numpy {np.__version__} and 99.0" in cli(*TINY, "reps=2", "n_jobs=1").err

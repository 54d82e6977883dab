"""How many workers there are, and what is recorded of them."""

import json
from contextlib import closing

import numpy as np
import pytest

from simstudy import InputError
from simstudy.study.config import Execution
from simstudy.study.execution import environment as provenance
from simstudy.study.execution import process, resources
from simstudy.study.execution.backends import local_pool
from simstudy.study.execution.supervisor import Supervisor
from simstudy.study.plan import Task
from tests.studies import (
    TINY,
    experiments_of,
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


def task_of(**texts):
    [experiment] = experiments_of(**{"scenario": "short", "sizes": "[6,6]", "l0": "1"} | texts)
    return Task(experiment.stream, 0, tuple(experiment.evaluations()))


def test_a_worker_that_has_ended_from_idleness_counts_as_nothing(cli, monkeypatch):
    monkeypatch.setattr(process, "IDLE_SECONDS", 0.5)
    task, warnings = task_of(methods="pe"), []
    with closing(Supervisor(None, warnings.append)) as supervisor:
        rested = [process.WorkerProcess(), process.WorkerProcess()]
        for worker in rested:
            worker.is_resting = True
            worker.end(grace_seconds=120)
        supervisor._idle += rested
        [record] = supervisor.run(task, task.source_digests()).records
        assert supervisor._idle[0].is_resting
    assert (record.status, warnings) == ("ok", [])


def test_a_worker_with_other_code_is_refused(cli):
    task = task_of(methods="pe")
    ours = task.source_digests()
    theirs = ours | {"simstudy.estimators.baselines": ours["simstudy.dgp.model"]}
    assert ours.keys() == theirs.keys()
    with closing(Supervisor(None)) as supervisor:
        with pytest.raises(InputError, match="copy of simstudy differs"):
            supervisor.run(task, theirs)
        assert supervisor.run(task, task.source_digests()).records[0].status == "ok"


def test_a_pools_threads_share_no_object_with_the_thread_that_plans(monkeypatch):
    monkeypatch.setattr(Supervisor, "run", lambda supervisor, task, source_digests: task)
    task = task_of(methods="pe")
    with local_pool(1, Execution()) as pool:
        [(returned, in_the_thread)] = pool([task])
    assert returned is task and in_the_thread.stream.key == task.stream.key
    assert in_the_thread.stream is not task.stream
    assert in_the_thread.evaluations[0].method.code is not task.evaluations[0].method.code

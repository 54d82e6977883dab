"""Real processes, really killed. Every cluster here binds to 127.0.0.1."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from simstudy import read_runs
from simstudy.study.execution import supervisor
from simstudy.study.runner import Runner
from tests.studies import (
    ROOT,
    TINY,
    by_method,
    computed,
    needs_r,
    pieces,
    snapshot,
    summary,
    tiny_study,
    write_files,
    write_method,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")
# Runs slowly for as long as the file exists, so that a test need not race the study.
SLOWLY = "time.sleep(0.3 * os.path.exists({!r}))"


@pytest.fixture
def start(cli):
    started = []

    def spawn(*words, module="simstudy", fault=lambda: None, **options):
        def prepare():
            # A shell's background job ignores Ctrl-C, and its children would inherit that.
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            fault()

        process = psutil.Popen(
            [sys.executable, "-m", module, *words],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=prepare,
            **options,
        )
        started.append(process)
        return process

    yield spawn
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_as_if_undisturbed(cli, *words):
    cli(*words, "n_jobs=1", "runs_dir=calm", "tables_dir=calm")
    assert Path("tables/summary.csv").read_bytes() == Path("calm/summary.csv").read_bytes()


@pytest.mark.parametrize(
    ("how", "backend", "n_jobs"),
    [("kill", "loky", 2), ("ctrl-c", "loky", 2), ("ctrl-c", "dask", 1), ("term", "loky", 1)],
)
def test_a_stopped_study_leaves_no_worker_and_resumes(cli, no_workers, start, how, backend, n_jobs):
    slow = Path("slow").absolute()
    slow.touch()
    write_method("mine", SLOWLY.format(str(slow)), "import time")
    study = (*TINY, "reps=50", "methods=pe,mine")
    process = start(*study, f"n_jobs={n_jobs}", f"backend={backend}")
    wait_for(pieces)
    workers = process.children(recursive=True)
    listening = []
    for one in (process, *workers):
        with suppress(psutil.NoSuchProcess):  # a short-lived helper may have ended since
            listening += [
                each.laddr.ip for each in one.net_connections() if each.status == "LISTEN"
            ]
    assert set(listening) == ({"127.0.0.1"} if backend == "dask" else set())
    if how == "kill":
        process.kill()
    else:
        # To the whole group, as a terminal sends the one and a batch scheduler the other.
        os.killpg(process.pid, signal.SIGINT if how == "ctrl-c" else signal.SIGTERM)
        err = process.communicate(timeout=120)[1]
        assert process.returncode == 130 and "same command again" in err and "Traceback" not in err
    assert len(workers) >= n_jobs
    wait_for(lambda: all(map(gone, workers)))
    slow.unlink()
    assert 0 < computed(cli(*study, "n_jobs=2")) < 50
    assert_as_if_undisturbed(cli, *study)


def test_a_killed_worker_does_not_end_the_study(cli, request):
    once = Path("once").absolute()
    once.touch()
    write_method(
        "mine",
        f"with suppress(OSError): os.remove({str(once)!r}); os.kill(os.getpid(), 9)",
        "from contextlib import suppress",
    )
    study = (*TINY, "reps=6", "methods=paper,mine")
    cli(*study, "n_jobs=1")
    assert not once.exists() and summary()["failed"].max() == 0
    request.getfixturevalue("no_workers")
    assert_as_if_undisturbed(cli, *study)


def test_a_plug_in_that_always_crashes_on_a_cluster_is_recorded_as_failed(cli):
    write_method("bomb", "os._exit(1)")
    study = (*TINY, "reps=1", "methods=paper,bomb", "n_jobs=1", "backend=dask")
    assert "crashed" in cli(*study).err
    assert summary().groupby("method")["failed"].max().to_dict() == {"bomb": 1, "paper": 0}
    assert computed(cli(*study)) == 0


def test_a_hopeless_method_is_not_tried_for_every_replication(cli, monkeypatch):
    monkeypatch.setattr(supervisor, "CRASHES_BEFORE_GIVING_UP", 1)
    write_method("bomb", "open('tries', 'a', 1).write('x\\n'); os._exit(1)")
    cli(*TINY, "reps=20", "methods=paper,bomb", "n_jobs=1")
    assert summary().groupby("method")["failed"].max().to_dict() == {"bomb": 20, "paper": 0}
    assert Path("tries").read_text().count("x") == 2


HANGS = {
    "in_python": "while True:\n            with suppress(BaseException): time.sleep(9)",
    "holding_the_lock": "ctypes.PyDLL(None).sleep(999)",
    "in_a_program": "subprocess.run(['sh', '-c', 'echo $$ > child; exec sleep 999'])",
}


def test_timeout_ends_any_hang_and_only_that_fit_fails(cli):
    for name, body in HANGS.items():
        write_method(name, body, "import ctypes, subprocess, time\nfrom contextlib import suppress")
    write_method("zealous")
    methods = f"methods=pe,{','.join(HANGS)},zealous"
    err = cli(*TINY, "reps=1", methods, "timeout=2", "n_jobs=1", "backend=dask").err
    failed = summary().groupby("method")["failed"].max().to_dict()
    assert failed == {"pe": 0, "zealous": 0} | dict.fromkeys(HANGS, 1)
    assert all(f"Replication 0: Timeout: a fit of {name}" in err for name in HANGS)
    with suppress(psutil.NoSuchProcess):
        assert gone(psutil.Process(int(Path("child").read_text())))


def test_a_fit_far_slower_than_its_fellows_is_named_while_it_runs(cli, start):
    body = "SEEN.append(1); time.sleep(999 * (len(SEEN) == 3))"
    write_method("mine", body, "import time\nSEEN = []")
    process = start(*TINY, "reps=5", "methods=pe,mine", "n_jobs=1")
    named = next(line for line in process.stderr if "still running" in line)
    assert "Replication 2 " in named and "a fit of mine" in named and process.poll() is None


def start_cluster(start, tmp_path):
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    scheduler = start(
        "--port",
        "0",
        "--scheduler-file",
        "scheduler.json",
        *local,
        module="distributed.cli.dask_scheduler",
    )
    wait_for(lambda: Path("scheduler.json").exists() and Path("scheduler.json").stat().st_size)
    address = json.loads(Path("scheduler.json").read_text())["address"]
    start(address, "--nthreads", "1", *local, module="distributed.cli.dask_worker", cwd=tmp_path)
    return scheduler, address


def test_a_lost_scheduler_gets_one_message_and_the_study_resumes(cli, no_workers, start, tmp_path):
    slow = Path("slow").absolute()
    slow.touch()
    write_method("mine", SLOWLY.format(str(slow)), "import time")
    scheduler, address = start_cluster(start, tmp_path)
    study = (*TINY, "reps=60", "methods=paper,mine")
    process = start(*study, "backend=dask", f"address={address}")
    wait_for(pieces)
    scheduler.kill()
    err = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "dask cluster failed" in err and "Traceback" not in err, err
    assert "distributed.client" not in err
    slow.unlink()
    assert 0 < computed(cli(*study, "n_jobs=1")) < 60


def test_two_runs_at_once_count_each_replication_once(cli, no_workers, start):
    slow = Path("slow").absolute()
    # Each run's first fit waits until the other has begun too, so both compute everything.
    write_method(
        "mine",
        f"meet({str(slow)!r})",
        "import glob, time\ndef meet(stem):\n    open(stem + str(os.getppid()), 'a').close()\n    "
        "while len(glob.glob(glob.escape(stem) + '*')) < 2: time.sleep(0.05)",
    )
    study = (*TINY, "reps=10", "methods=paper,mine")
    for process in [start(*study, "n_jobs=1"), start(*study, "n_jobs=1")]:
        assert "Computed 10 " in process.communicate(timeout=120)[0]
    assert len(read_runs()) == 20
    assert_as_if_undisturbed(cli, *study)


def fill_the_disk():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


def obey_permissions():
    ctypes.CDLL(None).prctl(24, 1)  # root gives up CAP_DAC_OVERRIDE; others never had it


@pytest.mark.parametrize("fault", [fill_the_disk, obey_permissions])
def test_a_full_or_read_only_disk_harms_nothing(cli, start, fault):
    cli(*TINY, "reps=2", "n_jobs=1")
    before = snapshot("runs/pieces") | snapshot("tables")
    Path("runs").chmod(0o555 if fault is obey_permissions else 0o755)
    process = start(*TINY, "reps=4", "n_jobs=1", fault=fault)
    err = process.communicate(timeout=120)[1]
    Path("runs").chmod(0o755)
    assert process.returncode == 2 and "Cannot write to runs" in err and "Traceback" not in err
    assert snapshot("runs/pieces") | snapshot("tables") == before
    assert computed(cli(*TINY, "reps=4", "n_jobs=1")) == 2


@needs_r
def test_a_worker_that_shares_no_disk_gets_the_plug_ins_modules(cli, start, tmp_path, monkeypatch):
    by_path = "sys.path.insert(0, os.path.dirname(__file__) + '/../library')"
    method = f"""
        import os, sys
        {by_path}
        import on_path
        from bare import module
        def fit(X):
            from package import inner
            k = on_path.K + module.K + inner.K + int(open("workers_own").read())
            return [i % k for i in range(18)], None
    """
    in_r = """
        source("one.R"); source(file.path("project", "R", "two.R"))
        fit <- function(X) list(row_labels = 1:18 %% (one + two))
    """
    write_files(
        {
            "project/methods/mine.py": method,
            "project/library/on_path.py": "K = 1",
            "project/methods/bare/module.py": "K = 2",
            "project/methods/package/__init__.py": "",
            "project/methods/package/inner.py": "from .deep.deeper import K",
            "project/methods/package/deep/deeper.py": "K = 4",
            "project/in_r.R": in_r,
            "project/one.R": "one <- 1",
            "project/R/two.R": "two <- 2",
            "project/for_the_object.py": "K = 5",
            tmp_path / "workers_own": "8",
        }
    )

    def passed(X):
        import for_the_object

        return [i % for_the_object.K for i in range(18)], None

    monkeypatch.syspath_prepend(Path("project").absolute())
    _, address = start_cluster(start, tmp_path)
    keys = {"methods": ["project/methods/mine.py", "project/in_r.R", passed]}
    complete = Runner.complete

    def with_the_files_hidden(runner, experiments):
        Path("project").rename("hidden")
        complete(runner, experiments)
        Path("hidden").rename("project")

    monkeypatch.setattr(Runner, "complete", with_the_files_hidden)
    study = tiny_study(**keys, backend="dask", address=address)
    assert by_method(study, "m_hat") == {"mine": [15, 15], "in_r": [3, 3], "passed": [5, 5]}
    monkeypatch.setattr(Runner, "complete", complete)
    assert tiny_study(**keys).computed == 0 and not (tmp_path / "runs").exists()

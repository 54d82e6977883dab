from types import SimpleNamespace

import psutil
import pytest

from simstudy.memory import available_memory

MACHINE = 50_000


@pytest.fixture
def available_with(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=MACHINE))

    def available(membership, files):
        for name, content in (files | {"membership": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        return available_memory(tmp_path, tmp_path / "membership")

    return available


def test_a_group_has_its_limit_less_its_use_and_idle_cache_is_free(available_with):
    files = {
        "job/memory.max": 9000,
        "job/memory.current": 7000,
        "job/memory.stat": "anon 6000\ninactive_file 600",
        "job/step/memory.max": "max",
        "job/step/memory.current": 10,
    }
    assert available_with("0::/job/step", files) == 2600


def test_version_1_counts_only_the_memory_controllers_group(available_with):
    files = {
        "memory/job/memory.limit_in_bytes": 9000,
        "memory/job/memory.usage_in_bytes": 4000,
        "memory/job/memory.stat": "inactive_file 1\ntotal_inactive_file 500",
        "memory/other/memory.limit_in_bytes": 10,
    }
    assert available_with("4:memory:/job\n3:cpu,cpuacct:/other", files) == 5500


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, MACHINE),
        ({"memory.max": 10 * MACHINE, "memory.current": 1}, MACHINE),
        ({"memory.max": 800}, 800),
        ({"memory.max": 800, "memory.current": 900}, 0),
    ],
)
def test_the_tighter_of_machine_and_container_counts(available_with, files, expected):
    assert available_with("0::/", files) == expected

from pathlib import Path

import pytest

from glucli.utils import machine

GB = 1024**3


@pytest.mark.parametrize(
    ("files", "memory_gb", "cores"),
    [
        ({"job/memory.max": 6 * GB, "memory.max": "max", "cpu.max": "250000 100000"}, 6, 3),
        ({"memory.max": 2 * GB, "job/cpu.max": "max 100000"}, 2, 2),
        ({"cpu/cpu.cfs_quota_us": 50000, "cpu/cpu.cfs_period_us": 100000}, 64, 1),
        ({"memory/memory.limit_in_bytes": 4 * GB, "cpu/cpu.cfs_quota_us": -1}, 4, 4),
        ({}, 64, 16),
    ],
)
def test_a_containers_limits_are_respected(monkeypatch, files, memory_gb, cores):
    for name, content in (files | {"cgroup": "0::/job"}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "_CGROUP_ROOT", Path.cwd())
    monkeypatch.setattr(machine, "_PROCESS_CGROUP_FILE", Path("cgroup"))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr("os.sysconf", {"SC_PAGE_SIZE": GB, "SC_PHYS_PAGES": 64}.get)
    assert (machine.memory_bytes() / GB, machine.usable_cores()) == (memory_gb, cores)

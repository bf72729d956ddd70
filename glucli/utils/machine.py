"""The memory and CPU cores that this process may use, allowing for the limits of a container."""

import ctypes
import os
import sys
from contextlib import suppress
from math import ceil
from pathlib import Path

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_PROCESS_CGROUP_FILE = Path("/proc/self/cgroup")
_BYTES_PER_WORKER = 1024**3


def _cgroup_limits(*file_names: str) -> list[list[int]]:
    """Return the numbers in each named file of this process's Linux control group and its parents.

    Files that are missing, or that set no limit ("max" or -1), are skipped.
    """
    cgroup = Path()
    with suppress(OSError, IndexError):
        cgroup = Path(_PROCESS_CGROUP_FILE.read_text().splitlines()[-1].rpartition(":/")[2])
    limits = []
    for folder in (cgroup, *cgroup.parents):
        for file_name in file_names:
            with suppress(OSError):
                words = (_CGROUP_ROOT / folder / file_name).read_text().split()
                if words and all(word.isdecimal() for word in words):
                    limits.append([int(word) for word in words])
    return limits


def _memory_for_all_processes() -> float:
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong(0)  # stays zero in some virtual machines
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.pointer(kilobytes))
        return kilobytes.value * 1024 or float("inf")
    physical_bytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = _cgroup_limits("memory.max", "memory/memory.limit_in_bytes")
    return min([physical_bytes, *(numbers[0] for numbers in limits)])


def memory_bytes() -> float:
    """Return the smallest of the machine's memory, the container's, and this process's limit."""
    if sys.platform == "win32":
        return _memory_for_all_processes()
    import resource

    process_limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if process_limit == resource.RLIM_INFINITY:
        return _memory_for_all_processes()
    return min(_memory_for_all_processes(), process_limit)


def usable_cores() -> int:
    """Return how many workers the cores, any CPU quota and the memory allow. It is at least 1."""
    get_affinity = getattr(os, "sched_getaffinity", None)
    cores = len(get_affinity(0)) if get_affinity else os.cpu_count() or 1
    # Version 2 of control groups keeps the quota and its period in one file, and version 1 in two.
    quotas = _cgroup_limits("cpu.max")
    v1_quotas = _cgroup_limits("cpu/cpu.cfs_quota_us")
    v1_periods = _cgroup_limits("cpu/cpu.cfs_period_us")
    quotas += [[*quota, *period] for quota, period in zip(v1_quotas, v1_periods, strict=False)]
    cores_by_quota = [ceil(quota / period) for quota, period in quotas]
    return max(int(min(cores, *cores_by_quota, _memory_for_all_processes() / _BYTES_PER_WORKER)), 1)

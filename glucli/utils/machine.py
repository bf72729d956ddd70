"""The memory and the cores that this process may use, which a container may set lower."""

import os
import sys
from contextlib import suppress
from pathlib import Path

_GROUPS, _OWN_GROUP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_WORKER_BYTES = 1024**3


def _limits(*names: str) -> list[list[str]]:
    """The words of those files, in Linux's control group for this process and those above it."""
    own = Path()
    with suppress(OSError, IndexError):
        own = Path(_OWN_GROUP.read_text().splitlines()[-1].rpartition(":/")[2])
    found = []
    for path in (_GROUPS / folder / name for folder in (own, *own.parents) for name in names):
        with suppress(OSError):
            found.append(path.read_text().split())
    return [words for words in found if words and all(word.isdecimal() for word in words)]


def _shared_memory_bytes() -> float:
    if sys.platform == "win32":
        return float("inf")
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    groups = _limits("memory.max", "memory/memory.limit_in_bytes")
    return min([physical, *(int(words[0]) for words in groups)])


def memory_bytes() -> float:
    """The least of the machine's memory, its container's, and the cap on this process."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_shared_memory_bytes(), float("inf") if cap == resource.RLIM_INFINITY else cap)


def usable_cores() -> int:
    """As many as there are, as a quota allows, and as the memory has room for a worker on."""
    allowed = getattr(os, "sched_getaffinity", None)
    cores = len(allowed(0)) if allowed else os.cpu_count() or 1
    older = zip(_limits("cpu/cpu.cfs_quota_us"), _limits("cpu/cpu.cfs_period_us"), strict=False)
    shares = [*_limits("cpu.max"), *(quota + period for quota, period in older)]
    quotas = [-(-int(quota) // int(period)) for quota, period in shares]
    return max(int(min(cores, *quotas, _shared_memory_bytes() / _WORKER_BYTES)), 1)

"""A kernel still runs when its cache is damaged or numba's private API changes."""

import errno
import pickle
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from numba.core import caching, codegen

from glucli.numerics import jit, linalg


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def temporary_cache(monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: Path("kernels").absolute())


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("bytes_left", [0, 40])
def test_a_truncated_cache_is_recompiled_and_repaired(suffix, bytes_left):
    jit.kernel(double)(1)
    [file] = Path("kernels").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:bytes_left])
    assert jit.kernel(double)(2) == 4
    reloaded = jit.kernel(double)
    assert reloaded(3) == 6 and sum(reloaded.stats.cache_hits.values()) == 1


def test_a_kernel_can_be_called_first_by_another_kernel():
    inner = jit.kernel(double)
    assert jit.kernel(lambda value: inner(value) + 1)(3) == 7


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(linalg.cholesky)) is linalg.cholesky


def test_corrupted_machine_code_is_never_loaded():
    jit.kernel(double)(1)
    [file] = Path("kernels").rglob("*.nbc")
    content = bytearray(file.read_bytes())
    start = content.index(b"double", 200)
    content[start : start + 6] = b"damage"
    file.write_bytes(content)
    reloaded = jit.kernel(double)
    assert reloaded(2) == 4 and not sum(reloaded.stats.cache_hits.values())


def test_a_kernel_runs_when_the_disk_is_full(monkeypatch):
    def raise_disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", raise_disk_full)
    assert jit.kernel(double)(2) == 4


def test_numba_without_its_private_class_still_compiles(monkeypatch):
    monkeypatch.delitem(sys.modules, "glucli.numerics.compiler", raising=False)
    monkeypatch.delattr(codegen, "JITCodeLibrary")
    assert jit._pipeline_options() == {} and jit.kernel(double)(2) == 4


def test_a_process_waits_for_another_to_compile_and_then_loads_from_the_cache(monkeypatch):
    waited, acquire = [], FileLock.acquire

    def acquire_after_another_compiles(lock, *arguments, **options):
        if not waited:
            waited.append(lock)
            jit.kernel(double)(1)
        return acquire(lock, *arguments, **options)

    monkeypatch.setattr(FileLock, "acquire", acquire_after_another_compiles)
    waiting_kernel = jit.kernel(double)
    assert waiting_kernel(2) == 4 and sum(waiting_kernel.stats.cache_hits.values()) == 1


def test_a_lock_that_is_never_released_times_out(monkeypatch):
    monkeypatch.setattr(jit, "_LOCK_TIMEOUT_SECONDS", 0.01)
    with FileLock(f"kernels/{double.__module__}.double.lock"):
        assert jit.kernel(double)(2) == 4

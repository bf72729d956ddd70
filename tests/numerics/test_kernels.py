"""A kernel runs, whatever the state of its cache and of numba's private parts."""

import errno
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from numba.core import caching, codegen

from glucli.numerics import jit


def double(value):
    return 2 * value


@pytest.fixture(autouse=True)
def own_cache(monkeypatch):
    monkeypatch.setattr(jit, "cache_folder", lambda: Path("kernels").absolute())


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_compiled_again_and_mended(suffix, kept):
    jit.kernel(double)(1)
    [file] = Path("kernels").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert jit.kernel(double)(2) == 4
    again = jit.kernel(double)
    assert again(3) == 6 and sum(again.stats.cache_hits.values()) == 1


def test_machine_code_with_a_hole_in_it_is_never_loaded():
    jit.kernel(double)(1)
    [file] = Path("kernels").rglob("*.nbc")
    content = bytearray(file.read_bytes())
    start = content.index(b"double", 200)
    content[start : start + 6] = b"damage"
    file.write_bytes(content)
    again = jit.kernel(double)
    assert again(2) == 4 and not sum(again.stats.cache_hits.values())


def test_a_full_cache_is_done_without(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert jit.kernel(double)(2) == 4


def test_numba_without_its_private_class_still_compiles(monkeypatch):
    monkeypatch.delitem(sys.modules, "glucli.numerics.compiler", raising=False)
    monkeypatch.delattr(codegen, "JITCodeLibrary")
    assert jit._own_compiler() == {} and jit.kernel(double)(2) == 4


def test_a_process_waits_for_the_one_that_is_compiling_and_takes_its_result(monkeypatch):
    waited, acquire = [], FileLock.acquire

    def after_the_other(lock, *arguments, **options):
        if not waited:
            waited.append(lock)
            jit.kernel(double)(1)
        return acquire(lock, *arguments, **options)

    monkeypatch.setattr(FileLock, "acquire", after_the_other)
    own = jit.kernel(double)
    assert own(2) == 4 and sum(own.stats.cache_hits.values()) == 1


def test_a_lock_that_is_never_released_costs_only_the_wait(monkeypatch):
    monkeypatch.setattr(jit, "_LONGEST_WAIT_SECONDS", 0.01)
    with FileLock(f"kernels/{double.__module__}.double.lock"):
        assert jit.kernel(double)(2) == 4

"""Tunes when garbage is collected, and when freed memory is returned to the operating system."""

import atexit
import ctypes
import gc
import sys

# Options of mallopt, as numbered in malloc.h.
_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3


def collect_garbage_rarely() -> None:
    """Stop the collector from rescanning the long-lived objects of imports, numba and figures."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # skips the scan at exit as well


def reuse_freed_memory() -> None:
    """Make glibc keep the pages of large freed arrays, instead of mapping new ones every time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 32 * 1024**2)
        mallopt(_TRIM_THRESHOLD, 96 * 1024**2)


def return_freed_memory() -> None:
    """Make glibc release the freed memory that lies between blocks still in use.

    After files have been read, that memory amounts to twice the size of the data.
    """
    if sys.platform == "linux" and (malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        malloc_trim(0)

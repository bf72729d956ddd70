"""When garbage is collected, and when its memory goes back to the system."""

import atexit
import ctypes
import gc
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as in malloc.h


def collect_garbage_rarely() -> None:
    """Imports, numba and figures make millions of lasting objects, which it would keep visiting."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # nor need it visit them on the way out


def reuse_freed_memory() -> None:
    """glibc hands each large array back at once, and pays for its pages again with the next."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_MMAP_THRESHOLD, 32 * 1024**2)
        set_option(_TRIM_THRESHOLD, 96 * 1024**2)


def return_freed_memory() -> None:
    """glibc keeps what was freed between blocks still in use: after reading, twice the data."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)

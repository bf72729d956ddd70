"""When garbage is collected, and when its memory goes back to the system."""

import atexit
import ctypes
import gc
import sys


def collect_garbage_rarely() -> None:
    """Imports, numba and figures make millions of lasting objects, which it would keep visiting."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # nor need it visit them on the way out


def return_freed_memory() -> None:
    """glibc keeps what was freed between blocks still in use: after reading, twice the data."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)

"""Spares the processes that glucli owns most of Python's garbage collection."""

from __future__ import annotations

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Imports, numba and figures make millions of lasting objects, which it would keep visiting."""
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)  # nor need it visit them on the way out

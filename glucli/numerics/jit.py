"""Compile inner loops ("kernels") with numba, and cache them on disk where possible."""

import hashlib
import os
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from glucli.utils.replacing import discard

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index saves numba the check for negative indices, which prevents vectorisation.
unsigned: Any = np.uint64

_NUMERICS_FOLDER = Path(__file__).parent
# Reordering sums lets loops vectorise, so their last digits depend on the processor.
# NaN and infinity keep their meaning.
_NUMBA_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,  # no kernel is passed as a value, and the wrapper is slow to compile
}
_LOCK_TIMEOUT_SECONDS = 120
_CHECKSUM_BYTES = 32
_compile_callbacks: list[Callable[[], None]] = []
_numba_config_lock = threading.Lock()  # creating a dispatcher changes a global setting of numba


@cache
def cache_folder() -> Path | None:
    """Return the folder for compiled kernels, or None if no location is writable.

    The folder is named after a digest of all source files in `numerics`. numba watches only the
    file that defines a kernel, although it compiles in kernels and constants from other files, so
    a change to any file must start a new cache.
    """
    digest = hashlib.sha256()
    for path in sorted(_NUMERICS_FOLDER.rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes())
    name = f"kernels-{digest.hexdigest()[:16]}"
    for root in _cache_roots():
        folder = root / name
        with suppress(OSError):
            # Old caches outside the package are left, since another installation may use them.
            if not folder.is_dir() and root.is_relative_to(_NUMERICS_FOLDER):
                for old_folder in root.glob("kernels-*"):
                    if old_folder.name != name:
                        shutil.rmtree(old_folder, ignore_errors=True)
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, tempfile would go on trying other names in a folder that refuses them all.
            probe = folder / uuid4().hex
            probe.touch()
            discard([probe])
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    """Yield the folders that may hold the kernel cache, in order of preference."""
    if configured_root := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(configured_root)
    yield _NUMERICS_FOLDER / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("glucli-kernels")


@contextmanager
def when_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` whenever a kernel is not in the cache, so that the wait can be explained."""
    _compile_callbacks.append(tell)
    try:
        yield
    finally:
        _compile_callbacks.remove(tell)


def _run_compile_callbacks() -> None:
    for callback in _compile_callbacks:
        callback()


@cache
def _register_compile_listener() -> None:
    from numba.core import event

    class CompileListener(event.Listener):
        def on_start(self, event: Any) -> None:
            # Other packages' functions may not be cached, so nothing is promised about them.
            if str(event.data["dispatcher"].py_func.__module__).startswith("glucli."):
                _run_compile_callbacks()

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", CompileListener())


def _pipeline_options() -> dict[str, Any]:
    """Return the numba options that select `RepeatableCompiler`, or none if it cannot be imported.

    That compiler relies on private parts of numba. Without it, only the last digits of the first
    run differ.
    """
    try:
        from glucli.numerics.compiler import RepeatableCompiler
    except ImportError:
        return {}
    return {"pipeline_class": RepeatableCompiler}


def _tolerate_cache_errors(dispatcher: Any) -> None:
    """Make a kernel recompile instead of failing when its cache is damaged or the disk is full."""

    def ignore_errors(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                return method(*arguments)
            except Exception:
                with suppress(Exception):
                    kernel_cache.flush()  # so that the next save starts afresh
                return None

        return call

    with suppress(AttributeError):
        kernel_cache = dispatcher._cache
        load, save = kernel_cache.load_overload, kernel_cache.save_overload
        kernel_cache.load_overload = ignore_errors(load)
        kernel_cache.save_overload = ignore_errors(save)
        _add_checksums(kernel_cache._cache_file)


def _add_checksums(cache_file: Any) -> None:
    """Append a checksum to each cache file on saving, and verify it on loading.

    Corrupted machine code would load without an error and then crash. pickle ignores the appended
    bytes.
    """
    dump, load = cache_file._dump, cache_file._load_data

    def load_if_intact(name: str) -> Any:
        content = Path(cache_file._data_path(name)).read_bytes()
        payload, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
        return load(name) if hashlib.sha256(payload).digest() == checksum else None

    def dump_with_checksum(cached_object: Any) -> Any:
        payload = dump(cached_object)
        return payload + hashlib.sha256(payload).digest()

    cache_file._dump = dump_with_checksum
    cache_file._load_data = load_if_intact


def _lock_while_compiling(dispatcher: Any, lock_path: Path) -> None:
    """Let one process compile a kernel while the others wait and then load it from the cache."""
    compile_without_lock = dispatcher.compile

    def compile_with_lock(signature: Any) -> Any:
        with ExitStack() as stack:
            # If locking fails, each process compiles the kernel for itself.
            with suppress(AttributeError, OSError, NotImplementedError):
                if not Path(dispatcher._cache._cache_file._index_path).exists():
                    from filelock import FileLock

                    _run_compile_callbacks()
                    lock = FileLock(lock_path, _LOCK_TIMEOUT_SECONDS, is_singleton=True)
                    stack.enter_context(lock)
            return compile_without_lock(signature)

    dispatcher.compile = compile_with_lock


def _dispatcher_for(function: Callable[..., Any]) -> Any:
    import numba

    _register_compile_listener()
    config: Any = numba.config
    folder = cache_folder()
    previous_cache_dir = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")  # numba reads this now, and only this kernel keeps it
    try:
        compiler = numba.njit(cache=bool(folder), **_pipeline_options(), **_NUMBA_OPTIONS)
        dispatcher = compiler(function)
        _tolerate_cache_errors(dispatcher)
        if folder and hasattr(dispatcher, "compile"):  # absent under NUMBA_DISABLE_JIT
            lock_path = folder / f"{function.__module__}.{function.__name__}.lock"
            _lock_while_compiling(dispatcher, lock_path)
        return dispatcher
    finally:
        config.CACHE_DIR = previous_cache_dir


class _Kernel:
    """A proxy that creates a numba dispatcher on first use, because numba is slow to import.

    It forwards attributes too, because numba reads `_numba_type_` when one kernel calls another.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._dispatcher: Any = None

    def _loaded(self) -> Any:
        if self._dispatcher is None:
            with _numba_config_lock:
                self._dispatcher = self._dispatcher or _dispatcher_for(self._function)
        return self._dispatcher

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._loaded()(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loaded(), name)

    def __reduce__(self) -> str:
        return self._function.__qualname__  # pickled by name, as a function is


def kernel(function: Function) -> Function:
    """Decorate a function so that numba compiles it on its first call and caches it on disk."""
    return cast(Function, _Kernel(function))


def as_floats(values: Any) -> Floats:
    """Copy to a C-ordered float64 array. Any other array type would recompile the kernels."""
    return np.array(values, dtype=np.float64, order="C")

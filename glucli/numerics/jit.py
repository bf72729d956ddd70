"""Compiles hot loops with numba, cached on disk wherever that is possible."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# An index that cannot be negative spares numba a test, which would keep a loop from vectorising.
unsigned: Any = np.uint64

_NUMERICS = Path(__file__).parent
# Reordering sums lets loops vectorise, so their last digits depend on the processor.
# NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,  # no kernel is passed as a value, and it is slow to compile
}
_LONGEST_WAIT_SECONDS = 120
_listeners: list[Callable[[], None]] = []


@cache
def cache_folder() -> Path | None:
    """Named by a digest of all of `numerics`, or None where nothing is writable.

    numba watches only the file that a kernel is in, though it compiles in the kernels and the
    constants of other files. So any change to any of them must start a new cache.
    """
    digest = hashlib.sha256()
    for path in sorted(_NUMERICS.rglob("*.py"), key=lambda path: path.parts):
        digest.update(path.read_bytes())
    name = f"kernels-{digest.hexdigest()[:16]}"
    for home in _cache_homes():
        with suppress(OSError):
            if not (home / name).is_dir() and home.is_relative_to(_NUMERICS):
                for old in home.glob("kernels-*"):  # elsewhere, another install may still use them
                    if old.name != name:
                        shutil.rmtree(old, ignore_errors=True)
            (home / name).mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=home / name):
                return home / name
    return None


def _cache_homes() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _NUMERICS / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("glucli-kernels")


@contextmanager
def when_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` whenever a kernel is not in the cache, so that the wait can be explained."""
    _listeners.append(tell)
    try:
        yield
    finally:
        _listeners.remove(tell)


def _tell_listeners() -> None:
    for tell in _listeners:
        tell()


@cache
def _listen() -> None:
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, event: Any) -> None:
            _tell_listeners()

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", Compiling())


def _own_compiler() -> dict[str, Any]:
    """It rests on private parts of numba. Without them, only last digits differ on a first run."""
    try:
        from glucli.numerics.compiler import RepeatableCompiler
    except ImportError:
        return {}
    return {"pipeline_class": RepeatableCompiler}


def _forgive_faults(compiled: Any) -> None:
    """A cache that is damaged or full costs a compilation, and no more."""

    def forgiving(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                return method(*arguments)
            except Exception:
                with suppress(Exception):
                    own.flush()  # so that the next save starts afresh
                return None

        return call

    with suppress(AttributeError):
        own = compiled._cache
        own.load_overload, own.save_overload = map(
            forgiving, (own.load_overload, own.save_overload)
        )
        _add_checksums(own._cache_file)


def _add_checksums(files: Any) -> None:
    """Machine code with a hole in it loads well, and then crashes. pickle ignores what we add."""
    dump, load = files._dump, files._load_data

    def checked(name: str) -> Any:
        content = Path(files._data_path(name)).read_bytes()
        return load(name) if hashlib.sha256(content[:-32]).digest() == content[-32:] else None

    def signed(value: Any) -> Any:
        content = dump(value)
        return content + hashlib.sha256(content).digest()

    files._dump, files._load_data = signed, checked


def _take_turns(compiled: Any, lock: Path) -> None:
    """One process compiles a kernel. The others wait, and then find it in the cache."""
    compile_alone = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        with ExitStack() as stack:
            with suppress(AttributeError, OSError, NotImplementedError):  # then each compiles
                if not Path(compiled._cache._cache_file._index_path).exists():
                    from filelock import FileLock

                    _tell_listeners()
                    stack.enter_context(FileLock(lock, _LONGEST_WAIT_SECONDS, is_singleton=True))
            return compile_alone(signature)

    compiled.compile = compile_in_turn


def kernel(function: Function) -> Function:
    """Compile on first call."""
    import numba  # here, because reading data needs only the array types above

    _listen()
    config: Any = numba.config
    folder, usual = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")  # read now, and kept by this kernel alone
    try:
        compiled = numba.njit(cache=bool(folder), **_own_compiler(), **_OPTIONS)(function)
        _forgive_faults(compiled)
        if folder and hasattr(compiled, "compile"):  # not under NUMBA_DISABLE_JIT
            _take_turns(compiled, folder / f"{function.__module__}.{function.__name__}.lock")
        return cast(Function, compiled)
    finally:
        config.CACHE_DIR = usual


def as_floats(values: Any) -> Floats:
    """The one array type that kernels are compiled for; any other would compile them again."""
    return np.array(values, dtype=np.float64, order="C")

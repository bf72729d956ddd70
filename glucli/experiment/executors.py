"""Runs units of work here, on all cores, or on a Dask cluster. The results are the same."""

from __future__ import annotations

import io
import json
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from glucli.errors import GlucliError, InputError, UnavailableError
from glucli.experiment.forecasting import Outcome, SharedFits
from glucli.experiment.work import Job
from glucli.runs.provenance import code_digest

Batch = list[Job]
Results = Generator[tuple[str, bytes], None, None]
# Random seeds, warning filters and thread limits belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (loads its BLAS, so that it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def run_batch(batch: Batch, code: str, notes: Path | None) -> list[tuple[str, bytes]]:
    """`notes` is a folder where a long fit leaves its progress for the terminal to show."""
    if code != code_digest():
        raise GlucliError("A worker has another version of glucli. Install the same one on all.")

    def progress(share: float) -> None:
        if notes:
            with suppress(OSError):
                (notes / batch[0].key).write_text(f"{share:.3f}")

    shared: SharedFits = []
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1):
        return [(job.key, _packed(job.unit.run(progress, shared))) for job in batch]


def _packed(outcome: Outcome) -> bytes:
    records = json.dumps(outcome.records, default=_plain).encode()
    buffer = io.BytesIO()
    arrays: Any = outcome.arrays
    np.savez(buffer, records=np.frombuffer(records, np.uint8), **arrays)
    return buffer.getvalue()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def read_outcome(path: Path) -> Outcome:
    with path.open("rb") as file, np.load(file) as saved:
        arrays = {name: saved[name] for name in saved.files}
    records = json.loads(arrays.pop("records").tobytes())
    return Outcome(arrays, records)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C cannot catch them while they are still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _quiet_shutdown() -> Iterator[None]:
    """When a run is cut short, loky's manager thread can trip over the cancelled work."""
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        if getattr(failure.thread, "name", "") != "ExecutorManagerThread":
            usual(failure)

    threading.excepthook = hook
    try:
        yield
    finally:
        threading.excepthook = usual


def run_locally(batches: Sequence[Batch], workers: int | None, notes: Path) -> Results:
    from concurrent.futures.process import BrokenProcessPool

    import joblib

    workers = min(workers or joblib.cpu_count(), len(batches))
    if workers <= 1:
        for batch in batches:
            yield from run_batch(batch, code_digest(), notes)
        return
    with joblib.parallel_config("loky", inner_max_num_threads=1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # its note on tasks left after Ctrl-C
        parallel = joblib.Parallel(
            workers,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch=4 * workers,
            max_nbytes=None,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
        )
        try:
            with _quiet_shutdown():
                with _interrupts_held():
                    results = parallel(
                        joblib.delayed(run_batch)(b, code_digest(), notes) for b in batches
                    )
                yield from chain.from_iterable(results)
        except BrokenProcessPool:
            raise GlucliError(
                "A worker died, perhaps for lack of memory. Finished work is saved: run the same "
                "command again, with fewer --jobs."
            ) from None


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UnavailableError(
            '--scheduler needs Dask. Install the `cluster` extra: pip install ".[cluster]".'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None


def run_on_cluster(batches: Sequence[Batch], client: Any, say: Callable[[str], None]) -> Results:
    """Data travel with each unit and results come back here, so no file system is shared."""
    import cloudpickle
    from distributed import as_completed

    if not client.nthreads():
        say("Waiting for the cluster's first worker.")
    waiting, running = iter(batches), as_completed(loop=client.loop)

    def top_up() -> None:
        room = 3 * max(len(client.nthreads()), 2) - running.count()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its advice on large tasks
            for batch in islice(waiting, max(room, 0)):
                # As bytes, so that the scheduler itself needs nothing of a user's model.
                packed = cloudpickle.dumps(batch)
                running.add(client.submit(_run_pickled, packed, code_digest(), pure=False))

    top_up()
    for future in running:
        try:
            result = future.result()
        except GlucliError:
            raise
        except Exception as error:
            raise GlucliError(
                f"The cluster failed ({type(error).__name__}: {error}). Finished work is saved. "
                "Check that the scheduler and workers have glucli, then run the command again."
            ) from None
        yield from result
        top_up()


def _run_pickled(packed: bytes, code: str) -> list[tuple[str, bytes]]:
    import cloudpickle

    return run_batch(cloudpickle.loads(packed), code, None)

"""Runs units of work on this machine, in this process or on all cores."""

import faulthandler
import io
import json
import os
import pickle
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from glucli.errors import GlucliError
from glucli.experiment.execution.forecast_unit import Outcome, Progress, SharedFits
from glucli.experiment.execution.progress import COMPILING
from glucli.experiment.execution.work import Job
from glucli.models.registry import is_built_in, outside_source, with_members
from glucli.models.third_party import plugins
from glucli.numerics.jit import when_compiling
from glucli.runs.provenance import code_digest
from glucli.runs.spill import as_reference
from glucli.utils.machine import usable_cores
from glucli.utils.memory import collect_garbage_rarely, return_freed_memory, reuse_freed_memory
from glucli.utils.paths import PACKAGE
from glucli.utils.replacing import discard

Batch = list[Job]
Results = Generator[tuple[str, bytes], None, None]
_CRASH = ".crash"
# Random seeds, warning filters and thread limits belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (loads its BLAS, so that it can be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def run_batch(batch: Batch, notes: Path | None) -> list[tuple[str, bytes]]:
    """Run a batch of jobs. Progress is written to the folder `notes`, for the terminal to show."""

    def progress(share: float) -> None:
        if notes:
            with suppress(OSError):
                (notes / batch[0].key).write_text(f"{share:.3f}")

    def compiling() -> None:
        if notes:
            with suppress(OSError):
                (notes / COMPILING).touch()

    shared: SharedFits = []
    progress(0)
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1), when_compiling(compiling):
        results = [(job.key, _result_of(job, progress, shared)) for job in batch]
    if notes:
        discard([notes / batch[0].key])  # the main process may be reading it
    return results


def pickled(batch: Batch, shares_files: bool = False) -> bytes:
    """Pickle a batch with cloudpickle itself, as joblib 1.5's copy ignores registered modules."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if shares_files and isinstance(value, np.ndarray):
                return as_reference(value)
            return super().reducer_override(value)

    try:
        packed = io.BytesIO()
        Pickler(packed).dump(batch)
        return packed.getvalue()
    except Exception as error:
        raise GlucliError(
            f"'{batch[0].unit.group}' cannot be sent to a worker ({error}). Open files and similar "
            "resources inside fit(), not at the top of the module."
        ) from None


def run_pickled(
    packed: bytes, code: str, notes: Path | None, files: dict[str, Path], pool: bytes | None = None
) -> list[tuple[str, bytes]]:
    """Run a pickled batch, after importing the plug-ins in `files`.

    `pool` is the pickled training data of a part that was sent without them.
    """
    if code != code_digest():
        raise GlucliError("A worker has another version of glucli. Install the same one on all.")
    # Importing a model parses its source, which is not thread-safe in Python 3.11.
    with _ONE_AT_A_TIME:
        for name, path in files.items():
            if name not in sys.modules and plugins.import_file(path).__name__ != name:
                raise GlucliError(f"{path.name} was edited during the run. Run the command again.")
        batch = pickle.loads(packed)
        if pool:
            batch[0].unit.pool.extend(pickle.loads(pool))
    if notes is None:
        return run_batch(batch, None)
    # Should the process crash, this file tells which model was at work, and where.
    crash = notes / f"{batch[0].key}{_CRASH}"
    with crash.open("w") as file:
        faulthandler.enable(file, all_threads=False)
        try:
            results = run_batch(batch, notes)
        finally:
            faulthandler.disable()
    discard([crash])
    if batch[0].pooled_fits:
        return_freed_memory()
    return results


def _result_of(job: Job, progress: Progress, shared: SharedFits) -> bytes:
    started = time.perf_counter()
    outcome = job.unit.run(progress, shared)
    records = json.dumps(outcome.records, default=_to_json_value).encode()
    buffer = io.BytesIO()
    arrays: Any = outcome.arrays | {"seconds": time.perf_counter() - started}
    np.savez(buffer, records=np.frombuffer(records, np.uint8), **arrays)
    return buffer.getvalue()


def _to_json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def read_records(path: Path) -> list[dict[str, Any]]:
    with path.open("rb") as file, np.load(file) as saved:
        return list(json.loads(saved["records"].tobytes()))


def read_seconds(path: Path) -> float:
    with path.open("rb") as file, np.load(file) as saved:
        return float(saved["seconds"])


def read_outcome(path: Path) -> Outcome:
    with path.open("rb") as file, np.load(file) as saved:
        arrays = {name: saved[name] for name in saved.files if name != "seconds"}
    records = json.loads(arrays.pop("records").tobytes())
    return Outcome(arrays, records)


def _start_worker(parent: int, outside_code: str) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed.

    Workers are reused while these arguments stay the same, so editing a plug-in renews them.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_rarely()
    reuse_freed_memory()

    def watch() -> None:
        wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def wait_for_end_of(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's number
        import _winapi

        with suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        return
    while os.getppid() == parent:
        time.sleep(0.5)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C. Workers inherit the mask, so they cannot be interrupted while importing."""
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
    """Hide the errors that loky's manager thread raises when a run is cancelled."""
    previous_hook = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        if getattr(failure.thread, "name", "") != "ExecutorManagerThread":
            previous_hook(failure)

    threading.excepthook = hook
    try:
        yield
    finally:
        threading.excepthook = previous_hook


def run_locally(
    batches: Sequence[Batch], workers: int | None, notes: Path, isolate: bool = False
) -> Results:
    """Run batches on this machine.

    With `isolate`, users' models, which may crash, run in a subprocess even with one worker.
    """
    from concurrent.futures.process import BrokenProcessPool

    import joblib

    batch_models = (getattr(batch[0].unit, "model", None) for batch in batches)
    models = {id(model): model for model in batch_models if model}
    third_party = {
        model.name: outside_source(model) for model in models.values() if not is_built_in(model)
    }
    parts = [part for model in models.values() for part in with_members(model)]
    files = plugins.files_of(getattr(part, "_kind", type(part)) for part in parts)
    workers = min(workers or min(joblib.cpu_count(), usable_cores()), len(batches))
    if workers <= 1 and not (isolate and third_party):
        for batch in batches:
            yield from run_batch(batch, notes)
        return
    with joblib.parallel_config("loky", inner_max_num_threads=1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # its note on tasks left after Ctrl-C
        parallel = joblib.Parallel(
            max(workers, 2),  # with one, joblib would work in this process
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch=4 * workers if workers > 1 else 1,
            max_nbytes=None,
            initializer=_start_worker,
            initargs=(os.getpid(), repr((third_party, files))),
        )
        calls = (
            joblib.delayed(run_pickled)(
                pickled(batch, True), code_digest(), notes.absolute(), files
            )
            for batch in batches
        )
        try:
            with _quiet_shutdown():
                with _interrupts_held():
                    results = parallel(calls)
                yield from chain.from_iterable(results)
        except BrokenProcessPool as error:
            raise GlucliError(
                _explain_worker_crash(str(error), batches, notes, set(third_party))
            ) from None


def _explain_worker_crash(
    message: str, batches: Sequence[Batch], notes: Path, third_party: set[str]
) -> str:
    logs_by_model: dict[str, list[str]] = {batch[0].unit.group: [] for batch in batches}
    for batch in batches:
        with suppress(OSError):
            logs_by_model[batch[0].unit.group].append(
                (notes / f"{batch[0].key}{_CRASH}").read_text()
            )
    running = [name for name, crash_logs in logs_by_model.items() if crash_logs]
    traces = {name: max(logs_by_model[name]) for name in running if any(logs_by_model[name])}
    suspects = list(traces) or [name for name in running if name in third_party] or running
    names = " or ".join(f"'{name}'" for name in suspects) or "a model"
    ending = re.search(r"(SIG[A-Z]+|EXIT)\((-?\d+)\)", message)
    if not traces and (not ending or ending[1] == "SIGKILL"):
        return (
            f"A worker was killed while running {names}, perhaps for lack of memory. Finished work "
            "is saved: run the same command again, with fewer --jobs."
        )
    cause = "a fatal error" if not ending else ending[1].replace("EXIT", f"exit status {ending[2]}")
    lines = "".join(traces.values()).splitlines()
    frames = takewhile(
        lambda line: str(PACKAGE) not in line, (line for line in lines if " File " in line)
    )
    return "\n".join(
        [
            f"{names} crashed its worker ({cause}). Finished work is saved: fix the model, or run "
            "again with --without and its name.",
            *islice(frames, 8),
        ]
    )

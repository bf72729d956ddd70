"""Runs units of work on a Dask cluster. Data go out and results come back: no files are shared."""

import logging
import pickle
import platform
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any
from urllib.parse import urlsplit

from glucli.data.series import Series
from glucli.errors import GlucliError, InputError, UnavailableError
from glucli.experiment.execution.executors import Batch, Results, pickled, run_pickled
from glucli.experiment.execution.part_units import PartUnit
from glucli.models.third_party import plugins
from glucli.runs.provenance import code_digest, library_versions

_CONNECT_SECONDS, _POLL_SECONDS, _REMIND_SECONDS = 10, 0.05, 60
_FETCH_SECONDS = 5
_SAVED = "Finished work is saved."


@dataclass
class Cluster:
    client: Any
    address: str
    versions: list[dict[str, str]] = field(default_factory=list)
    """Each distinct set of library versions on the workers that returned results."""

    def run(self, batches: Sequence[Batch], say: Callable[[str], None]) -> Results:
        try:
            yield from self._results(batches, say)
        except GlucliError:
            raise
        except Exception as error:
            if self.client.status != "running" or isinstance(error, OSError):
                raise self._connection_error() from None
            raise GlucliError(
                f"The cluster failed ({type(error).__name__}: {error}). {_SAVED} Check that the "
                "scheduler and workers have glucli, then run the command again."
            ) from None

    def _results(self, batches: Sequence[Batch], say: Callable[[str], None]) -> Results:
        waiting, local_versions = iter(batches), _versions()
        running: dict[Any, str] = {}
        pools: dict[tuple[Series, ...], Any] = {}
        timeout_seconds = _FETCH_SECONDS
        workers, counted_at, reminded_at = 0, -float("inf"), -float("inf")
        while True:
            if time.monotonic() > counted_at + 1:
                workers, counted_at = self._count_workers(), time.monotonic()
                if not workers and batches and counted_at > reminded_at + _REMIND_SECONDS:
                    say(f"Waiting: {self.address} has no worker. Start one, or stop with Ctrl-C.")
                    reminded_at = counted_at
                reminded_at = -float("inf") if workers else reminded_at
            for batch in islice(waiting, max(3 * max(workers, 2) - len(running), 0)):
                batch, pool = self._without_pool(batch, pools)
                with plugins.pickled_by_value():
                    packed = pickled(batch)
                # As bytes, so that the scheduler itself needs nothing of a user's model.
                future = self.client.submit(
                    _on_worker, packed, pool, code_digest(), local_versions, pure=False
                )
                running[future] = batch[0].unit.group
            if not running:
                return
            finished = [future for future in running if future.done()]
            for future in finished:
                try:
                    results = self._result(future, running[future], timeout_seconds)
                except TimeoutError:  # its worker may have died with the result
                    timeout_seconds *= 2 if self._count_workers() else 1
                    break
                del running[future]
                yield from results
            time.sleep(0 if finished else _POLL_SECONDS)

    def _without_pool(self, batch: Batch, sent: dict[tuple[Series, ...], Any]) -> tuple[Batch, Any]:
        """Detach a part's training data, so that consecutive parts share one remote copy."""
        if not isinstance(unit := batch[0].unit, PartUnit):
            return batch, None
        if (pool := tuple(unit.pool)) not in sent:
            sent.clear()
            sent[pool] = self.client.submit(bytes, pickle.dumps(unit.pool), pure=False)
        return [replace(batch[0], unit=replace(unit, pool=[]))], sent[pool]

    def _result(self, future: Any, model: str, timeout_seconds: float) -> list[tuple[str, bytes]]:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._connection_error()
        try:
            versions, results = future.result(timeout_seconds)
        except KilledWorker:
            raise GlucliError(
                f"'{model}' crashed its workers, or ran them out of memory. {_SAVED} Try it "
                "without --scheduler to see why."
            ) from None
        if versions not in self.versions:
            self.versions.append(versions)
        return list(results)

    def _count_workers(self) -> int:
        if self.client.status != "running":
            raise self._connection_error()
        return len(self.client.nthreads())

    def _connection_error(self) -> GlucliError:
        return GlucliError(
            f"The scheduler at {self.address} was lost. {_SAVED} Start it again, and run the same "
            "command."
        )


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise UnavailableError(
            '--scheduler needs Dask. Install the `cluster` extra: pip install ".[cluster]".'
        ) from None
    try:  # Dask would hang over a malformed port
        _ = urlsplit(address if "://" in address else f"//{address}").port
    except ValueError:
        raise InputError(
            f"--scheduler {address}: this is not a valid address. Write it as tcp://HOST:PORT, "
            "with a "
            "number for the port."
        ) from None
    timeouts = {"distributed.comm.timeouts.connect": _CONNECT_SECONDS}
    with _quiet_libraries(), dask.config.set(timeouts):
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there. Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(Exception):  # the scheduler may be gone
                client.close(timeout=2)


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each error that glucli already explains."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        logging.disable(before)


def _versions() -> dict[str, str]:
    return {"python": platform.python_version(), **library_versions()}


def differences(own: dict[str, str], other: dict[str, str]) -> list[str]:
    """List the version differences that could change a result.

    Libraries on only one side, build tags and Python patch releases are ignored.
    """

    def release(name: str, version: str) -> str:
        return version.rpartition(".")[0] if name == "python" else version.partition("+")[0]

    return [
        f"{name} {other[name]} (here {version})"
        for name, version in own.items()
        if name in other and release(name, version) != release(name, other[name])
    ]


def _on_worker(
    packed: bytes, pool: bytes | None, code: str, client_versions: dict[str, str]
) -> tuple[dict[str, str], list[tuple[str, bytes]]]:
    if mismatches := differences(client_versions, versions := _versions()):
        raise GlucliError(
            f"A worker has {', '.join(mismatches)}, which can change results. {_SAVED} Install the "
            "same versions everywhere."
        )
    return versions, run_pickled(packed, code, None, {}, pool)

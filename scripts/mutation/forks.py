"""Runs tests in a fork of this process, until the first failure or a limit on processor time."""

import os
import pickle
import resource
import signal
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
import pytest
from _pytest.runner import runtestprotocol
from _pytest.warnings import catch_warnings_for_item

from scripts.mutation import probes
from scripts.mutation.ordering import Record

# An endless loop that fills a list must fail its test before it exhausts the machine's memory.
MEMORY_BYTES = 8 * 1024**3


@dataclass
class Outcome:
    records: dict[pytest.Function, Record] = field(default_factory=dict)
    passed: list[pytest.Function] = field(default_factory=list)
    failed: pytest.Function | None = None
    status: str = "survived"


def processor_seconds() -> float:
    return time.process_time() + os.times().children_user + os.times().children_system


def _run_in_order(tests: list[pytest.Function], log: BinaryIO, seconds: float) -> bool:
    """Log each test's outcome, and return whether none failed."""
    for test, next_test in zip(tests, [*tests[1:], None], strict=True):
        start = processor_seconds()
        if start > seconds:  # the timer does not count the test's own subprocesses
            signal.raise_signal(signal.SIGPROF)
        probes.reached.clear()
        with catch_warnings_for_item(test.config, test.ihook, "runtest", test):
            outcomes = {report.outcome for report in runtestprotocol(test, False, next_test)}
        record = Record(processor_seconds() - start, np.fromiter(probes.reached, np.uint32))
        pickle.dump((outcomes, record), log)
        if "failed" in outcomes:
            return False
    return True


class _SecondSession:
    """Runs the same tests after their files have been imported again."""

    def __init__(self, tests: list[pytest.Function], log: BinaryIO, seconds: float) -> None:
        self.tests, self.log, self.seconds = tests, log, seconds

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        collected = {test.nodeid: test for test in session.items}
        for test in self.tests:
            if test.nodeid not in collected and session.testsfailed:  # its import failed
                pickle.dump(({"failed"}, None), self.log)
                break
            if not _run_in_order([collected[test.nodeid]], self.log, self.seconds):
                break
        return True


def run_tests(
    tests: list[pytest.Function],
    seconds: float,
    prepare: Callable[[], None] = lambda: None,
    collect_again: bool = False,
) -> Outcome:
    start = processor_seconds()
    with tempfile.TemporaryFile(buffering=0) as log:
        if not (child := os.fork()):
            try:
                os.setsid()
                resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
                signal.setitimer(signal.ITIMER_PROF, seconds)
                signal.alarm(round(60 + 10 * seconds))  # for a test that waits for ever
                prepare()
                if collect_again:
                    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                    files = dict.fromkeys(str(test.path) for test in tests)
                    arguments = [*tests[0].config.invocation_params.args, *files]
                    pytest.main(arguments, [_SecondSession(tests, log, seconds)])
                else:
                    _run_in_order(tests, log, seconds)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(0)
        try:
            exit_code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # with any workers that it left behind
        log.seek(0)
        outcome = Outcome()
        for test in tests:
            try:
                outcomes, record = pickle.load(log)
            except (EOFError, pickle.UnpicklingError):
                is_late = -exit_code in (signal.SIGPROF, signal.SIGALRM)
                outcome.status = "time limit" if is_late else "crashed"
                spent = sum(record.seconds for record in outcome.records.values())
                outcome.records[test] = Record(3 * (processor_seconds() - start - spent), None)
                break
            if "failed" in outcomes:
                outcome.failed, outcome.status = test, "caught"
                break
            outcome.records[test] = record
            if outcomes == {"passed"}:
                outcome.passed.append(test)
    return outcome

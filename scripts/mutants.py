"""Mutation testing: measure how many of a seeded sample of mutmut's mutants the tests catch.

A mutant is caught only if a test, run alone, fails with it and passes without it. Every other
outcome counts as missed. Run `python -m scripts.mutants` from the checkout's root.
"""

import argparse
import difflib
import gc
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

from scripts.mutation import probes
from scripts.mutation.forks import Outcome, processor_seconds, run_tests
from scripts.mutation.ordering import History, Record
from scripts.mutation.sampling import Mutant, draw

CACHE = Path("build/mutants").resolve()


class Trials:
    """A pytest plugin that tries the mutants in place of the usual run of the tests."""

    def __init__(self, options: argparse.Namespace, sample: list[Mutant], scratch: str) -> None:
        self.options, self.sample, self.scratch = options, sample, scratch
        self.statuses: list[tuple[Mutant, str]] = []
        self.passes_unmutated: dict[tuple[pytest.Function, bool], bool] = {}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise session.Interrupted("the tests cannot be collected")
        self.history = History(session.items, CACHE / "tests.pickle")
        self.reached_at_import = set(probes.reached)
        gc.freeze()  # or each fork's first collection would copy all the memory
        self.survey()
        for number, mutant in enumerate(self.sample, 1):
            if self.options.retry and number not in self.options.retry:
                continue
            start = processor_seconds()
            status, detail = self.try_mutant(mutant)
            self.history.save()
            self.statuses.append((mutant, status))
            seconds = processor_seconds() - start
            print(f"\n{number}. {status}: {mutant.path}:{mutant.line} ({seconds:.1f} s, {detail})")
            original = mutant.path.read_text("utf-8").splitlines()
            difference = difflib.unified_diff(original, mutant.source.splitlines(), n=0)
            print(*list(difference)[3:], sep="\n", flush=True)
        return True

    def learn(self, outcome: Outcome) -> None:
        for test, record in outcome.records.items():
            if not self.history.is_known(test):
                self.history.records[test] = record

    def survey(self) -> None:
        """Record what the tests run without a mutant, the cheapest first."""
        end = processor_seconds() + 60 * self.options.survey
        while processor_seconds() < end and (tests := self.history.unknown()):
            outcome = run_tests(tests[:40], self.options.limit)
            self.learn(outcome)
            if outcome.failed:
                print(f"{outcome.failed.nodeid} fails without a mutant.", flush=True)
                self.history.records[outcome.failed] = Record(3600, None)
            self.history.save()

    def try_mutant(self, mutant: Mutant) -> tuple[str, str]:
        site, source = probes.Site(mutant), mutant.source
        # These files decide how kernels are compiled, so the shared cache would hide their faults,
        # or keep them for later runs.
        compiles = mutant.path.parts[1] == "numerics" and "from numba" in source
        at_import = site.function_key in self.reached_at_import
        reimports = compiles or at_import or site.is_default_value

        def run(tests: list[pytest.Function], seconds: float, fault: Mutant | None) -> Outcome:
            def prepare() -> None:
                if compiles:
                    os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=self.scratch)
                if reimports:
                    probes.forget_imports(fault)
                elif fault:
                    probes.replace_function(fault, site.function_name)

            return run_tests(tests, seconds, prepare, collect_again=reimports)

        tests = self.history.nearest(mutant.path, site, at_import)
        if reimports:  # importing every test's file would use up the time
            nearest_files = {test.path for test in tests[:30]}
            tests = [test for test in tests if test.path in nearest_files]
        limit = self.options.limit
        end, passed_count = processor_seconds() + limit, 0
        while tests and (seconds_left := end - processor_seconds()) > 0:
            outcome = run(tests, seconds_left, mutant)
            passed_count += len(outcome.passed)
            if not reimports:
                self.learn(outcome)
            if not (test := outcome.failed):
                return outcome.status, f"{passed_count} tests passed"
            if (test, reimports) not in self.passes_unmutated:
                self.passes_unmutated[test, reimports] = bool(run([test], limit, None).passed)
            if self.passes_unmutated[test, reimports] and (
                test is tests[0] or run([test], limit, mutant).failed
            ):
                return "caught", test.nodeid
            tests = tests[tests.index(test) + 1 :]
        return "time limit" if tests else "survived", f"{passed_count} tests passed"


def summarise(statuses: list[tuple[Mutant, str]]) -> None:
    counts = Counter(status for _, status in statuses)
    caught, total = counts.pop("caught", 0), len(statuses)
    print(f"\nThe tests caught {caught} of {total} mutants ({caught / total:.1%}).")
    for status, count in counts.items():
        print(f"Missed ({status}): {count}")
    for package in sorted({mutant.path.parts[1] for mutant, _ in statuses}):
        in_package = [status for mutant, status in statuses if mutant.path.parts[1] == package]
        print(f"{package}: {in_package.count('caught')} of {len(in_package)}")
    print(f"Processor time: {processor_seconds() / 60:.1f} minutes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--seed", type=int, default=1)
    add("--sample", type=int, default=150)
    add("--since", default="", help="mutate only the lines added or changed since this commit")
    add("--only", default="", help="mutate only modules whose name contains this: scores.alarms")
    add("--limit", type=float, default=20, help="seconds of processor time for each mutant")
    add("--survey", type=float, default=0, help="minutes to spend first on tests without a record")
    add("--retry", type=int, nargs="+", help="try only the sample's mutants with these numbers")
    options = parser.parse_args()
    # OpenMP's threads do not survive a fork, and a fault must not start a download.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", HF_HUB_OFFLINE="1")

    gc.set_threshold(200_000, 20, 20)  # importing and parsing make many objects that last

    sample, total = draw(options.since, options.only, options.seed, options.sample, CACHE / "lines")
    if not total:
        sys.exit("There are no mutants to draw from. Check --since and --only.")
    print(f"Seed {options.seed}: drew {len(sample)} of {total:,} mutants.", flush=True)
    probes.load_glucli()
    with tempfile.TemporaryDirectory() as scratch:
        trials = Trials(options, sample, scratch)
        arguments = ["-qq", "--disable-warnings", f"--basetemp={scratch}/tests"]
        exit_code = pytest.main([*arguments, "-p", "no:cacheprovider"], [trials])
    if trials.statuses:
        summarise(trials.statuses)
    sys.exit(exit_code)


if __name__ == "__main__":
    main()
